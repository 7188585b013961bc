"""From a group's mean tastes to sampled residents who differ.

One row for a whole group is not enough: identical residents would all jump to the same slot.
"""

from dataclasses import dataclass

import numpy as np

from mechanism.arrays import Floats, Indices

SAMPLE_SIZE = 1500
TASTE_NOISE = 0.3  # σ of the lognormal noise for each day, each beach, and each block of a day
CHANCE_OF_FREE_DAY = 0.6  # on the most appealing day of the week; others in proportion

_FREE, _DAY, _BEACH, _BLOCK = range(4)


@dataclass(frozen=True, eq=False)
class Slots:
    """Whole numbers of at least 0 that say, for each slot, which day, beach and time of day it is."""

    day: Indices
    beach: Indices
    block: Indices


def sample_utilities(slots: Slots, appeal: Floats, *, best_appeal: float, seed: int, size: int = SAMPLE_SIZE) -> Floats:
    """Utilities, sampled residents by slots, that scatter round each slot's mean `appeal`.

    `best_appeal` is the largest in the group's whole week. A resident's random numbers for a slot depend only on
    `seed` and on that slot's own labels, so prices move from night to night with the facts and not with the sample.
    """

    def generator(*labels: int) -> np.random.Generator:
        return np.random.default_rng([seed, *labels])

    def noise(kind: int, *labels: Indices) -> Floats:
        keys, key_of_slot = np.unique(np.column_stack(labels), axis=0, return_inverse=True)
        draws = np.column_stack([generator(kind, *key).standard_normal(size) for key in keys])
        return draws[:, key_of_slot.ravel()]

    scatter = noise(_DAY, slots.day) + noise(_BEACH, slots.beach) + noise(_BLOCK, slots.day, slots.block)
    utility: Floats = appeal * np.exp(TASTE_NOISE * scatter)
    for day in np.unique(slots.day):
        on_day = slots.day == day
        free = generator(_FREE, day).uniform(size=size) < CHANCE_OF_FREE_DAY * appeal[on_day].max() / best_appeal
        utility[:, on_day] *= free[:, None]
    return utility


def spread_sample(population: int, size: int = SAMPLE_SIZE) -> Indices:
    """`size` evenly spaced positions in a sorted population. A small population is covered several times."""
    return ((np.arange(size) + 0.5) * population / size).astype(np.int64)
