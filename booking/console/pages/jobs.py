"""Long work is a job, which the next tick starts. Its page follows it."""

import io

from django.core.exceptions import BadRequest
from django.http import FileResponse, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _

from booking.console.history import record_deed
from booking.console.pages.base import needs, page, staff_of
from booking.models import Job, PricingArchive, PricingRun
from booking.queries.health import tick_health
from booking.services.jobs import request_job


@needs("add_job", "POST")
def start(request: HttpRequest) -> HttpResponse:
    name = request.POST.get("name")
    if name not in Job.ON_REQUEST:
        raise BadRequest
    if name == Job.Name.FORCED_RELEASE and "confirm" not in request.POST:
        advice = _(
            "Use this only when pricing keeps failing and a release is waiting. Its time slots go on sale at the"
            " prices of earlier weeks, and wishes are served in order of lot. The draw cannot be run again."
        )
        hidden = {"name": name, "confirm": "yes"}
        return page(
            request, "form", _("Force the release"), advice=advice, hidden=hidden, submit=_("Force the release")
        )
    job = request_job(name=Job.Name(name), staff=staff_of(request), now=timezone.now())
    record_deed(request, [job], _("Asked for it."))
    return redirect("admin:job", job.pk)


@needs("view_job", "GET")
def progress(request: HttpRequest, job_id: int) -> HttpResponse:
    job = get_object_or_404(Job, pk=job_id)
    return page(request, "job", job.get_name_display(), **_status(job))


@needs("view_job", "GET")
def status(request: HttpRequest, job_id: int) -> HttpResponse:
    return render(request, "console/job_status.html", _status(get_object_or_404(Job, pk=job_id)))


@needs("view_pricingrun", "GET")
def archive(_request: HttpRequest, run_id: int) -> FileResponse:
    stored = get_object_or_404(PricingArchive, run__pk=run_id)
    return FileResponse(io.BytesIO(stored.content), as_attachment=True, filename=str(stored))


def _status(job: Job) -> dict[str, object]:
    runs = PricingRun.objects.filter(started_at__range=(job.started_at, job.finished_at))
    return {
        "job": job,
        "run": runs.last() if job.finished_at else None,
        "stages_done": Job.Stage.values.index(job.stage) + 1 if job.stage else 0,
        "stages": len(Job.Stage.values) + 1,
        "scheduler": tick_health(timezone.now()),
    }
