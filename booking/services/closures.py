"""Staff close slots, free them of permits, open them again, and change their capacity."""

import datetime as dt
from collections.abc import Collection, Iterable
from dataclasses import dataclass

from django.db.models import Count
from django.utils.translation import gettext as _

from booking.models import Mail, Permit, TimeSlot, User, WaitingEntry
from booking.models.beaches import LARGEST_CAPACITY
from booking.rules.lots import draw_lot
from booking.rules.refusals import Reason, Refusal, check_reason
from booking.services.till import open_till


@dataclass(frozen=True, kw_only=True)
class Alteration:
    """What is left out stays as it is. Residents are shown the reason."""

    status: TimeSlot.Status | None = None
    capacity: int | None = None
    reason: str = ""


@dataclass(frozen=True)
class Effect:
    """What an alteration does to one slot."""

    slot: TimeSlot
    status: str
    capacity: int
    withdrawn: list[Permit]  # each is refunded in full
    parties_waiting: int  # beforehand; they are told if the slot closes, and served if it grows

    @property
    def people(self) -> int:
        return sum(permit.party_size for permit in self.withdrawn)

    @property
    def refund(self) -> int:
        return sum(permit.total for permit in self.withdrawn)


def preview_alteration(*, slot_ids: Collection[int], alteration: Alteration, now: dt.datetime) -> list[Effect]:
    """What `alter_slots` would do now. The lots are fixed, so only sales made meanwhile can change who is affected."""
    _check(alteration)
    slots = list(TimeSlot.objects.filter(pk__in=slot_ids).select_related("beach"))
    permits: dict[int, list[Permit]] = {slot.pk: [] for slot in slots}
    for permit in Permit.objects.active().filter(slot__in=slots).select_related("resident"):
        permits[permit.slot_id].append(permit)
    return _effects(slots, permits, alteration, now)


def alter_slots(
    *, slot_ids: Collection[int], alteration: Alteration, now: dt.datetime, staff: User | None = None
) -> list[Effect]:
    """Alter those of the slots that have not ended, all or none. Whoever loses a permit is refunded and told."""
    _check(alteration)
    with open_till(slot_ids=slot_ids, now=now, freeing=True, with_holders=True, staff=staff) as till:
        permits = {slot.pk: till.permits_for(slot) for slot in till.slots.values()}
        effects = _effects(till.slots.values(), permits, alteration, now)
        for effect in effects:
            slot = effect.slot
            for permit in effect.withdrawn:
                till.end(permit, status=Permit.Status.REVOKED, refund=permit.total, reason=alteration.reason)
                till.tell(permit.resident_id, Mail.Kind.WITHDRAWAL, permit=permit, details={"status": effect.status})
            shown = "" if effect.status == TimeSlot.Status.OPEN else alteration.reason or slot.status_reason
            till.alter(slot, status=effect.status, status_reason=shown, capacity=effect.capacity)
    return effects


def _check(alteration: Alteration) -> None:
    if alteration.status is None and alteration.capacity is None:
        raise Refusal(Reason.NOTHING_TO_CHANGE, _("Choose a new status or a new capacity."))
    if alteration.capacity is not None and not 1 <= alteration.capacity <= LARGEST_CAPACITY:
        message = _("A capacity is from 1 to %(most)d people. To let nobody in, close the slot.")
        raise Refusal(Reason.BAD_CAPACITY, message % {"most": LARGEST_CAPACITY})
    check_reason(alteration.reason, required=alteration.status == TimeSlot.Status.CLOSED)


def _effects(
    slots: Iterable[TimeSlot], permits: dict[int, list[Permit]], alteration: Alteration, now: dt.datetime
) -> list[Effect]:
    coming = sorted((slot for slot in slots if slot.ends_at > now), key=lambda slot: (slot.starts_at, slot.beach_id))
    if not coming:
        raise Refusal(
            Reason.SLOT_ENDED,
            _("No time slot matches. Past ones cannot be changed, and later ones exist only as far as the next round."),
        )
    waiting = dict(
        WaitingEntry.objects.waiting().filter(slot__in=coming).order_by().values_list("slot").annotate(Count("pk"))
    )
    effects = []
    for slot in coming:
        inside = sum(permit.party_size for permit in permits[slot.pk] if permit.admitted_at)  # a cut sends nobody out
        status, capacity = alteration.status or slot.status, max(alteration.capacity or slot.capacity, inside)
        withdrawn = _beyond(capacity if status == TimeSlot.Status.OPEN else 0, permits[slot.pk])
        effects.append(Effect(slot, status, capacity, withdrawn, waiting.get(slot.pk, 0)))
    return effects


def _beyond(room: int, permits: list[Permit]) -> list[Permit]:
    """The permits that do not fit. Parties that are already inside stay first, and the rest stay in order of lot."""

    def order(permit: Permit) -> tuple[bool, int]:
        return permit.admitted_at is None, draw_lot("a cut", slot_id=permit.slot_id, resident_id=permit.resident_id)

    left_out = []
    for permit in sorted(permits, key=order):
        if permit.party_size <= room:
            room -= permit.party_size
        else:
            left_out.append(permit)
    return left_out
