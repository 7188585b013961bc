"""The record of the nightly backups."""

import datetime as dt

from django.db.models import F

from booking.models import NightlyBackup
from booking.queries.backups import BETWEEN_TRIES


def claim_backup(*, date: dt.date, now: dt.datetime) -> bool:
    """Whether this process is to make it."""
    NightlyBackup.objects.get_or_create(date=date, defaults={"started_at": now - BETWEEN_TRIES})
    free = NightlyBackup.objects.filter(date=date, finished_at=None, started_at__lte=now - BETWEEN_TRIES)
    return bool(free.update(started_at=now, attempts=F("attempts") + 1))


def end_backup(*, date: dt.date, now: dt.datetime, error: str = "") -> None:
    NightlyBackup.objects.filter(date=date).update(finished_at=None if error else now, error=error[:200])
