"""Whether this code, these settings and this clock fit the database. Each answer is the trouble, or nothing."""

import datetime as dt
from collections.abc import Iterator
from functools import cache

from django.conf import settings
from django.db import connection
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder
from django.utils import timezone

from booking.city_time import stored_zone
from booking.models import Job, TimeSlot, TimetableBlock

# A clock that was less fast than this has only done tonight's work early.
HARMLESS_SKEW = dt.timedelta(hours=12)
SLOTS_TO_JUDGE_BY = 200


@cache
def _own_migrations() -> set[str]:
    return {name for app, name in MigrationLoader(None).disk_migrations if app == "booking"}


def later_version() -> str:
    applied = {name for app, name in MigrationRecorder(connection).applied_migrations() if app == "booking"}
    if unknown := applied - _own_migrations():
        return (
            f"The database belongs to a later version of Fairshore: it has the migration {max(unknown)}. "
            "Install that version, or restore a backup from before the upgrade."
        )
    return ""


def other_time_zone() -> str:
    if settings.TIME_ZONE_IS_SET and (stored := stored_zone()) not in ("", settings.TIME_ZONE):
        return (
            f"This city's time zone is {stored}, but FAIRSHORE_TIME_ZONE gives {settings.TIME_ZONE}. Set it to "
            f"{stored}. Or, to move the city, run `fairshore set_time_zone {settings.TIME_ZONE}`."
        )
    return ""


def slots_of_another_zone(now: dt.datetime) -> str:
    """Release 0.1 stored no zone. Its slots show that the setting is wrong if not one starts as its timetable says."""
    starts = set(TimetableBlock.objects.values_list("beach", "start_time"))
    slots = TimeSlot.objects.priced().filter(ends_at__gt=now, beach__in={beach for beach, _ in starts})
    sample = slots[:SLOTS_TO_JUDGE_BY]
    if sample and not any((slot.beach_id, slot.start_time) in starts for slot in sample):
        return (
            f"In the time zone {settings.TIME_ZONE}, no slot on sale starts when its timetable says. Check "
            "FAIRSHORE_TIME_ZONE. If it is right, run `fairshore set_time_zone`."
        )
    return ""


def clock_went_back(now: dt.datetime) -> str:
    if job := Job.objects.filter(started_at__gt=now + HARMLESS_SKEW).order_by("date").last():
        return (
            f"The night of {job.date} has been run, and the clock says {timezone.localdate(now)}. No night runs until "
            "then. If the clock is wrong now, set it. If it was wrong then, run `fairshore repair_clock`."
        )
    return ""


def nights_were_run_on_their_dates() -> Iterator[str]:
    """For the audit. A city that lies wholly in the future, as a simulated one may, has had no clock go back."""
    now = timezone.now()
    if Job.objects.filter(name=Job.Name.NIGHT, started_at__lte=now).exists() and (trouble := clock_went_back(now)):
        yield trouble
