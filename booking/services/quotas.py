"""A till's count of set-aside places. It reads nothing until it is asked, so an ordinary purchase does not."""

import datetime as dt
from collections.abc import Mapping
from functools import cached_property

from booking.models import Quota, SetAside, TimeSlot
from booking.rules.set_asides import places_to_hold


class Quotas:
    def __init__(self, slots: Mapping[int, TimeSlot]) -> None:
        """The slots are locked. Their `places_aside` are changed in memory, for the till to store."""
        self._slots = slots
        self._changed: dict[tuple[int, str], Quota] = {}

    def free(self, slot: TimeSlot, purpose: str) -> int:
        return self._of(slot, purpose).free

    def use(self, slot: TimeSlot, purpose: str, people: int) -> None:
        """Below 0 to give places back. If it is past their time, the next `renew` returns them to the market."""
        quota = self._of(slot, purpose)
        quota.used += people
        self._set_free(slot, quota, quota.free - people)

    def renew(self, slot: TimeSlot, *, now: dt.datetime) -> None:
        """Hold what is due, as the slot and its beach's arrangements now stand."""
        used = {purpose: quota.used for purpose, quota in self._stored[slot.pk].items()}
        for purpose, free in places_to_hold(slot, used=used, set_asides=self._set_asides, now=now).items():
            quota = self._of(slot, purpose)
            if free < quota.free and slot.price and slot.status == TimeSlot.Status.OPEN:
                quota.returned, quota.returned_at = quota.returned + quota.free - free, quota.returned_at or now
            if free != quota.free:
                self._set_free(slot, quota, free)

    def save(self) -> None:
        if self._changed:
            counts = ["free", "used", "returned", "returned_at"]
            Quota.objects.bulk_update([each for each in self._changed.values() if each.pk], counts)
            Quota.objects.bulk_create([each for each in self._changed.values() if not each.pk])

    def _set_free(self, slot: TimeSlot, quota: Quota, free: int) -> None:
        slot.places_aside += free - quota.free
        quota.free = free
        self._changed[slot.pk, quota.purpose] = quota

    def _of(self, slot: TimeSlot, purpose: str) -> Quota:
        return self._stored[slot.pk].setdefault(purpose, Quota(slot_id=slot.pk, purpose=purpose))

    @cached_property
    def _stored(self) -> dict[int, dict[str, Quota]]:
        stored: dict[int, dict[str, Quota]] = {pk: {} for pk in self._slots}
        for quota in Quota.objects.filter(slot__in=self._slots):
            stored[quota.slot_id][quota.purpose] = quota
        return stored

    @cached_property
    def _set_asides(self) -> list[SetAside]:
        return list(SetAside.objects.filter(beach__in={slot.beach_id for slot in self._slots.values()}))
