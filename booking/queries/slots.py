import datetime as dt
from collections.abc import Callable
from itertools import groupby
from typing import TypeVar

from django.db.models import QuerySet

from booking.models import Beach, TimeSlot

T = TypeVar("T")


def by_day_and_beach(
    slots: QuerySet[TimeSlot], cell: Callable[[TimeSlot], T]
) -> dict[dt.date, list[tuple[Beach, list[T]]]]:
    """For each date, a row of cells for each beach, in the order in which pages show them."""
    ordered = slots.select_related("beach").order_by("date", "beach__name", "starts_at")
    return {
        date: [(beach, list(map(cell, row))) for beach, row in groupby(of_day, lambda slot: slot.beach)]
        for date, of_day in groupby(ordered, lambda slot: slot.date)
    }
