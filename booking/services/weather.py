"""Weather and holidays, from a file or a weather service. Prices follow when they are next found."""

import datetime as dt
from collections.abc import Sequence

from django.db import transaction
from django.utils import timezone

from booking.models import Holiday, Weather


@transaction.atomic
def record_weather(*, days: Sequence[Weather], source: str, now: dt.datetime) -> None:
    """The later word replaces the earlier, but a service leaves alone the past days that the city imported."""
    if source != Weather.FILE:
        imported = Weather.objects.filter(source=Weather.FILE, date__lt=timezone.localdate(now))
        kept = set(imported.values_list("date", flat=True))
        days = [day for day in days if day.date not in kept]
    for day in days:
        day.source, day.updated_at = source, now
    Weather.objects.bulk_create(
        sorted(days, key=lambda day: day.date),  # so that an import and a fetch cannot deadlock
        2000,
        update_conflicts=True,
        unique_fields=["date"],
        update_fields=["max_temperature", "rain_mm", "source", "updated_at"],
    )


def record_holidays(*, holidays: Sequence[Holiday]) -> None:
    Holiday.objects.bulk_create(holidays, 2000, update_conflicts=True, unique_fields=["date"], update_fields=["name"])
