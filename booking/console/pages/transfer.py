"""Import, with a dry run first, and export."""

from collections.abc import Mapping
from typing import TypeVar

from django import forms
from django.contrib import messages
from django.db import transaction
from django.http import Http404, HttpRequest, HttpResponse, StreamingHttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from booking.console.confirming import fingerprint, is_stale, who_is_told
from booking.console.history import record_deed
from booking.console.pages.base import needs, page, require, staff_of
from booking.models import Upload
from booking.services.uploads import discard_upload, keep_upload
from booking.transfer.download import csv_download
from booking.transfer.kinds import EXPORTS, IMPORTS, Export
from booking.transfer.plan import Plan
from booking.transfer.sheet import InputError

Kind = TypeVar("Kind", bound=Export)

MOST_CHANGES_SHOWN = 200


class FileForm(forms.Form):
    file = forms.FileField(
        label=_("CSV or XLSX file"), max_length=255, help_text=_("You see what would change before anything is saved.")
    )


@needs("view_upload", "GET")
def tables(request: HttpRequest) -> HttpResponse:
    def may(verb: str, kind: Export) -> bool:
        return request.user.has_perm(f"booking.{verb}_{kind.model._meta.model_name}")

    rows = [(name, kind, name in IMPORTS and may("add", kind)) for name, kind in EXPORTS.items() if may("view", kind)]
    return page(request, "tables", gettext("Import and export"), rows=rows)


@needs("view_upload", "GET")
def export(request: HttpRequest, kind: str) -> StreamingHttpResponse:
    table = _permitted(request, EXPORTS, kind, "view")
    return csv_download(f"{kind}-{timezone.localdate()}.csv", table.columns, table.rows())


@needs("view_upload", "GET")
def template(request: HttpRequest, kind: str) -> StreamingHttpResponse:
    table = _permitted(request, IMPORTS, kind, "add")
    return csv_download(f"{kind}-template.csv", table.columns, table.example)


@needs("view_upload", "GET", "POST")
def dry_run(request: HttpRequest, kind: str) -> HttpResponse:
    table = _permitted(request, IMPORTS, kind, "add")
    title = gettext("Import: %(title)s") % {"title": table.title}
    form = FileForm(request.POST, request.FILES) if request.method == "POST" else FileForm()
    if form.is_valid():
        name, content = form.cleaned_data["file"].name, form.cleaned_data["file"].read()
        try:
            plan = table.plan(content, name)
        except InputError as error:
            form.add_error("file", forms.ValidationError(str(error).splitlines()))
        else:
            upload = keep_upload(kind=kind, name=name, content=content, staff=staff_of(request), now=timezone.now())
            return _show_plan(request, plan, upload)
    return page(request, "import", title, form=form, table=table, kind=kind, submit=gettext("Check the file"))


@needs("view_upload", "POST")
def confirm(request: HttpRequest, upload_id: int) -> HttpResponse:
    upload = Upload.objects.filter(pk=upload_id, made_by=staff_of(request)).first()
    if upload is None:
        messages.warning(request, gettext("That file has already been imported, or has expired."))
        return redirect("admin:tables")
    table, content = _permitted(request, IMPORTS, upload.kind, "add"), bytes(upload.content)
    try:
        with transaction.atomic():
            plan = table.plan(content, upload.name)
            if is_stale(request, fingerprint(plan.changes)):
                return _show_plan(request, plan, upload)
            plan.apply(timezone.now())
    except InputError as error:  # the city has changed since the dry run
        messages.error(request, gettext("Nothing was changed. %(cause)s") % {"cause": error})
        return redirect("admin:import", upload.kind)
    deed = gettext("Imported %(name)s: %(summary)s.")
    record_deed(request, [upload], deed % {"name": upload.kind, "summary": plan.summary})
    discard_upload(upload=upload)
    messages.success(request, deed % {"name": upload.name, "summary": plan.summary})
    return redirect("admin:calendar" if upload.kind == "tides" else "admin:index")


def _show_plan(request: HttpRequest, plan: Plan, upload: Upload) -> HttpResponse:
    plan.rehearse(timezone.now())
    return page(
        request,
        "dry_run",
        gettext("Import: %(title)s") % {"title": IMPORTS[upload.kind].title},
        plan=plan,
        upload=upload,
        changes=plan.changes[:MOST_CHANGES_SHOWN],
        more=max(len(plan.changes) - MOST_CHANGES_SHOWN, 0),
        seen=fingerprint(plan.changes),
        is_stale="seen" in request.POST,
        **who_is_told(plan.touched),
    )


def _permitted(request: HttpRequest, kinds: Mapping[str, Kind], kind: str, verb: str) -> Kind:
    if kind not in kinds:
        raise Http404
    require(request, f"{verb}_{kinds[kind].model._meta.model_name}")
    return kinds[kind]
