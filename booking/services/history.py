"""Who changed what. It is the admin's own log, so a record's History button shows it too."""

from collections.abc import Iterable
from typing import Any, cast

from django.contrib.admin.models import CHANGE, LogEntry
from django.db.models import Model

from booking.models import User


def log_deed(*, staff: User, subjects: Iterable[Model], deed: str) -> None:
    records = cast("Any", list(subjects))
    LogEntry.objects.log_actions(user_id=staff.pk, queryset=records, action_flag=CHANGE, change_message=deed)
