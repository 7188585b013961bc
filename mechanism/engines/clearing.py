"""The smoothed clearing equations: one for each good, in the unknowns (log p, log τ)."""

from dataclasses import dataclass

import numpy as np

from mechanism.arrays import Floats, row_of_entries, starts_of_runs
from mechanism.engines import demand
from mechanism.engines.scaling import ScaledMarket
from mechanism.market import NO_TYPE
from mechanism.threads import ENTRIES_PER_RANGE, agent_ranges, map_ranges


@dataclass(frozen=True, eq=False)
class Point:
    """The equations evaluated at one position."""

    position: Floats  # log p, then log τ
    residual: Floats
    jacobian: Floats  # goods by (goods + 1)
    fill: Floats  # demand as a part of capacity
    regret_bound: float
    duality_gap: float  # of BP-SOP, as a part of its total weight, if the equations were met exactly

    @property
    def prices(self) -> Floats:
        return np.exp(self.position[:-1])

    @property
    def tau(self) -> float:
        return float(np.exp(self.position[-1]))


class ClearingEquations:
    """log(demand_j / s_j + κ_j τ / p_j) = 0. The second term lets a good with room left fall to a price of 0.

    `shares` and `coupon_worth` belong to `last_point`.
    """

    last_point: Point

    def __init__(self, market: ScaledMarket, threads: int | None) -> None:
        self.market = market
        self._good_cushion = np.empty(len(market.goods))
        self.shares = np.empty(market.utility.nnz)
        self._agents = _pack(market)
        self._premium = np.ones(len(market.agents))
        self._threads = threads
        # Each range fills a Jacobian of its own, so it needs enough work to pay for one.
        self._ranges = agent_ranges(market.utility, max(ENTRIES_PER_RANGE, len(market.goods) ** 2 // 2))

    @property
    def coupon_worth(self) -> Floats:
        return self.market.keep_value + self._premium

    def restart(self, agent_cushion: float, good_cushion: Floats) -> None:
        """Choose κ, and with it which path leads to an equilibrium."""
        # In proportion to small budgets, so that the poorest agent does not need a far lower τ than the rest.
        self._agents.cushion[:] = agent_cushion * np.minimum(self.market.budget, 1)
        self._good_cushion = good_cushion
        self._premium[:] = 1

    def __call__(self, position: Floats) -> Point:
        price, tau = np.exp(position[:-1]), float(np.exp(position[-1]))

        def work(agents: slice) -> demand.Totals:
            span = (agents.start, agents.stop)
            return demand.accumulate(self._agents, span, price, tau, self._premium, self.shares)

        parts = map_ranges(work, self._ranges, self._threads)
        wanted, jacobian, regret, loss, weight = next(parts)
        for part in parts:
            wanted += part.demand
            jacobian += part.slopes
            regret, loss, weight = max(regret, part.regret_bound), loss + part.loss, weight + part.weight
        gap = float(np.divide(loss + tau * self._good_cushion @ self.market.capacity, weight))

        fill, room = wanted / self.market.capacity, self._good_cushion * tau / price
        total = fill + room
        jacobian *= np.append(price, tau)
        jacobian /= (self.market.capacity * total)[:, None]
        jacobian[np.diag_indices(len(price))] -= room / total
        jacobian[:, -1] += room / total
        self.last_point = Point(position, np.log(total), jacobian, fill, regret, gap)
        return self.last_point


def _pack(market: ScaledMarket) -> demand.Agents:
    table = market.utility
    entry_type = market.entry_types
    first_entry = np.flatnonzero(starts_of_runs(row_of_entries(table), entry_type))
    return demand.Agents(
        first_block=np.searchsorted(first_entry, table.indptr),
        first_entry=np.append(first_entry, table.nnz).astype(np.uint64),
        limited=entry_type[first_entry] != NO_TYPE,
        good=table.indices.astype(np.uint16),
        utility=table.data,
        budget=market.budget,
        size=market.size,
        keep_value=market.keep_value,
        cushion=np.empty(len(market.agents)),
    )
