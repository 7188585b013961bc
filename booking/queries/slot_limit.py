"""How many time slots would be on sale at once, beside the most that a night can price."""

import datetime as dt
from collections import Counter
from itertools import accumulate

from django.db.models import Count

from booking.models import Beach, DatedBlock, PeriodBlock, Policy, TimetableBlock
from booking.queries.timetables import DAY, Timetables, days_between

MOST_SLOTS_ON_SALE = 10_000  # each is a good of the night's market, which may have no more
HORIZON = dt.timedelta(weeks=104)  # so that next year's season is counted too


def days_on_sale(policy: Policy) -> int:
    """On the day of a release: that round, and the days until it starts."""
    return policy.release_lead_days + policy.round_days


def excess_slots(today: dt.date) -> dict[dt.date, int]:
    """Each date from which too many slots would be on sale, and how many."""
    days = days_on_sale(Policy.current())
    if days * _most_slots_in_a_day(today) <= MOST_SLOTS_ON_SALE:  # which spares all but the largest cities the count
        return {}
    timetables, dates = Timetables(Beach.objects.all(), today, today + HORIZON), days_between(today, today + HORIZON)
    by_day = (
        sum(len(timetables.blocks_on(beach.pk, date)) for beach in timetables.beaches if beach.in_season(date))
        for date in dates
    )
    so_far = [0, *accumulate(by_day)]
    counts = (last - first for first, last in zip(so_far, so_far[days:], strict=False))
    return {today + number * DAY: count for number, count in enumerate(counts) if count > MOST_SLOTS_ON_SALE}


def _most_slots_in_a_day(today: dt.date) -> int:
    """If every beach had its fullest day on the same date."""
    days = (
        TimetableBlock.objects.values("beach", "weekday").annotate(count=Count("pk")).values_list("beach", "count"),
        PeriodBlock.objects.filter(period__last_date__gte=today)
        .values("period", "weekday")
        .annotate(count=Count("pk"))
        .values_list("period__beach", "count"),
        DatedBlock.objects.filter(date__gte=today)
        .values("beach", "date")
        .annotate(count=Count("pk"))
        .values_list("beach", "count"),
    )
    fullest = Counter[int]()
    for each in days:
        for beach_id, count in each.order_by():
            fullest[beach_id] = max(fullest[beach_id], count)
    return fullest.total()
