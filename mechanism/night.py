"""All the mathematics of one night: learn, forecast, solve, and find whole prices.

`main` does it in a process of its own, from one pickle to another. Those files are private to the caller: they are
no stored format.
"""

import pickle
import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from mechanism.arrays import Floats, Indices
from mechanism.estimation.arrivals import Windows
from mechanism.estimation.city import LOWEST_PRICE, Slots, Wishers
from mechanism.estimation.forecast import Forecast, Group, forecast
from mechanism.estimation.learning import Fit, refit
from mechanism.estimation.observation import Observation, observe_wishes
from mechanism.market import Market
from mechanism.sale.whole_permits import PostedPrices, post_prices
from mechanism.solution import NotCertifiedError, Solution
from mechanism.solver import solve


@dataclass(frozen=True, eq=False, kw_only=True)
class PastWishes:
    slots: Slots
    wishers: Wishers
    opening_prices: Indices


@dataclass(frozen=True, eq=False, kw_only=True)
class Problem:
    slots: Slots
    places: Indices
    groups: Sequence[Group]  # with their tastes before tonight
    wallet_cap: int
    wishers: Wishers | None = None
    past_sales: Sequence[Observation] = ()
    past_wishes: Sequence[PastWishes] = ()
    names: Sequence[str] | None = None
    lowest: Floats | int = LOWEST_PRICE
    highest: Floats | float = np.inf
    time_limit: float | None = None
    windows: Windows | None = None

    def forecast(self, fits: Sequence[Fit] | None = None) -> Forecast | None:
        """The market under these fits, or under the old tastes. None if nobody can buy."""
        groups = self.groups
        if fits is not None:
            groups = [replace(group, tastes=fit.tastes) for group, fit in zip(groups, fits, strict=True)]
        return forecast(
            self.slots,
            self.places,
            groups,
            self.wishers,
            wallet_cap=self.wallet_cap,
            names=self.names,
            windows=self.windows,
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class Answer:
    fits: list[Fit]
    solution: Solution | None = None  # the nearest miss, if there is a complaint
    posted: PostedPrices | None = None
    complaint: str = ""


def price_night(problem: Problem) -> Answer:
    seen = list(problem.past_sales)
    for past in problem.past_wishes:
        options = {"groups": len(problem.groups), "wallet_cap": problem.wallet_cap}
        if wished := observe_wishes(past.slots, past.wishers, past.opening_prices, **options):
            seen.append(wished)
    fits = [refit(group.tastes, seen, group=number, seed=group.seed) for number, group in enumerate(problem.groups)]
    tonight = problem.forecast(fits)
    if tonight is None:
        return Answer(fits=fits, complaint="Nobody can buy anything.")
    try:
        solution = solve(tonight.market, time_limit=problem.time_limit)
    except NotCertifiedError as error:
        return Answer(fits=fits, solution=error.best, complaint=str(error))
    highest = np.maximum(np.minimum(problem.highest, problem.wallet_cap), problem.lowest)
    return Answer(
        fits=fits, solution=solution, posted=post_prices(tonight, solution, lowest=problem.lowest, highest=highest)
    )


def interest_in_slots(market: Market) -> Floats:
    """The people who would take each slot if all cost nothing: on each day type, everyone takes their favourite."""
    interest = np.zeros(len(market.goods))
    for day_type in range(len(market.types)):
        goods = np.flatnonzero(market.type_index == day_type)
        utility = market.utility[:, goods].toarray()
        favourite = (utility > 0) & (utility == utility.max(axis=1, keepdims=True))
        interest[goods] = (market.size / np.maximum(favourite.sum(axis=1), 1)) @ favourite
    return interest


def main() -> None:
    problem_file, answer_file = map(Path, sys.argv[1:])
    problem = pickle.loads(problem_file.read_bytes())  # noqa: S301 (written by the parent, in a private folder)
    answer_file.write_bytes(pickle.dumps(price_night(problem)))
