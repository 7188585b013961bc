"""Rounds from the policy, and time slots from the timetables."""

import datetime as dt
from collections.abc import Iterator, Sequence
from functools import cache

from django.db import transaction
from django.utils import timezone

from booking.db.locks import lock_slots
from booking.models import DayType, Policy, Round, TimeSlot, TimetableBlock
from booking.models.beaches import MIDNIGHT

DAY = dt.timedelta(days=1)


@transaction.atomic
def plan_rounds(*, date: dt.date) -> None:
    """Create rounds from the one that holds `date` to the first whose release is still to come."""
    policy = Policy.current()
    weekly = policy.round_days == Policy.RoundLength.WEEK
    lead = policy.release_lead_days * DAY
    for round_ in Round.objects.filter(granted_at__isnull=True):
        round_.release_date = round_.start_date - lead
        round_.save(update_fields=["release_date"])

    last = Round.objects.last()
    while last is None or last.release_date <= date:
        start = max(date - date.weekday() * DAY if weekly else date, last.end_date if last else dt.date.min)
        # After a change from days to weeks, a short round leads up to the first Monday.
        end = start + (7 - start.weekday() if weekly else 1) * DAY
        last = Round.objects.create(start_date=start, end_date=end, release_date=start - lead)


@transaction.atomic
def plan_slots(*, now: dt.datetime) -> int:
    """Make the slots of the planned rounds follow the timetables. Return how many were created.

    A slot that has been on sale, or that staff have altered, is left as it is, and nothing is put over it.
    """
    wanted = {_identity(slot): slot for slot in _timetabled_slots(timezone.localdate(now)) if slot.ends_at > now}
    coming = TimeSlot.objects.filter(ends_at__gt=now)
    for slot in lock_slots(coming.filter(price__isnull=True).values_list("pk", flat=True)):
        if slot.price or slot.status != TimeSlot.Status.OPEN or slot.capacity_is_custom:
            continue
        twin = wanted.get(_identity(slot))
        if twin is None:
            slot.delete()
        elif twin.capacity != slot.capacity:
            slot.capacity = twin.capacity
            slot.save(update_fields=["capacity"])

    taken: dict[tuple[int, dt.date], list[TimeSlot]] = {}
    for slot in TimeSlot.objects.filter(date__gte=timezone.localdate(now)):
        taken.setdefault((slot.beach_id, slot.date), []).append(slot)
    created = []
    for slot in wanted.values():
        neighbours = taken.setdefault((slot.beach_id, slot.date), [])
        if not _overlaps(slot, neighbours):
            neighbours.append(slot)
            created.append(slot)
    return len(TimeSlot.objects.bulk_create(created))


def _identity(slot: TimeSlot) -> tuple[int, int, dt.datetime, dt.datetime]:
    return slot.beach_id, slot.day_type_id, slot.starts_at, slot.ends_at


def _overlaps(slot: TimeSlot, others: Sequence[TimeSlot]) -> bool:
    return any(other.starts_at < slot.ends_at and slot.starts_at < other.ends_at for other in others)


def _timetabled_slots(first_date: dt.date) -> Iterator[TimeSlot]:
    @cache
    def day_type(category_id: int, date: dt.date) -> DayType:
        return DayType.objects.get_or_create(category_id=category_id, date=date)[0]

    blocks = list(TimetableBlock.objects.select_related("beach"))
    for round_ in Round.objects.filter(end_date__gt=first_date):
        for offset in range((round_.end_date - round_.start_date).days):
            date = round_.start_date + offset * DAY
            for block in blocks:
                if date < first_date or block.weekday != date.weekday() or not block.beach.in_season(date):
                    continue
                starts_at = _instant(date, block.start_time)
                ends_at = _instant(date + DAY if block.end_time == MIDNIGHT else date, block.end_time)
                if starts_at < ends_at:  # a block can lie wholly inside the hour that the clock skips
                    yield TimeSlot(
                        beach=block.beach,
                        day_type=day_type(block.beach.category_id, date),
                        round=round_,
                        date=date,
                        starts_at=starts_at,
                        ends_at=ends_at,
                        capacity=block.capacity,
                    )


def _instant(date: dt.date, time: dt.time) -> dt.datetime:
    """The first moment, in UTC, at which the city's clock shows this time or a later one."""
    zone, on_the_clock = timezone.get_default_timezone(), dt.datetime.combine(date, time)
    while timezone.make_naive(instant := on_the_clock.replace(tzinfo=zone).astimezone(dt.UTC), zone) != on_the_clock:
        on_the_clock += dt.timedelta(minutes=1)
    return instant
