import datetime as dt

from django.conf import settings

from booking.models import Beach, Job, NightlyBackup, Resident, RollEntry
from booking.queries.night import latest_night

BETWEEN_TRIES = dt.timedelta(hours=1)  # which is also how long one may take


def city_is_empty() -> bool:
    """As a mistyped folder or database is, once something has migrated it. It may be of an earlier version."""
    return not any(model.objects.exists() for model in (Beach, Resident, RollEntry))


def due_backup(now: dt.datetime) -> dt.date | None:
    """The latest night, once it has ended well or badly, if it has no backup."""
    night = latest_night() if settings.BACKUPS_KEPT else None
    if night is None or night.status not in (Job.Status.DONE, Job.Status.FAILED):
        return None
    taken = NightlyBackup.objects.filter(date=night.date).exclude(finished_at=None, started_at__lte=now - BETWEEN_TRIES)
    return None if taken.exists() or city_is_empty() else night.date


def backup_is_running(now: dt.datetime) -> bool:
    return NightlyBackup.objects.filter(finished_at=None, error="", started_at__gt=now - BETWEEN_TRIES).exists()
