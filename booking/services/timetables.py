"""Periods, special hours and holidays. Each service returns whom it has touched, and told."""

import datetime as dt
from collections.abc import Iterable, Mapping, Sequence

from django.db import transaction
from django.utils.translation import gettext as _

from booking.models import Beach, DatedBlock, Holiday, Period, PeriodBlock
from booking.models.beaches import Block, WeeklyBlock
from booking.news import Touch
from booking.queries.timetables import Timetables
from booking.rules.refusals import Reason, Refusal
from booking.services.calendar import follow_timetable
from booking.services.weather import record_holidays


def lock_beach(beach: Beach) -> None:
    """It guards the beach's timetables, and comes before any slot's lock."""
    Beach.objects.select_for_update(no_key=True).filter(pk=beach.pk).exists()


def period_in_the_way(period: Period) -> Period | None:
    others = period.beach.periods.exclude(pk=period.pk)
    return others.filter(first_date__lte=period.last_date, last_date__gte=period.first_date).first()


@transaction.atomic
def save_period(*, period: Period, blocks: Iterable[WeeklyBlock], now: dt.datetime) -> list[Touch]:
    """With copies of `blocks` for its week."""
    copies = [PeriodBlock(period=period, weekday=block.weekday, **block.terms) for block in blocks]
    lock_beach(period.beach)
    if other := period_in_the_way(period):
        raise Refusal(Reason.INVALID, _("These dates overlap another period: %(period)s.") % {"period": other})
    period.save()
    period.blocks.all().delete()
    PeriodBlock.objects.bulk_create(copies)
    return follow_timetable(beach=period.beach, now=now)


@transaction.atomic
def delete_period(*, period: Period, now: dt.datetime) -> list[Touch]:
    Period.objects.filter(pk=period.pk).delete()
    return follow_timetable(beach=period.beach, now=now)


@transaction.atomic
def set_special_hours(*, beach: Beach, blocks: Mapping[dt.date, Sequence[Block]], now: dt.datetime) -> list[Touch]:
    """Each date gets copies of its blocks. One with none goes back to the week's."""
    lock_beach(beach)
    beach.dated_blocks.filter(date__in=blocks).delete()
    DatedBlock.objects.bulk_create(
        (DatedBlock(beach=beach, date=date, **block.terms) for date, own in blocks.items() for block in own), 2000
    )
    return follow_timetable(beach=beach, now=now)


@transaction.atomic
def mark_holiday(*, holiday: Holiday, hours_of: int | None, now: dt.datetime) -> list[Touch]:
    """With a weekday, each beach that is open on that weekday keeps those hours on the holiday."""
    record_holidays(holidays=[holiday])
    timetables, touched = Timetables(Beach.objects.order_by("pk"), holiday.date, holiday.date), []
    for beach in timetables.beaches:
        if hours_of is not None and (blocks := timetables.weekly_blocks(beach.pk, holiday.date, hours_of)):
            touched += set_special_hours(beach=beach, blocks={holiday.date: blocks}, now=now)
    return touched
