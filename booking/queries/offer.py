"""What the forms offer one resident for one slot. The services check it all again."""

import datetime as dt
import secrets
from dataclasses import dataclass, field

from booking.models import Permit, Resident, TimeSlot
from booking.rules.lists import check_joining, fallback_among, quote_replacing
from booking.rules.places import highest_price, quote_places, room_for
from booking.rules.refunds import means_for, quote_change
from booking.rules.refusals import Reason, Refusal
from booking.rules.sale import (
    check_day_is_free,
    check_entitled,
    check_on_sale,
    check_permit,
    largest_party,
    permits_of_day,
)
from booking.rules.set_asides import check_quota, most_people, purpose_for, quote_set_aside
from booking.rules.wallet import Wallet


@dataclass(frozen=True)
class Party:
    size: int
    price: int  # the most for any one person
    total: int
    balance: int  # less what is owed
    means: int  # with the refund, and the falls in price that are to come
    fits: bool
    refund: int = 0
    withheld: int = 0

    @property
    def net(self) -> int:
        """What it gets back, less what it pays."""
        return self.refund - self.total

    @property
    def balance_after(self) -> int:
        return self.balance + self.net

    @property
    def possible(self) -> bool:
        return self.fits and self.total <= self.means


@dataclass(frozen=True)
class Offer:
    parties: list[Party]
    wanted: int
    request_key: str = field(default_factory=secrets.token_urlsafe)

    @property
    def price(self) -> int:
        return max(party.price for party in self.parties)

    @property
    def withheld(self) -> int:
        return max((party.withheld for party in self.parties), default=0)

    @property
    def chosen(self) -> int | None:
        """The form starts at the party that is wanted or at none, so that nobody is left out by an oversight."""
        return next((party.size for party in self.parties if party.possible and party.size == self.wanted), None)

    @property
    def is_possible(self) -> bool:
        return any(party.possible for party in self.parties)


@dataclass(frozen=True)
class OfferToWait:
    sizes: list[int]
    price: int
    fallback: Permit | None
    withheld: int  # from its refund, by the wallet cap
    chosen: int = 0


@dataclass(frozen=True)
class OfferOfSetAside:
    free: int
    sizes: range
    price: int
    request_key: str = field(default_factory=secrets.token_urlsafe)


def offer_to_buy(resident: Resident, slot: TimeSlot, *, wanted: int | None, now: dt.datetime) -> Offer:
    """Raise a `Refusal` if even one person cannot go."""
    check_entitled(resident)
    price, own, wallet = check_on_sale(slot, now=now), permits_of_day(resident.pk, slot.date), Wallet(resident.budget)
    room, parties = room_for(slot, own.ended, now), []
    for size in _sizes(resident):
        prices = [place.paid for place in quote_places(slot, price=price, party_size=size, ended=own.ended, now=now)]
        means = wallet.means(slot, sum(prices))
        parties.append(Party(size, max(prices), sum(prices), resident.budget.net, means, fits=size <= room))
    one = parties[0]
    check_permit(
        resident=resident, balance=one.means, held=own.held, slot=slot, party_size=1, price=one.price, room=room
    )
    return Offer(parties, wanted or resident.household_size)


def offer_to_change(permit: Permit, slot: TimeSlot, *, now: dt.datetime, wanted: int | None = None) -> Offer:
    resident, same_slot = permit.resident, slot.pk == permit.slot_id
    own, wallet = permits_of_day(resident.pk, slot.date), Wallet(resident.budget)
    check_day_is_free([held for held in own.held if held != permit], slot)
    room, parties = room_for(slot, own.ended, now) + same_slot * permit.party_size, []
    for size in _sizes(resident):
        if not (same_slot and size == permit.party_size):
            terms = quote_change(permit, slot=slot, party_size=size, wallet=wallet, ended=own.ended, now=now)
            parties.append(
                Party(
                    size=size,
                    price=highest_price(terms.places[terms.kept :]),
                    total=terms.total,
                    balance=resident.budget.net,
                    means=means_for(terms, permit, slot, wallet),
                    fits=size <= room,
                    refund=terms.refund,
                    withheld=terms.withheld,
                )
            )
    return Offer(parties, wanted or permit.party_size)


def offer_to_wait(resident: Resident, slot: TimeSlot, *, now: dt.datetime) -> OfferToWait | None:
    own, everyone = permits_of_day(resident.pk, slot.date), largest_party(resident)
    try:
        price = check_joining(resident=resident, held=own.held, slot=slot, party_size=everyone, now=now)
    except Refusal:
        return None
    room = room_for(slot, own.ended, now)
    if not (sizes := [size for size in _sizes(resident) if size > room]):
        return None
    places = quote_places(slot, price=price, party_size=everyone, ended=own.ended, now=now)
    fallback = fallback_among(own.held, slot, joined_at=None, now=now)
    withheld = (
        quote_replacing(fallback, slot, places, wallet=Wallet(resident.budget), now=now).withheld if fallback else 0
    )
    return OfferToWait(sizes, highest_price(places), fallback, withheld, max(sizes[0], resident.household_size))


def offer_of_set_aside(holder: Resident, slot: TimeSlot, *, now: dt.datetime) -> OfferOfSetAside | None:
    """None if it may have none, or the slot has never had any for it. A `Refusal` says why it cannot book now."""
    try:
        purpose = purpose_for(holder)
    except Refusal:
        return None
    quota = slot.quotas.filter(purpose=purpose).first()
    if quota is None and holder.is_household:
        return None
    own, free = permits_of_day(holder.pk, slot.date), quota.free if quota else 0
    check_day_is_free(own.held, slot)
    quote_set_aside(holder, slot, people=1, companion=False, ended=own.ended, now=now)
    check_quota(free, 1)
    most = min(most_people(holder), free)
    places = quote_set_aside(holder, slot, people=most, companion=False, ended=own.ended, now=now)
    return OfferOfSetAside(free, range(1, most + 1), highest_price(places))


def permit_in_the_way(resident: Resident, slot: TimeSlot, obstacle: Refusal) -> Permit | None:
    if obstacle.code != Reason.PERMIT_THAT_DAY:
        return None
    return resident.permits.active().filter(day_type=slot.day_type_id).first()


def _sizes(resident: Resident) -> range:
    return range(1, largest_party(resident) + 1)
