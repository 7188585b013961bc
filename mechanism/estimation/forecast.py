"""Tonight's market: the places that are left, against the coupons that are left."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array, vstack

from mechanism.arrays import Floats, Indices, Sparse, row_of_entries, with_entries
from mechanism.errors import InputError
from mechanism.estimation.arrivals import Windows
from mechanism.estimation.city import Households, Slots, Wishers, keep_value, require_same_length
from mechanism.estimation.sample import sample_residents
from mechanism.estimation.tastes import Tastes, chances_of_being_free
from mechanism.estimation.wishes import refine_wishes, weigh_lists
from mechanism.market import Market

UTILITY_DECIMALS = 4  # more would only make a stored market larger


@dataclass(frozen=True, eq=False, kw_only=True)
class Group:
    seed: int  # the same on every night, such as the group's key
    tastes: Tastes
    households: Households  # all but tonight's wishers


@dataclass(frozen=True, eq=False, kw_only=True)
class Forecast:
    """A market whose goods are the slots in order, and whose agents are sampled residents and then wishers."""

    market: Market
    entrants: Indices  # for each of the last agents, its position among the wishers

    @property
    def sampled(self) -> int:
        return len(self.market.agents) - len(self.entrants)


@dataclass(frozen=True, eq=False)
class _Agents:
    prefix: str
    utility: Sparse
    budget: Floats
    size: Floats


def forecast(
    slots: Slots,
    places: Indices,
    groups: Sequence[Group],
    wishers: Wishers | None = None,
    *,
    wallet_cap: int,
    names: Sequence[str] | None = None,
    windows: Windows | None = None,
) -> Forecast | None:
    """The market for the `places` left in each slot, or None if there is no slot or nobody who can buy.

    Without `windows`, every household is taken to be still to come, and in time for every slot.
    """
    if len(places) != len(slots) or (wishers and wishers.worth.shape[1] != len(slots)):
        raise InputError(f"Places and wishes must be given for each of the {len(slots)} slots.")
    windows = windows or Windows(since=np.zeros(len(slots)), until=np.ones(len(slots)))
    require_same_length("The slots and their windows", slots.beach, windows.since)
    parts = [agents for group in groups if (agents := _sampled_agents(slots, group, windows))]
    entrants: Indices = np.empty(0, dtype=np.int64)
    if wishers:
        worth = _wishes_that_fit(_worth_of_wishes(slots, groups, wishers), wishers.party, places)
        entrants = np.flatnonzero((wishers.balance > 0) & (np.diff(worth.indptr) > 0))
        party = wishers.party[entrants].astype(np.float64)
        parts.append(_Agents("wisher", worth[entrants], wishers.balance[entrants] / party, party))
    if not any(len(part.budget) for part in parts):
        return None
    market = Market.build(
        goods=names,
        good_types=[f"day-{day_type}" for day_type in slots.day_type],
        capacity=places,
        agents=[f"{part.prefix}-{number + 1}" for part in parts for number in range(len(part.budget))],
        utility=csr_array(vstack([part.utility for part in parts], format="csr")),
        budget=np.concatenate([part.budget for part in parts]),
        size=np.concatenate([part.size for part in parts]),
        keep_value=keep_value(wallet_cap),
    )
    return Forecast(market=market, entrants=entrants)


def _sampled_agents(slots: Slots, group: Group, windows: Windows) -> _Agents | None:
    sample = sample_residents(slots, group.households, seed=group.seed)
    if sample is None:
        return None
    cells = slots.cells
    appeal = group.tastes.covering(cells).appeal
    weekdays = np.array([weekday for _, weekday, _ in appeal])
    chance_free = chances_of_being_free(weekdays, np.array(list(appeal.values())), group.tastes.activity)
    utility = sample.utility(np.array([appeal[cell] for cell in cells]), chance_free).round(UTILITY_DECIMALS)
    to_come = 1 - windows.since.min()  # the whole sample is spent on these
    arrival = 1 - to_come * (1 - sample.arrival[:, None])
    utility *= (windows.since <= arrival) & (arrival < windows.until)
    size = np.full(len(utility), min(to_come, sample.most_to_come) * sample.people_each)
    return _Agents(f"group-{group.seed}", csr_array(utility), sample.budget, size)


def _worth_of_wishes(slots: Slots, groups: Sequence[Group], wishers: Wishers) -> Sparse:
    worth, cells = refine_wishes(slots, wishers.worth), slots.cells
    if not groups:
        return worth
    tables = (group.tastes.covering(cells).appeal for group in groups)
    weights = weigh_lists(wishers.worth, wishers.group, np.array([[table[cell] for cell in cells] for table in tables]))
    return with_entries(worth, worth.data * weights[row_of_entries(worth)])


def _wishes_that_fit(worth: Sparse, party: Indices, places: Indices) -> Sparse:
    fits = party[row_of_entries(worth)] <= places[worth.indices]
    fitting = with_entries(worth, worth.data.round(UTILITY_DECIMALS) * fits).copy()
    fitting.eliminate_zeros()
    return fitting
