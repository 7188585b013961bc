"""From one year's season to the next."""

import datetime as dt
from dataclasses import dataclass, field

from django.db import transaction
from django.db.models import F, Min
from django.utils import timezone

from booking.models import Beach, DatedBlock, Holiday, Period
from booking.news import Touch
from booking.services.calendar import follow_timetable
from booking.services.slot_limit import within_slot_limit
from booking.services.timetables import lock_beaches, period_in_the_way, save_holiday, save_period, set_special_hours


@dataclass
class NextYear:
    """What a copy made."""

    seasons: list[tuple[Beach, dt.date, dt.date]] = field(default_factory=list)
    periods: list[Period] = field(default_factory=list)
    holidays: list[Holiday] = field(default_factory=list)
    special_hours: list[DatedBlock] = field(default_factory=list)
    touched: list[Touch] = field(default_factory=list)


def begin_next_seasons(*, today: dt.date) -> None:
    """Where the season is over, the next takes its place."""
    Beach.objects.filter(last_date__lt=today, next_first_date__isnull=False).update(
        first_date=F("next_first_date"), last_date=F("next_last_date"), next_first_date=None, next_last_date=None
    )


def start_of_this_year(today: dt.date) -> dt.date:
    """The first day of the latest season that has begun or, for a city that is open all year, 1 January."""
    begun = Beach.objects.filter(first_date__lte=today, last_date__isnull=False).order_by("first_date")
    if latest := begun.last():
        this_year = begun.filter(first_date__gt=(latest.first_date or today) - dt.timedelta(weeks=26))
        return this_year[0].first_date or today
    coming = Beach.objects.filter(first_date__gt=today, last_date__isnull=False).aggregate(first=Min("first_date"))
    return coming["first"] or today.replace(month=1, day=1)


@transaction.atomic
def copy_year(*, start: dt.date, keep_weekdays: bool, now: dt.datetime) -> NextYear:
    """Copy the seasons, periods and holidays of the year from `start`. What next year has already is left as it is.

    A holiday keeps its date and its hours. Closures and imported hours belong to their year, and are not copied.
    A holiday or a period that next year has by name is taken for its copy, since staff may have moved it.
    """
    with within_slot_limit(now=now):
        return _copy_year(start, keep_weekdays=keep_weekdays, now=now)


def _copy_year(start: dt.date, *, keep_weekdays: bool, now: dt.datetime) -> NextYear:
    end, made = _a_year_after(start), NextYear()

    def later(date: dt.date) -> dt.date:
        return date + dt.timedelta(weeks=52) if keep_weekdays else _a_year_after(date)

    beaches = lock_beaches()
    for beach in beaches:
        first, last = beach.first_date or start, beach.last_date
        if last and start <= last and first < end and not beach.next_first_date:
            beach.next_first_date, beach.next_last_date = max(later(first), last + dt.timedelta(days=1)), later(last)
            beach.save(update_fields=["next_first_date", "next_last_date"])
            made.seasons.append((beach, beach.next_first_date, beach.next_last_date))
            made.touched += follow_timetable(beach=beach, now=now)
        copied = beach.periods.filter(first_date__gte=later(start)).values("name")
        for old in list(beach.periods.filter(last_date__gte=start, first_date__lt=end).exclude(name__in=copied)):
            period = Period(
                beach=beach, name=old.name, first_date=later(old.first_date), last_date=later(old.last_date)
            )
            if not period_in_the_way(period):
                made.touched += save_period(period=period, blocks=old.blocks.all(), now=now)
                made.periods.append(period)
    names = Holiday.objects.filter(date__gte=end, date__lt=_a_year_after(end)).exclude(name="").values("name")
    for old_holiday in list(
        Holiday.objects.filter(date__gte=start, date__lt=end).exclude(name__in=names).order_by("date")
    ):
        _copy_holiday(old_holiday, beaches, made, now)
    begin_next_seasons(today=timezone.localdate(now))
    return made


def _copy_holiday(old: Holiday, beaches: list[Beach], made: NextYear, now: dt.datetime) -> None:
    holiday = Holiday(date=_a_year_after(old.date), name=old.name, hours_of=old.hours_of)
    if Holiday.objects.filter(date=holiday.date).exists():
        return
    made.holidays.append(holiday)
    made.touched += save_holiday(holiday=holiday, now=now)
    for beach in beaches:
        blocks = list(beach.dated_blocks.filter(date=old.date, is_imported=False))
        if blocks and not (copies := beach.dated_blocks.filter(date=holiday.date)).exists():
            made.touched += set_special_hours(beach=beach, blocks={holiday.date: blocks}, now=now)
            made.special_hours += copies


def _a_year_after(date: dt.date) -> dt.date:
    return date.replace(year=date.year + 1, day=28 if (date.month, date.day) == (2, 29) else date.day)
