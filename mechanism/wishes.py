"""Read between the three levels of a wish.

Three levels leave many ties, and a tie broken by price alone often goes to the slot that the wisher likes less. A
wisher's other wishes tell which that is: someone who rates one beach higher all week probably prefers it on Saturday.
"""

import numpy as np

from mechanism.arrays import Sparse, row_of_entries, with_entries
from mechanism.city import Slots
from mechanism.tastes import fit_margins

MOST_SHIFT = 0.14  # under half the gap between levels, so that the order which the wisher stated always stands


def refine_wishes(slots: Slots, worth: Sparse) -> Sparse:
    """Move each wish towards the wisher's own liking for its beach times their liking for its day and block.

    Wishes that agree with such a product already, as a short list mostly does, stay as they are.
    """
    if not worth.nnz:
        return worth
    wisher = row_of_entries(worth).astype(np.int64)
    beach = np.unique(slots.beach, return_inverse=True)[1]
    time = np.unique(np.column_stack([slots.day_type, slots.block]), axis=0, return_inverse=True)[1].ravel()
    labels = np.column_stack([wisher * len(slots) + label[worth.indices] for label in (time, beach)])
    # The levels are evenly spaced, so the log of a low one is less sure.
    fitted = np.exp(fit_margins(labels, np.log(worth.data), worth.data**2))
    return with_entries(worth, worth.data + np.clip(fitted - worth.data, -MOST_SHIFT, MOST_SHIFT))
