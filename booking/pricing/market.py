"""Tonight's market: the capacity that is left, against the coupons that are left."""

import datetime as dt
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean

import numpy as np
from scipy.sparse import csr_array, vstack

from booking.models import Permit, Resident, ResidentGroup, Taste, TimeSlot
from booking.models.policy import LOWEST_PRICE
from mechanism import Market
from mechanism.arrays import Floats, Sparse
from mechanism.population import Slots, sample_utilities, spread_sample

UNIFORM_APPEAL = 0.5
UTILITY_DECIMALS = 4  # more would only make the run's archive larger


@dataclass(frozen=True, eq=False)
class _Sample:
    """A group's sampled residents. Their names say nothing of who lent each its balance."""

    names: list[str]
    utility: Sparse
    budget: Floats
    size: Floats


def good_name(slot_id: int) -> str:
    return f"slot-{slot_id}"


def build_market(slots: Sequence[TimeSlot], *, wallet_cap: int) -> Market | None:
    """A good for each slot, in order, and sampled residents for each group. None if nobody can buy anything."""
    samples = [sample for group in ResidentGroup.objects.order_by("pk") if (sample := _sample(group, slots))]
    if not samples:
        return None
    return Market.build(
        goods=[good_name(slot.pk) for slot in slots],
        good_types=[f"day-{slot.day_type_id}" for slot in slots],
        capacity=[slot.places_left for slot in slots],
        agents=[name for sample in samples for name in sample.names],
        utility=csr_array(vstack([sample.utility for sample in samples], format="csr")),
        budget=np.concatenate([sample.budget for sample in samples]),
        size=np.concatenate([sample.size for sample in samples]),
        keep_value=1 / wallet_cap,
    )


def _sample(group: ResidentGroup, slots: Sequence[TimeSlot]) -> _Sample | None:
    buyers = Resident.objects.entitled().filter(group=group, budget__balance__gte=LOWEST_PRICE)
    households = np.array(buyers.values_list("pk", "household_size", "budget__balance"), dtype=np.int64)
    if not len(households):
        return None
    resident_id, people, balance = households.T
    chosen = np.lexsort((resident_id, people, balance / people))[spread_sample(len(households))]

    labels = Slots(
        day=np.array([slot.date.toordinal() for slot in slots]),
        beach=np.array([slot.beach_id for slot in slots]),
        block=np.array([60 * slot.start_time.hour + slot.start_time.minute for slot in slots]),
    )
    appeal, best_appeal = _appeal(group, slots)
    utility = sample_utilities(labels, appeal, best_appeal=best_appeal, seed=group.pk)
    _forget_days_held(utility, resident_id[chosen].tolist(), slots)
    return _Sample(
        names=[f"group-{group.pk}-{number}" for number in range(1, len(chosen) + 1)],
        utility=csr_array(utility.round(UTILITY_DECIMALS)),
        budget=(balance / people)[chosen],
        size=people[chosen] * people.sum() / people[chosen].sum(),
    )


def _appeal(group: ResidentGroup, slots: Sequence[TimeSlot]) -> tuple[Floats, float]:
    """The group's mean utility for each slot, and the largest in its week.

    A slot with no taste on record takes the mean for that time at the other beaches, or else the group's mean.
    """
    rows = Taste.objects.filter(group=group).values_list("beach", "weekday", "start_time", "appeal")
    known = {(beach_id, weekday, start): appeal for beach_id, weekday, start, appeal in rows}
    by_time: defaultdict[tuple[int, dt.time], list[float]] = defaultdict(list)
    for (_, weekday, start), appeal in known.items():
        by_time[weekday, start].append(appeal)
    everything = list(known.values()) or [UNIFORM_APPEAL]

    def appeal_of(slot: TimeSlot) -> float:
        time = (slot.date.weekday(), slot.start_time)
        return known.get((slot.beach_id, *time)) or fmean(by_time[time] or everything)

    return np.array([appeal_of(slot) for slot in slots]), max(everything)


def _forget_days_held(utility: Floats, resident_ids: list[int], slots: Sequence[TimeSlot]) -> None:
    """Someone who has a permit for a day will not buy a second."""
    resident, day_type = np.array(resident_ids), np.array([slot.day_type_id for slot in slots])
    held = Permit.objects.active().filter(resident__in=set(resident_ids), day_type__in=set(day_type.tolist()))
    for resident_id, day_type_id in held.values_list("resident", "day_type"):
        utility[np.ix_(resident == resident_id, day_type == day_type_id)] = 0
