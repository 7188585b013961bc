"""How long a household has to answer something that it did not do itself."""

import datetime as dt

from django.utils import timezone

from booking.models import Policy, TimeSlot

BEDTIME, MORNING = dt.time(22), dt.time(7)
SHORTEST = dt.timedelta(minutes=30)
TIME_TO_CLAIM = dt.timedelta(hours=6)
LAST_CALL = dt.timedelta(hours=1)  # before a slot starts, from when places that nobody has taken go on sale


def decline_until(slot: TimeSlot, *, policy: Policy, now: dt.datetime) -> dt.datetime:
    """For a permit that a waiting list buys now."""
    return _window(now, dt.timedelta(minutes=policy.minutes_to_decline), latest=slot.starts_at)


def claim_until(slot: TimeSlot, *, now: dt.datetime) -> dt.datetime:
    """For a household that lost its permit for a slot that has room again now."""
    return min(_window(now, TIME_TO_CLAIM, latest=slot.starts_at - LAST_CALL), slot.ends_at)


def _window(now: dt.datetime, length: dt.timedelta, *, latest: dt.datetime) -> dt.datetime:
    return max(min(_after_waking_hours(now, length), latest), now + SHORTEST)


def _after_waking_hours(start: dt.datetime, length: dt.timedelta) -> dt.datetime:
    clock = timezone.make_naive(start)
    while True:
        clock = max(clock, dt.datetime.combine(clock.date(), MORNING))
        awake = max(dt.datetime.combine(clock.date(), BEDTIME) - clock, dt.timedelta())
        if length <= awake:
            return timezone.make_aware(clock + length).astimezone(dt.UTC)
        clock, length = dt.datetime.combine(clock.date() + dt.timedelta(days=1), MORNING), length - awake
