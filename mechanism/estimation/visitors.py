"""From an outlook to a market's agents: sampled visitors, each with one day in mind.

They are drawn so that together they buy what `Response.buyers` says. A visit to the favourite slot is worth an
exponential number of coupons, with mean θ. The logit is a race of exponential clocks, one for each slot, and another
slot is worth less by σ times the log of its time over the winner's. Among those who want to go at all, the winner's
time is gamma-distributed, with shape 1 - σ / θ.
"""

from itertools import count, islice
from math import isqrt

import numpy as np
from scipy.sparse import csr_array
from scipy.special import gammaincinv

from mechanism.arrays import Floats, Indices
from mechanism.estimation.city import keep_value
from mechanism.estimation.forecast import UTILITY_DECIMALS, Agents
from mechanism.estimation.response import Response

VISITORS_A_DAY, LEAST_A_SLOT = 960, 16
MOST_CHOICES = 16  # that one visitor weighs, which keeps a market with many beaches sparse
LEAST_SHAPE, SHORTEST_TIME = 1e-3, 1e-30  # for those who are wholly loyal, whose favourite wins at once
FEWEST_PEOPLE = 1e-3  # a slot's visitors stand for at least so many, so that a market is never empty


def sample_visitors(
    wanted: Floats, response: Response, good: Indices, *, goods: int, wallet_cap: int, prefix: str
) -> Agents:
    """The people who `wanted` each of a day's slots, as agents. Each slot is the market's `good`, or -1 if it is not.

    The draws are the same every night, so that prices move with the facts and not with the sample.
    """
    slots, wanted = len(wanted), np.maximum(wanted, FEWEST_PEOPLE)
    each = max(VISITORS_A_DAY // slots, LEAST_A_SLOT)
    favourite, visitors = np.repeat(np.arange(slots), each), slots * each
    # Each slot's visitors span the range of worths evenly, and so do all of the day's.
    keenness = (np.tile(np.arange(each), slots) + (favourite + 0.5) / slots) / each
    wealth, decisiveness, *others = _evenly_spread(visitors, 2 + slots)

    lateness = -np.log(np.column_stack(others)) / (wanted / wanted.sum())
    lateness[np.arange(visitors), favourite] = 0
    winning_time = gammaincinv(max(1 - response.loyalty / response.worth, LEAST_SHAPE), decisiveness)
    lost = response.loyalty * np.log1p(lateness / np.maximum(winning_time, SHORTEST_TIME)[:, None])
    coupons = np.maximum(-response.worth * np.log1p(-keenness)[:, None] - lost, 0) * (good >= 0)
    if slots > MOST_CHOICES:
        np.put_along_axis(coupons, np.argpartition(-coupons, MOST_CHOICES, axis=1)[:, MOST_CHOICES:], 0, axis=1)

    utility = (coupons * keep_value(wallet_cap)).round(UTILITY_DECIMALS)
    buys = utility.any(axis=1)
    visitor, slot = np.nonzero(utility[buys])
    return Agents(
        prefix,
        csr_array((utility[buys][visitor, slot], (visitor, good[slot])), shape=(int(buys.sum()), goods)),
        budget=response.wallets[(wealth * len(response.wallets)).astype(np.int64)][buys],
        size=(wanted / each)[favourite][buys],
    )


def _evenly_spread(points: int, dimensions: int) -> Floats:
    """Dimensions by points, in (0, 1). Multiples of the roots of primes fill a cube more evenly than random numbers."""
    primes = (number for number in count(2) if all(number % factor for factor in range(2, isqrt(number) + 1)))
    return np.asarray(np.outer(np.sqrt(list(islice(primes, dimensions))), np.arange(1, points + 1)) % 1)
