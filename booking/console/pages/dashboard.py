import datetime as dt

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext as _

from booking.console.checklist import checklist
from booking.console.fields import EARLIEST, LATEST
from booking.console.pages.base import needs, page, require
from booking.models import Admission, Mail, Policy, Resident, TimeSlot
from booking.queries import season
from booking.queries.checkup import checkup
from booking.queries.gate import occupancy
from booking.queries.night import has_opened
from booking.queries.opening import next_opening
from booking.queries.policy import useless_prices


def dashboard(request: HttpRequest) -> HttpResponse:
    if not request.user.has_perm("booking.view_timeslot"):
        require(request, "add_admission")
        return redirect("gate:home")
    now, today = timezone.now(), timezone.localdate()
    failed = Mail.objects.filter(status__in=[Mail.Status.WAITING, Mail.Status.DROPPED]).exclude(error="")
    common = {"health": checkup(now), "failed_mail": failed, "opening": next_opening(now)}
    if not has_opened():
        steps = checklist()
        is_ready, warning = all(step.is_done for step in steps if step.is_needed), useless_prices(Policy.current())
        return page(
            request, "checklist", _("Get ready to open"), steps=steps, is_ready=is_ready, warning=warning, **common
        )
    return page(
        request,
        "dashboard",
        _("Dashboard"),
        today=occupancy(today),
        week=season.Week(_monday(request.GET.get("week", ""), today)),
        no_shows=season.no_shows(today),
        waiting_lists=season.longest_waiting_lists(now),
        unverified=Resident.objects.awaiting_verification().count(),
        flagged=Admission.objects.flagged().filter(created_at__gt=now - season.WEEK).count(),
        **common,
    )


@needs("view_timeslot", "GET")
def prices(request: HttpRequest) -> HttpResponse:
    week = season.Week(_monday(request.GET.get("week", ""), timezone.localdate()))
    run_id = max((slot.pricing_run_id for slot in week.slots if slot.pricing_run_id), default=None)
    context = {"week": week, "run_id": run_id, "opening": next_opening(timezone.now()), "has_opened": has_opened()}
    return page(request, "prices", _("Prices"), **context)


def _monday(asked: str, today: dt.date) -> dt.date:
    """By default, of the first week that has a price from today on."""
    try:
        date = min(max(dt.date.fromisoformat(asked), EARLIEST), LATEST)
    except ValueError:
        coming = TimeSlot.objects.priced().filter(date__gte=today).order_by("date").first()
        date = coming.date if coming else today
    return date - dt.timedelta(days=date.weekday())
