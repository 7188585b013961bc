"""The season by date: the slots that exist, and those that the timetables and closures will make."""

import datetime as dt
from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from functools import cached_property

from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from booking.models import Beach, Holiday, Period, TimeSlot
from booking.queries.timetables import Timetables, days_between


class State(models.TextChoices):
    NOTHING = "nothing", _("No time slots")
    PLANNED = "planned", _("Planned")
    ON_SALE = "on-sale", _("On sale")
    SOLD_OUT = "sold-out", _("Sold out")
    OVER = "over", _("Over")
    NO_PERMIT = "no-permit", _("No permit needed")
    CLOSED = "closed", _("Closed")


def state_of(slot: TimeSlot, now: dt.datetime) -> State:
    if slot.status != TimeSlot.Status.OPEN:
        return State.CLOSED if slot.status == TimeSlot.Status.CLOSED else State.NO_PERMIT
    if slot.ends_at <= now:
        return State.OVER
    return State.PLANNED if slot.price is None else State.ON_SALE if slot.places_left else State.SOLD_OUT


@dataclass(frozen=True)
class BeachDay:
    beach: Beach
    slots: list[tuple[TimeSlot, State]]
    period: Period | None
    has_special_hours: bool
    has_holiday_hours: bool
    keeps_old_hours: bool  # some slot was on sale, or altered, before the timetable changed


@dataclass(frozen=True)
class Day:
    date: dt.date
    holiday: Holiday | None
    beaches: list[BeachDay]

    @cached_property
    def slots(self) -> list[tuple[TimeSlot, State]]:
        return [pair for each in self.beaches for pair in each.slots]

    @property
    def state(self) -> State:
        """That of its liveliest slot."""
        states = {state for _slot, state in self.slots}
        order = (State.ON_SALE, State.SOLD_OUT, State.PLANNED, State.OVER, State.NO_PERMIT, State.CLOSED)
        return next((state for state in order if state in states), State.NOTHING)

    @property
    def share_sold(self) -> float | None:
        priced = [slot for slot, _state in self.slots if slot.price and slot.status == TimeSlot.Status.OPEN]
        return sum(slot.places_sold for slot in priced) / sum(slot.capacity for slot in priced) if priced else None

    @property
    def hours(self) -> str:
        """From the first opening to the last closing."""
        slots = [slot for slot, state in self.slots if state != State.CLOSED]
        if not slots:
            return ""
        first, last = min(slots, key=lambda slot: slot.starts_at), max(slots, key=lambda slot: slot.ends_at)
        return TimeSlot(starts_at=first.starts_at, ends_at=last.ends_at).hours

    @property
    def reasons(self) -> list[str]:
        """With the beaches that each is about, unless it is about all."""
        about: defaultdict[str, dict[str, None]] = defaultdict(dict)
        for each in self.beaches:
            for slot, _state in each.slots:
                about[slot.status_reason][each.beach.name] = None
        count = sum(bool(each.slots) for each in self.beaches)
        return [why if len(names) == count else f"{', '.join(names)}: {why}" for why, names in about.items() if why]

    @property
    def is_partly_closed(self) -> bool:
        return self.state != State.CLOSED and any(state == State.CLOSED for _slot, state in self.slots)

    @property
    def has_other_capacity(self) -> bool:
        return any(slot.capacity_is_custom for slot, _state in self.slots)

    @property
    def has_special_hours(self) -> bool:
        return any(each.has_special_hours and each.slots and not each.keeps_old_hours for each in self.beaches)


def days_of(
    beaches: Iterable[Beach], first: dt.date, last: dt.date, *, now: dt.datetime, only: Collection[dt.date] = ()
) -> list[Day]:
    """Every date from the first to the last, unless `only` names some."""
    timetables, today = Timetables(beaches, first, last), timezone.localdate(now)
    stored = defaultdict(list)
    for slot in TimeSlot.objects.filter(beach__in=timetables.beaches, date__range=(first, last)):
        stored[slot.beach_id, slot.date].append(slot)

    def beach_day(beach: Beach, date: dt.date) -> BeachDay:
        slots = stored[beach.pk, date]
        planned = [slot for slot in timetables.slots_on(beach, date) if slot.ends_at > now] if date >= today else []
        hours = {slot.hours for slot in planned}
        keeps_old_hours = any(slot.ends_at > now and slot.hours not in hours for slot in slots)
        slots += [
            new
            for new in planned
            if not any(new.starts_at < old.ends_at and old.starts_at < new.ends_at for old in slots)
        ]
        states = [(slot, state_of(slot, now)) for slot in sorted(slots, key=lambda slot: slot.starts_at)]
        return BeachDay(
            beach,
            states,
            timetables.period_on(beach.pk, date),
            timetables.has_special_hours(beach.pk, date),
            bool(timetables.holiday_blocks(beach.pk, date)),
            keeps_old_hours,
        )

    return [
        Day(date, timetables.holidays.get(date), [beach_day(beach, date) for beach in timetables.beaches])
        for date in sorted(only) or days_between(first, last)
    ]
