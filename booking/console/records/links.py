"""A record's page offers only the links that its reader may follow."""

from collections.abc import Callable, Mapping
from typing import Any

from django.contrib import admin
from django.contrib.admin.helpers import AdminForm
from django.db.models import Field, Model
from django.http import HttpRequest


def without_dead_links(
    form: AdminForm, request: HttpRequest, model: type[Model], needs: Mapping[str, str]
) -> AdminForm:
    """Django links a read-only relation whoever reads it. `needs` gives the permissions of fields that are links."""
    hidden = {name for name, codename in needs.items() if not request.user.has_perm(f"booking.{codename}")}
    plain = {
        field.name: _as_text(field)
        for field in model._meta.fields
        if field.name in form.readonly_fields and (target := field.related_model) and not _may_view(request, target)
    }

    def mended(names: Any) -> list[Any]:
        return [plain.get(name, name) for name in names if name not in hidden]

    fieldsets: Any = [(title, {**options, "fields": mended(options["fields"])}) for title, options in form.fieldsets]
    return AdminForm(form.form, fieldsets, {}, mended(form.readonly_fields), form.model_admin)


def _may_view(request: HttpRequest, model: Any) -> bool:
    return admin.site.is_registered(model) and admin.site.get_model_admin(model).has_view_permission(request)


def _as_text(field: "Field[Any, Any]") -> Callable[[Model], object]:
    @admin.display(description=field.verbose_name)
    def text(record: Model) -> object:
        return getattr(record, field.name) or "-"

    return text
