"""How full each beach is at this moment."""

import datetime as dt
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from django.utils import timezone

from booking.models import Beach, TimeSlot
from booking.queries.gate import occupancy


@dataclass(frozen=True)
class Crowd:
    slot: TimeSlot  # the one that is running
    people: int
    is_counted: bool  # by the gate. Otherwise they are the people who hold permits

    @property
    def share(self) -> float:
        return min(self.people / (self.slot.capacity or 1), 1)


def crowds_now(beaches: Collection[Beach], *, now: dt.datetime) -> dict[int, Crowd]:
    """By the ids of those that have a slot running. A gate's count is believed once it has admitted anyone today."""
    date = timezone.localdate(now)
    begun = TimeSlot.objects.published().filter(beach__in=beaches, date=date, starts_at__lte=now)
    slots: list[Any] = list(occupancy(date).filter(pk__in=begun))  # with its annotations
    counted = {slot.beach_id for slot in slots if slot.admitted}
    crowds = {}
    for slot in slots:
        if now < slot.ends_at:
            is_counted = slot.beach_id in counted
            crowds[slot.beach_id] = Crowd(slot, slot.inside if is_counted else slot.places_held, is_counted)
    return crowds
