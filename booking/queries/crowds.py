"""How full each beach is at this moment."""

import datetime as dt
from collections.abc import Collection
from dataclasses import dataclass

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
    begun = TimeSlot.objects.published().filter(beach__in=beaches, starts_at__lte=now, date=timezone.localdate(now))
    today = list(occupancy(timezone.localdate(now)).filter(pk__in=begun))
    counted = {slot.beach_id for slot in today if slot.admitted}
    return {
        slot.beach_id: Crowd(
            slot, slot.inside if slot.beach_id in counted else slot.places_held, slot.beach_id in counted
        )
        for slot in today
        if now < slot.ends_at
    }
