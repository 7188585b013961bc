"""What one run is about: some slots, the rounds that their prices release, and those rounds' wishes."""

import datetime as dt
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import starmap
from typing import NamedTuple

import numpy as np
from django.db.models import F

from booking.models import Policy, Resident, ResidentGroup, Round, TimeSlot, WishList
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
    only_one_of: Sequence[str] = ()
    spend_at_most: int | None = None
    goes_with: int | None = None
    companions: Sequence["Listed"] = ()

    @property
    def together(self) -> list["Listed"]:
        return [self, *self.companions]

    @property
    def whole_party(self) -> int:
        return sum(each.party for each in self.together)

    def pooled(self, coupons: Mapping[int, int]) -> int:
        """Each household pays for its own party, so together they can spend what the tightest can, for each person."""
        return min(coupons[each.pk] * self.whole_party // each.party for each in self.together if each.pk in coupons)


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
        """In the order of the wishers. Those that go together have the same wishes, and are one."""
        lists = WishList.objects.filter(round__in=self.rounds, resident__group__in=self.group_grants).order_by("pk")
        rows = lists.filter(resident__in=Resident.objects.served_unasked()).values_list(
            *("pk", "round", "resident", "resident__group", "party_size", "resident__household_size"),
            F("resident__budget__balance") - F("resident__budget__owed"),
            *("only_one_of", "spend_at_most", "goes_with"),
        )
        together = defaultdict(list)
        for each in starmap(Listed, rows):
            together[each.goes_with or each.pk].append(each)
        return [first._replace(companions=others) for first, *others in together.values()]

    @cached_property
    def wishers(self) -> Wishers:
        everyone = [each for first in self.wish_lists for each in first.together]
        balances = {
            each.pk: self.topped_up(each.group, each.people, each.balance, self.grants_to_come) for each in everyone
        }
        limits = {each.pk: each.spend_at_most for each in everyone if each.spend_at_most}
        entrants = [(each.pk, each.group, each.whole_party, each.pooled(balances)) for each in self.wish_lists]
        day_types = defaultdict(set)
        for slot in self.slots:
            day_types[slot.date.isoformat()].add(slot.day_type_id)
        lists = list(enumerate(self.wish_lists))
        return replace(
            wishers_of(entrants, self.slots, positions(self.group_grants)),
            only_one_of={
                number: {pk for date in each.only_one_of for pk in day_types[date]}
                for number, each in lists
                if each.only_one_of
            },
            spend_at_most={
                number: first.pooled(limits)
                for number, first in lists
                if any(each.pk in limits for each in first.together)
            },
        )

    @cached_property
    def places(self) -> Indices:
        return np.array([slot.places_left for slot in self.slots], dtype=np.int64)

    def topped_up(self, group_id: int, people: int, balance: int, grants: int) -> int:
        """A household's balance after so many more grants. One that starts below 0 owes that much."""
        for _ in range(grants):
            group_grant = self.group_grants.get(group_id)
            balance += grant_for(people=people, group_grant=group_grant, balance=balance, policy=self.policy)[0]
        return max(balance, 0)
