"""What the forms offer one resident for one slot. The services check it all again."""

import datetime as dt
import secrets
from dataclasses import dataclass, field

from booking.models import Permit, Policy, Resident, TimeSlot
from booking.rules.refunds import quote_change
from booking.rules.refusals import Reason, Refusal
from booking.rules.sale import check_day_is_free, check_joining, check_sale, permits_held


@dataclass(frozen=True)
class Party:
    size: int
    price: int
    balance: int
    fits: bool
    refund: int = 0

    @property
    def total(self) -> int:
        return self.size * self.price

    @property
    def balance_after(self) -> int:
        return self.balance + self.refund - self.total

    @property
    def possible(self) -> bool:
        return self.fits and self.balance_after >= 0


@dataclass(frozen=True)
class Offer:
    parties: list[Party]
    wanted: int
    request_key: str = field(default_factory=secrets.token_urlsafe)

    @property
    def price(self) -> int:
        return self.parties[0].price

    @property
    def chosen(self) -> int | None:
        """The form starts at the possible party that is nearest to the one wanted."""
        sizes = [party.size for party in self.parties if party.possible]
        return min(sizes, key=lambda size: abs(size - self.wanted), default=None)


def offer_to_buy(resident: Resident, slot: TimeSlot, *, wanted: int | None, now: dt.datetime) -> Offer:
    """Raise a `Refusal` if even one person cannot go."""
    balance = resident.budget.balance
    price = check_sale(resident=resident, balance=balance, slot=slot, party_size=1, now=now)
    parties = [Party(size, price, balance, fits=size <= slot.places_left) for size in _sizes(resident)]
    return Offer(parties, wanted or resident.household_size)


def offer_to_change(permit: Permit, slot: TimeSlot, *, now: dt.datetime) -> Offer:
    resident, policy, same_slot = permit.resident, Policy.current(), slot.pk == permit.slot_id
    check_day_is_free([held for held in permits_held([resident.pk], [slot.date])[resident.pk] if held != permit], slot)
    room = slot.places_left + same_slot * permit.party_size
    parties = []
    for size in _sizes(resident):
        if not (same_slot and size == permit.party_size):
            terms = quote_change(permit, slot=slot, party_size=size, policy=policy, now=now)
            parties.append(Party(size, terms.price, resident.budget.balance, fits=size <= room, refund=terms.refund))
    return Offer(parties, permit.party_size)


def parties_that_may_wait(resident: Resident, slot: TimeSlot, *, now: dt.datetime) -> list[int]:
    held = permits_held([resident.pk], [slot.date])[resident.pk]
    try:
        check_joining(resident=resident, held=held, slot=slot, party_size=resident.household_size, now=now)
    except Refusal:
        return []
    return [size for size in _sizes(resident) if size > slot.places_left]


def permit_in_the_way(resident: Resident, slot: TimeSlot, obstacle: Refusal) -> Permit | None:
    if obstacle.code != Reason.PERMIT_THAT_DAY:
        return None
    return resident.permits.active().filter(day_type=slot.day_type_id).first()


def _sizes(resident: Resident) -> range:
    return range(1, resident.household_size + 1)
