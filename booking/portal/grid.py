"""The slots on sale, arranged by day and beach, as one visitor sees them."""

import datetime as dt
from dataclasses import dataclass
from enum import StrEnum, auto

from django.utils import timezone

from booking.models import Beach, Permit, Policy, Resident, TimeSlot
from booking.queries.set_asides import free_places_for
from booking.queries.slots import by_day_and_beach
from booking.rules.wallet import Wallet


class State(StrEnum):
    HELD = auto()
    CLAIMED = auto()
    WAITING = auto()
    ENDED = auto()
    CLOSED = auto()
    NO_PERMIT = auto()
    SOLD_OUT = auto()
    TOO_DEAR = auto()
    ON_SALE = auto()
    FOR_VISITORS = auto()


@dataclass(frozen=True)
class Cell:
    slot: TimeSlot
    state: State
    permit: Permit | None
    shade: int  # 0 to 3, rising with the price
    aside: int = 0  # the set-aside places that this resident could have


@dataclass(frozen=True)
class Day:
    date: dt.date
    rows: list[tuple[Beach, list[Cell]]]
    permits: list[Permit]


def days_on_sale(
    resident: Resident | None, now: dt.datetime, *, beach: Beach | None = None, credit: int = 0
) -> list[Day]:
    """`credit` is a refund that the resident could spend too."""
    held = {permit.slot_id: permit for permit in resident.permits.coming(now).with_places()} if resident else {}
    waiting = set(resident.waiting_entries.live(now).values_list("slot", flat=True)) if resident else set()
    claimed = set(resident.permits.filter(claim_until__gt=now).values_list("slot", flat=True)) if resident else set()
    balance = None
    if resident and resident.verified_at:
        balance = resident.budget.net + Wallet(resident.budget).falls_to_come() + credit
    grant = Policy.current().grant
    slots = (beach.slots if beach else TimeSlot.objects).published().filter(date__gte=timezone.localdate(now))
    aside = free_places_for(resident, now=now) if resident else {}

    def cell(slot: TimeSlot) -> Cell:
        own = {State.HELD: held, State.CLAIMED: claimed, State.WAITING: waiting}
        state = next((state for state, slot_ids in own.items() if slot.pk in slot_ids), _state(slot, balance, now))
        if resident and not resident.is_household and state in (State.ON_SALE, State.SOLD_OUT):
            return Cell(
                slot, State.FOR_VISITORS if slot.pk in aside else State.SOLD_OUT, None, 0, aside.get(slot.pk, 0)
            )
        return Cell(slot, state, held.get(slot.pk), min(3, 3 * (slot.price or 0) // grant), aside.get(slot.pk, 0))

    return [
        Day(date, rows, [permit for permit in held.values() if permit.slot.date == date])
        for date, rows in by_day_and_beach(slots, cell).items()
        if any(each.state != State.ENDED for _, cells in rows for each in cells)
    ]


def _state(slot: TimeSlot, balance: int | None, now: dt.datetime) -> State:
    if slot.ends_at <= now:
        return State.ENDED
    if slot.status != TimeSlot.Status.OPEN:
        return State.CLOSED if slot.status == TimeSlot.Status.CLOSED else State.NO_PERMIT
    if not slot.places_left:
        return State.SOLD_OUT
    return State.TOO_DEAR if balance is not None and balance < (slot.price or 0) else State.ON_SALE
