from typing import Any, TypeVar

from django import forms
from django.contrib import admin
from django.db import models
from django.http import HttpRequest
from django.urls import reverse
from django.utils.html import format_html

from booking.console.history import changes_in
from booking.console.pages.base import DateInput, TimeInput

M = TypeVar("M", bound=models.Model)

MOST_PROTECTED_SHOWN = 10
PLAIN_WIDGETS: Any = {
    models.DateField: {"widget": DateInput()},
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


class ConsoleAdmin(admin.ModelAdmin[M]):
    formfield_overrides = PLAIN_WIDGETS
    show_full_result_count = False
    show_facets = admin.ShowFacets.NEVER

    def get_deleted_objects(self, objs: Any, request: HttpRequest) -> Any:
        """When something is in use, say so, and do not blame the permissions."""
        deleted, counts, permissions_lacking, protected = super().get_deleted_objects(objs, request)
        return deleted, counts, set() if protected else permissions_lacking, protected[:MOST_PROTECTED_SHOWN]

    def construct_change_message(self, request: HttpRequest, form: Any, formsets: Any, add: bool = False) -> Any:
        """With old and new values, where Django names only the fields."""
        if add:
            return super().construct_change_message(request, form, formsets, add)
        lines = changes_in(form)
        for formset in formsets or ():
            lines += [f"Added {each}" for each in formset.new_objects]
            lines += [f"Removed {each}" for each in formset.deleted_objects]
            changed = [
                each for each in formset.initial_forms if each.has_changed() and each not in formset.deleted_forms
            ]
            lines += [f"{each.instance}: {', '.join(changes_in(each))}" for each in changed]
        return "; ".join(lines) or super().construct_change_message(request, form, formsets, add)


class RecordAdmin(ReadOnly, ConsoleAdmin[M]):
    """For what only services may write."""
