"""What the purchase form offers one resident for one slot."""

import datetime as dt
import secrets
from dataclasses import dataclass, field

from booking.models import Resident, TimeSlot
from booking.services.sale_rules import check_sale


@dataclass(frozen=True)
class Party:
    size: int
    total: int
    balance_after: int
    fits: bool

    @property
    def possible(self) -> bool:
        return self.fits and self.balance_after >= 0


@dataclass(frozen=True)
class Offer:
    price: int
    parties: list[Party]
    chosen: int
    request_key: str = field(default_factory=secrets.token_urlsafe)


def make_offer(resident: Resident, slot: TimeSlot, *, wanted: int | None, now: dt.datetime) -> Offer:
    """Raise a `Refusal` if even one person cannot go. The party starts as the largest possible, up to `wanted`."""
    balance = resident.budget.balance
    price = check_sale(resident=resident, balance=balance, slot=slot, party_size=1, now=now)
    parties = [
        Party(size, size * price, balance - size * price, fits=size <= slot.places_left)
        for size in range(1, resident.household_size + 1)
    ]
    largest = max(party.size for party in parties if party.possible)
    return Offer(price, parties, chosen=max(1, min(largest, wanted or largest)))
