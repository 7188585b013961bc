"""What one run is about: some slots, the rounds that their prices release, and those rounds' wishes."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from booking.models import Policy, ResidentGroup, Round, TimeSlot, WishList
from booking.pricing.labels import positions, wishers_of
from booking.rules.grants import grant_for
from mechanism.arrays import Indices
from mechanism.estimation.city import Wishers


class Listed(NamedTuple):
    """A wish list, and the household that made it."""

    pk: int
    round: int
    resident: int
    group: int
    party: int
    people: int
    balance: int


@dataclass(frozen=True, eq=False, kw_only=True)
class SlotsToPrice:
    slots: Sequence[TimeSlot]
    rounds: Sequence[Round]
    now: dt.datetime
    grants_to_come: int = 0  # a preview counts grants that have not been made

    @cached_property
    def policy(self) -> Policy:
        return Policy.current()

    @cached_property
    def group_grants(self) -> dict[int, int | None]:
        return dict(ResidentGroup.objects.order_by("pk").values_list("pk", "grant"))

    @cached_property
    def wish_lists(self) -> list[Listed]:
        """In the order of the wishers."""
        lists = WishList.objects.filter(round__in=self.rounds, resident__group__in=self.group_grants).order_by("pk")
        household = ("resident__household_size", "resident__budget__balance")
        return [
            Listed(*row)
            for row in lists.values_list("pk", "round", "resident", "resident__group", "party_size", *household)
        ]

    @cached_property
    def wishers(self) -> Wishers:
        entrants = [
            (
                each.pk,
                each.group,
                each.party,
                self.topped_up(each.group, each.people, each.balance, self.grants_to_come),
            )
            for each in self.wish_lists
        ]
        return wishers_of(entrants, self.slots, positions(self.group_grants))

    @cached_property
    def places(self) -> Indices:
        return np.array([slot.places_left for slot in self.slots], dtype=np.int64)

    def topped_up(self, group_id: int, people: int, balance: int, grants: int) -> int:
        """A household's balance after so many more grants."""
        for _ in range(grants):
            group_grant = self.group_grants.get(group_id)
            balance += grant_for(people=people, group_grant=group_grant, balance=balance, policy=self.policy)[0]
        return balance
