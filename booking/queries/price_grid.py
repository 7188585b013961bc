"""Prices as a grid of days by slots."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from booking.models import Beach, TimeSlot

SHADES = 5


class Cell(NamedTuple):
    slot: TimeSlot
    price: int | None
    shade: int  # rising with the price


class Row(NamedTuple):
    beach: Beach
    hours: str  # empty where they differ from day to day, as with tides
    cells: list[Cell | None]


def price_grid(prices: Iterable[tuple[TimeSlot, int | None]], dates: Sequence[dt.date]) -> list[Row]:
    shown = sorted(((slot, price) for slot, price in prices if slot.date in dates), key=lambda each: each[0].starts_at)
    dearest = max((price or 0 for _slot, price in shown), default=0)
    by_beach: defaultdict[Beach, list[Cell]] = defaultdict(list)
    for slot, price in shown:
        by_beach[slot.beach].append(Cell(slot, price, SHADES * (price or 0) // (dearest + 1)))
    return [row for beach in sorted(by_beach, key=str) for row in _rows(beach, by_beach[beach], dates)]


def _rows(beach: Beach, cells: list[Cell], dates: Sequence[dt.date]) -> list[Row]:
    by_date = [[cell for cell in cells if cell.slot.date == date] for date in dates]
    hours, most_a_day = sorted({cell.slot.hours for cell in cells}), max(map(len, by_date))
    if len(hours) > 2 * most_a_day:
        return [Row(beach, "", [day[n] if n < len(day) else None for day in by_date]) for n in range(most_a_day)]
    return [
        Row(beach, each, [next((cell for cell in day if cell.slot.hours == each), None) for day in by_date])
        for each in hours
    ]
