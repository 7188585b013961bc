"""What the console writes in the history."""

from collections.abc import Iterable

from django.db.models import Model
from django.forms import BaseForm
from django.http import HttpRequest

from booking.console.pages.base import staff_of
from booking.services.history import log_deed


def record_deed(request: HttpRequest, subjects: Iterable[Model], deed: str) -> None:
    log_deed(staff=staff_of(request), subjects=subjects, deed=deed)


def changes_in(form: BaseForm) -> list[str]:
    """Each changed field, with its old and new value. Passwords are left out."""

    def shown(name: str, value: object) -> str:
        labels = {str(key): label for key, label in getattr(form.fields[name], "choices", ())}
        values = value if isinstance(value, list | tuple) else [value]
        words = (str(labels.get(str(getattr(each, "pk", each)), each)) for each in values if each not in (None, ""))
        return ", ".join(words)[:200] or "–"

    names = [name for name in form.changed_data if "password" not in name and not form[name].is_hidden]
    return [
        f"{form[name].label}: {shown(name, form[name].initial)} → {shown(name, form[name].value())}" for name in names
    ]
