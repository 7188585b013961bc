"""From rows to the arrays that the mathematics takes."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import chain

import numpy as np
from scipy.sparse import csr_array

from booking.models import TimeSlot, Wish
from mechanism.arrays import Indices
from mechanism.estimation.city import WISH_WORTHS, Slots, Wishers

WORTH_OF_LEVEL = dict(zip(Wish.Level.values, WISH_WORTHS, strict=True))


def good_name(slot_id: int) -> str:
    return f"slot-{slot_id}"


def positions(ids: Iterable[int]) -> dict[int, int]:
    return {pk: position for position, pk in enumerate(ids)}


def columns(rows: Iterable[Sequence[int]], width: int) -> Indices:
    """Rows of whole numbers as one array for each column, even if there are no rows."""
    return np.fromiter(chain.from_iterable(rows), dtype=np.int64).reshape(-1, width).T


def slot_labels(slots: Sequence[TimeSlot]) -> Slots:
    rows = [(*slot.place_in_week, slot.day_type_id) for slot in slots]
    beach, weekday, block, day_type = columns(rows, 4)
    return Slots(beach=beach, weekday=weekday, block=block, day_type=day_type)


def wishers_of(
    entrants: Sequence[tuple[int, int, int, int]], slots: Sequence[TimeSlot], group_position: Mapping[int, int]
) -> Wishers:
    """Each entrant is a wish list's id, its resident's group, its party, and the household's balance."""
    list_id, group_id, party, balance = columns(entrants, 4)
    row, column = positions(list_id.tolist()), positions(slot.pk for slot in slots)
    wishes = Wish.objects.filter(slot__in=column).values_list("wish_list", "slot", "level")
    own = ((row[pk], column[slot_id], level) for pk, slot_id, level in wishes.iterator() if pk in row)
    wisher, slot, level = columns(own, 3)
    worth = np.array([WORTH_OF_LEVEL[each] for each in level.tolist()])
    return Wishers(
        group=np.array([group_position[pk] for pk in group_id.tolist()], dtype=np.int64),
        party=party,
        balance=balance,
        worth=csr_array((worth, (wisher, slot)), shape=(len(entrants), len(slots))),
    )
