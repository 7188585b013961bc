"""Small cities for the tests of the night's mathematics."""

import numpy as np
from scipy.sparse import csr_array

from mechanism.estimation.city import WISH_WORTHS, Households, Slots, Wishers

WALLET_CAP = 300


def timetable(days=2, beaches=2, blocks=2):
    day, beach, block = np.indices((days, beaches, blocks)).reshape(3, -1)
    return Slots(beach=beach, weekday=day, block=block, day_type=day)


def singles(count, balance=100, **more):
    return Households(party=np.ones(count, dtype=int), balance=np.full(count, balance), **more)


def wishers_with(worth, party=1, balance=100):
    count = len(worth)
    return Wishers(
        group=np.zeros(count, dtype=int),
        party=np.broadcast_to(party, count),
        balance=np.broadcast_to(balance, count),
        worth=csr_array(np.array(worth, dtype=float)),
    )


def random_wishers(count, slots, *, largest_party=1):
    random = np.random.default_rng(0)
    party = random.integers(1, largest_party + 1, count)
    worth = random.choice([*WISH_WORTHS, 0], (count, len(slots)), p=[0.15, 0.15, 0.15, 0.55])
    return wishers_with(worth, party, party * random.integers(20, 200, count))
