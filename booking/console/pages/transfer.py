"""Import, with a dry run first, and export."""

from collections.abc import Mapping
from typing import TypeVar

from django import forms
from django.contrib import messages
from django.db import transaction
from django.http import Http404, HttpRequest, HttpResponse, StreamingHttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.text import capfirst
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from booking.console.confirming import is_stale, who_is_told
from booking.console.history import record_deed
from booking.console.pages.base import needs, page, require, staff_of
from booking.console.pages.import_choices import ChoicesForm, choices_in, sample_of
from booking.models import Upload
from booking.services.uploads import discard_upload, keep_upload, wait_for_other_imports
from booking.transfer.download import csv_download
from booking.transfer.kinds import EXPORTS, IMPORTS, Export, Import
from booking.transfer.reading import Reading
from booking.transfer.sheet import InputError

Kind = TypeVar("Kind", bound=Export)

MOST_CHANGES_SHOWN = 200
MOST_LEAVERS_SHOWN = 2000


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
    form = FileForm(request.POST, request.FILES) if request.method == "POST" else FileForm()
    if form.is_valid():
        name, content = form.cleaned_data["file"].name, form.cleaned_data["file"].read()
        reading = table.read(content, name)
        if reading.can_be_helped:
            upload = keep_upload(kind=kind, name=name, content=content, staff=staff_of(request), now=timezone.now())
            return _review(request, upload, reading, ChoicesForm({}, table, reading))
        form.add_error("file", forms.ValidationError(reading.problems))
    columns = [(capfirst(each.label), each.name in table.required) for each in table.known_columns]
    context = {"form": form, "table": table, "kind": kind, "columns": columns, "submit": gettext("Check the file")}
    return page(request, "import", _title(table), **context)


@needs("view_upload", "POST")
def confirm(request: HttpRequest, upload_id: int) -> HttpResponse:
    """Import the file, unless staff ask to check it again or it would now do something that they have not seen."""
    with transaction.atomic():
        # The second of two clicks waits here, and then finds it gone.
        upload = Upload.objects.select_for_update().filter(pk=upload_id, made_by=staff_of(request)).first()
        if upload is None:
            messages.warning(request, gettext("That file has already been imported, or has expired."))
            return redirect("admin:tables")
        table = _permitted(request, IMPORTS, upload.kind, "add")
        wait_for_other_imports(model=table.model)
        reading = table.read(bytes(upload.content), upload.name, choices_in(request.POST, table))
        form, plan = ChoicesForm(request.POST, table, reading), reading.plan
        if plan is None or "check" in request.POST or not _is_ready(reading, form):
            return _review(request, upload, reading, form)
        # Nobody is marked as having left unless a preview has named them.
        if is_stale(request, plan.fingerprint) or (plan.leavers and "seen" not in request.POST):
            return _review(request, upload, reading, form, has_changed=True)
        try:
            reading.carry_out(timezone.now())
        except InputError:  # the city has grown since the dry run
            return _review(request, upload, reading, form)
        deed = gettext("Imported %(name)s: %(summary)s.")
        record_deed(request, [upload], deed % {"name": upload.kind, "summary": plan.summary})
        discard_upload(upload=upload)
    messages.success(request, deed % {"name": upload.name, "summary": plan.summary})
    return redirect("admin:calendar" if upload.kind == "tides" else "admin:index")


def _is_ready(reading: Reading, form: ChoicesForm) -> bool:
    return reading.plan is not None and not reading.plan.open_question and not form.errors


def _review(
    request: HttpRequest, upload: Upload, reading: Reading, form: ChoicesForm, *, has_changed: bool = False
) -> HttpResponse:
    reading.rehearse(timezone.now())
    for problem in reading.problems:
        if problem not in form.non_field_errors():  # it was found only by trying the plan
            form.add_error(None, problem)
    context: dict[str, object] = {"upload": upload, "reading": reading, "form": form, "sample": sample_of(reading)}
    if plan := reading.plan:
        context |= {
            "plan": plan,
            "is_ready": _is_ready(reading, form),
            "changes": plan.changes[:MOST_CHANGES_SHOWN],
            "more": max(len(plan.changes) - MOST_CHANGES_SHOWN, 0),
            "leavers": plan.leavers[:MOST_LEAVERS_SHOWN],
            "more_leavers": max(len(plan.leavers) - MOST_LEAVERS_SHOWN, 0),
            "has_changed": has_changed,
            **who_is_told(plan.touched),
        }
    return page(request, "dry_run", _title(form.table), **context)


def _title(table: Import) -> str:
    return gettext("Import: %(title)s") % {"title": table.title}


def _permitted(request: HttpRequest, kinds: Mapping[str, Kind], kind: str, verb: str) -> Kind:
    if kind not in kinds:
        raise Http404
    require(request, f"{verb}_{kinds[kind].model._meta.model_name}")
    return kinds[kind]
