from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar, cast

from django import forms
from django.contrib import admin
from django.contrib.admin.utils import unquote
from django.db import models, transaction
from django.http import HttpRequest, HttpResponse
from django.urls import reverse
from django.utils.html import format_html
from django.utils.text import capfirst

from booking.console.confirming import UnconfirmedError, fingerprint, is_stale, require_confirmation
from booking.console.fields import DateField
from booking.console.history import changes_in
from booking.console.pages.base import DateInput, TimeInput
from booking.console.records.about import ABOUT
from booking.console.records.links import without_dead_links
from booking.news import Touch
from booking.services.slot_limit import TooManySlots

M = TypeVar("M", bound=models.Model)

MOST_PROTECTED_SHOWN = 10
PLAIN_WIDGETS: Any = {
    models.DateField: {"form_class": DateField, "widget": DateInput()},
    models.TimeField: {"widget": TimeInput()},
    models.TextField: {"widget": forms.Textarea({"rows": 3, "cols": 70})},
    models.URLField: {"assume_scheme": "https"},
}


def link(label: object, view: str, *args: object, **query: Any) -> str:
    return format_html('<a href="{}">{}</a>', reverse(f"admin:{view}", args=args, query=query), label)


class ReadOnly:
    def has_add_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False


@dataclass
class Edit:
    """What one request to change a record has met so far."""

    state: str
    touched: list[Touch] = field(default_factory=list)
    refusal: str = ""  # of saving it


def edit_of(request: HttpRequest) -> Edit:
    return cast("Edit", vars(request).setdefault("edit", Edit(state="")))


class ConsoleAdmin(admin.ModelAdmin[M]):
    formfield_overrides = PLAIN_WIDGETS
    show_full_result_count = False
    show_facets = admin.ShowFacets.NEVER
    field_needs: Mapping[str, str] = {}  # the permission of each read-only field that leads to a page

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> Any:
        about = {"title": capfirst(self.opts.verbose_name_plural), "about": ABOUT.get(self.model.__name__)}
        return super().changelist_view(request, {**about, **(extra_context or {})})

    def render_change_form(
        self, request: HttpRequest, context: dict[str, Any], *args: Any, **options: Any
    ) -> HttpResponse:
        context["adminform"] = without_dead_links(context["adminform"], request, self.model, self.field_needs)
        return super().render_change_form(request, context, *args, **options)

    def get_search_fields(self, request: HttpRequest) -> list[str]:
        """Whatever the case and the accents."""
        return [f"{name}__resembles" for name in self.search_fields]

    def state_of(self, record: M) -> object:
        """All that its form can change."""
        return forms.model_to_dict(record, exclude=["password", "last_login"])

    def lock(self, record: M) -> None:
        self.model._default_manager.select_for_update(no_key=True).filter(pk=record.pk).exists()

    def change_view(self, request: HttpRequest, object_id: str, form_url: str = "", extra_context: Any = None) -> Any:
        """What is saved is rolled back if it touches anyone or the form is stale, until staff have confirmed it."""
        record = self.get_object(request, unquote(object_id))
        if record is None or not self.has_change_permission(request, record):
            return super().change_view(request, object_id, form_url, extra_context)
        try:
            with transaction.atomic():
                if request.method == "POST":
                    self.lock(record)
                    record.refresh_from_db()
                state = edit_of(request).state = fingerprint(self.state_of(record))
                seen = {"seen": request.POST.get("seen", state), "is_stale": is_stale(request, state)}
                return super().change_view(request, object_id, form_url, {**(extra_context or {}), **seen})
        except UnconfirmedError as unconfirmed:
            return unconfirmed.page(request)

    def add_view(self, request: HttpRequest, form_url: str = "", extra_context: Any = None) -> Any:
        """A first policy replaces the defaults, and so can touch people too."""
        try:
            return super().add_view(request, form_url, extra_context)
        except UnconfirmedError as unconfirmed:
            return unconfirmed.page(request)

    def changeform_view(self, request: HttpRequest, *args: Any, **options: Any) -> Any:
        """What saving refuses is shown on the form, with all that was typed."""
        try:
            return super().changeform_view(request, *args, **options)
        except TooManySlots as refusal:
            edit_of(request).refusal = refusal.message
            return super().changeform_view(request, *args, **options)

    def get_form(self, request: HttpRequest, obj: M | None = None, change: bool = False, **options: Any) -> Any:
        form: Any = super().get_form(request, obj, change=change, **options)
        if not (refusal := edit_of(request).refusal):
            return form

        class RefusedForm(form):  # type: ignore[misc]
            def clean(self) -> None:
                raise forms.ValidationError(refusal)

        return RefusedForm

    def get_deleted_objects(self, objs: Any, request: HttpRequest) -> Any:
        """When something is in use, say so, and do not blame the permissions."""
        deleted, counts, permissions_lacking, protected = super().get_deleted_objects(objs, request)
        return deleted, counts, set() if protected else permissions_lacking, protected[:MOST_PROTECTED_SHOWN]

    def construct_change_message(self, request: HttpRequest, form: Any, formsets: Any, add: bool = False) -> Any:
        """With old and new values, where Django names only the fields. It is called once all has been saved."""
        lines = changes_in(form)
        require_confirmation(request, touched=edit_of(request).touched, state=edit_of(request).state, changes=lines)
        return ("" if add else "; ".join(lines)) or super().construct_change_message(request, form, formsets, add)


class RecordAdmin(ReadOnly, ConsoleAdmin[M]):
    """For what only services may write."""
