"""The draw: whole permits by lottery, each with the chance that its equilibrium share gives it.

The input is whole numbers, and the only randomness is `Random.random`, whose sequence Python guarantees. So a stored
lottery and seed replay exactly, on any machine.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise
from random import Random
from typing import Any, NamedTuple, TypeVar

from mechanism.errors import InputError
from mechanism.sale.rounding import round_circulation

T = TypeVar("T")
Node = tuple[str | int, ...]

CERTAIN = 10_000  # chances are in parts of this


class Offer(NamedTuple):
    day_type: int
    places: int
    price: int  # for each person


class Claim(NamedTuple):
    slot: int  # a position among the offers
    chance: int


class Entrant(NamedTuple):
    party: int
    balance: int
    claims: tuple[Claim, ...]  # the most wanted first


class Lottery(NamedTuple):
    """All that a draw depends on but its seed. `json.dumps` takes it as it is."""

    offers: tuple[Offer, ...]
    entrants: tuple[Entrant, ...]

    @classmethod
    def from_json(cls, decoded: Sequence[Any]) -> "Lottery":
        offers, entrants = decoded
        return cls(
            tuple(Offer(*offer) for offer in offers),
            tuple(Entrant(party, balance, tuple(map(Claim._make, claims))) for party, balance, claims in entrants),
        )


class Win(NamedTuple):
    entrant: int
    slot: int
    price: int  # paid for each person: the offer's, or as much as the balance still covers


def draw(lottery: Lottery, seed: str) -> list[Win]:
    """The wins, by entrant and slot. Parties of one keep their chances, and larger ones nearly so."""
    random, seating = _generator(seed), _Seating(lottery)
    # Seating the winners in order of lot evicts, by lot, the parties that rounding put over a slot's capacity.
    for entrant, slot in _by_lot(_round_chances(lottery, random), random):
        if seating.has_room(entrant, slot):
            seating.seat(entrant, slot)

    # Places beyond the entrants' expected take belong to the open sale.
    claims = [(number, claim) for number, entrant in enumerate(lottery.entrants) for claim in entrant.claims]
    expected: Counter[int] = Counter()
    for entrant, claim in claims:
        expected[claim.slot] += claim.chance * lottery.entrants[entrant].party
    for entrant, (slot, chance) in _by_lot(claims, random):
        owed = (seating.seated[slot] + lottery.entrants[entrant].party) * CERTAIN <= expected[slot] + CERTAIN // 100
        if chance and owed and seating.has_room(entrant, slot) and seating.can_pay(entrant, slot):
            seating.seat(entrant, slot)
    return sorted(seating.wins)


def serve_in_order_of_lot(lottery: Lottery, seed: str) -> list[Win]:
    """For a release with no equilibrium: in turns, each entrant buys their best remaining claim. Chances are unused."""
    seating = _Seating(lottery)
    queue = _by_lot([(n, iter(entrant.claims)) for n, entrant in enumerate(lottery.entrants)], _generator(seed))
    while queue:
        served = []
        for entrant, claims in queue:
            for slot, _ in claims:
                if seating.has_room(entrant, slot) and seating.can_pay(entrant, slot):
                    seating.seat(entrant, slot)
                    served.append((entrant, claims))
                    break
        queue = served[::-1]  # the last in one turn is the first in the next
    return sorted(seating.wins)


def _round_chances(lottery: Lottery, random: Random) -> list[tuple[int, int]]:
    """Pairs of entrant and slot. The total through each node of a claim's route stays within one of its mean."""
    flows: defaultdict[tuple[Node, Node], int] = defaultdict(int)
    claim_on: dict[tuple[Node, Node], tuple[int, int]] = {}
    for number, entrant in enumerate(lottery.entrants):
        for slot, chance in entrant.claims:
            person, day = ("entrant", number), ("day", number, lottery.offers[slot].day_type)
            # Parties of each size are rounded apart, which keeps the people in a slot close to their mean too.
            parties = ("parties", slot, entrant.party)
            route: list[Node] = [("hub",), person, day, parties, ("slot", slot), ("hub",)]
            for edge in pairwise(route):
                flows[edge] += chance
            if chance < 0 or flows[person, day] > CERTAIN:
                raise InputError(f"Entrant {number} has a chance below 0, or more than certainty on one day type.")
            claim_on[day, parties] = (number, slot)
    rounded = round_circulation(flows, CERTAIN, random)
    return [claim for edge, claim in claim_on.items() if rounded[edge]]


class _Seating:
    """The wins so far, and what they leave of places, day types and balances."""

    def __init__(self, lottery: Lottery) -> None:
        self.offers, self.entrants = lottery
        self.seated = [0] * len(self.offers)
        self.balance = [entrant.balance for entrant in self.entrants]
        self.days_taken: set[tuple[int, int]] = set()
        self.wins: list[Win] = []

    def has_room(self, entrant: int, slot: int) -> bool:
        offer = self.offers[slot]
        fits = self.seated[slot] + self.entrants[entrant].party <= offer.places
        return fits and (entrant, offer.day_type) not in self.days_taken

    def can_pay(self, entrant: int, slot: int) -> bool:
        return self.offers[slot].price * self.entrants[entrant].party <= self.balance[entrant]

    def seat(self, entrant: int, slot: int) -> None:
        offer, party = self.offers[slot], self.entrants[entrant].party
        price = min(offer.price, self.balance[entrant] // party)
        self.seated[slot] += party
        self.balance[entrant] -= price * party
        self.days_taken.add((entrant, offer.day_type))
        self.wins.append(Win(entrant, slot, price))


def _generator(seed: str) -> Random:
    try:
        return Random(int(seed, 16))  # noqa: S311 (it must replay; the seed is what is unpredictable)
    except ValueError:
        raise InputError(f"The seed {seed!r} is not a hexadecimal number.") from None


def _by_lot(items: Iterable[T], random: Random) -> list[T]:
    return sorted(items, key=lambda _: random.random())
