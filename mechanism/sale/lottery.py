"""Turn wishes, and the shares that the equilibrium gives them, into the whole numbers that the draw takes."""

from collections import Counter

import numpy as np

from mechanism.arrays import Indices, Sparse
from mechanism.estimation.city import Slots, Wishers, whole_prices
from mechanism.estimation.forecast import Forecast
from mechanism.sale.draw import CERTAIN, Claim, Entrant, Lottery, Offer
from mechanism.solution import Solution


def lottery_of_shares(
    slots: Slots, wishers: Wishers, forecast: Forecast, solution: Solution, posted: Indices
) -> Lottery:
    """For `draw`. Entrants are the wishers in order, and a wish with no chance is left out."""
    prices = whole_prices(np.minimum(solution.prices, posted))
    offers = _offers(slots, forecast.market.capacity.astype(np.int64), prices)
    claims: list[tuple[Claim, ...]] = [()] * len(wishers)
    for agent, wisher in enumerate(forecast.entrants, start=forecast.sampled):
        used: Counter[int] = Counter()
        own = []
        for slot, share in _largest_first(solution.shares, agent):
            day_type = offers[slot].day_type
            if chance := min(round(share * CERTAIN), CERTAIN - used[day_type]):
                used[day_type] += chance
                own.append(Claim(slot, chance))
        claims[wisher] = tuple(own)
    return Lottery(offers, _entrants(wishers, claims))


def lottery_of_wishes(slots: Slots, wishers: Wishers, places: Indices, prices: Indices) -> Lottery:
    """For `serve_in_order_of_lot`. Of two wishes of one level, the cheaper comes first."""
    offers = _offers(slots, places, prices)

    def ranked(wisher: int) -> tuple[Claim, ...]:
        wishes = sorted(_largest_first(wishers.worth, wisher), key=lambda wish: (-wish[1], offers[wish[0]].price))
        return tuple(Claim(slot, 0) for slot, _ in wishes)

    return Lottery(offers, _entrants(wishers, [ranked(wisher) for wisher in range(len(wishers))]))


def _offers(slots: Slots, places: Indices, prices: Indices) -> tuple[Offer, ...]:
    return tuple(map(Offer._make, zip(slots.day_type.tolist(), places.tolist(), prices.tolist(), strict=True)))


def _entrants(wishers: Wishers, claims: list[tuple[Claim, ...]]) -> tuple[Entrant, ...]:
    return tuple(map(Entrant._make, zip(wishers.party.tolist(), wishers.balance.tolist(), claims, strict=True)))


def _largest_first(table: Sparse, row: int) -> list[tuple[int, float]]:
    entries = slice(table.indptr[row], table.indptr[row + 1])
    pairs = zip(table.indices[entries].tolist(), table.data[entries].tolist(), strict=True)
    return sorted(pairs, key=lambda pair: -pair[1])
