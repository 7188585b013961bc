"""The rows for a beach replace its whole timetable. Beaches that the file does not name keep theirs."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable, Iterator

from django.utils import translation

from booking.models import Beach, TimetableBlock
from booking.models.beaches import MIDNIGHT, first_overlap
from booking.news import Touch
from booking.services.beaches import set_timetable
from booking.transfer.plan import Change, Plan
from booking.transfer.sheet import Sheet, fitting
from booking.transfer.text import Row
from mechanism.tables import spellings

REQUIRED = ("beach", "weekday", "start", "end", "capacity")
OPTIONAL = ()
EXAMPLE = [("Long Strand", "Mon-Fri", "09:00", "13:00", 200), ("Long Strand", "Saturday", "09:00", "12:00", 250)]


def export() -> Iterator[Row]:
    blocks = TimetableBlock.objects.select_related("beach").order_by("beach__name", "weekday", "start_time")
    with translation.override("en"):
        rows = [
            (each.beach.name, each.get_weekday_display(), each.start_time, each.end_time, each.capacity)
            for each in blocks
        ]
    yield from rows


def plan(sheet: Sheet) -> Plan:
    rows = zip(
        sheet.required("beach", sheet.beach),
        sheet.required("weekday", spellings.weekdays),
        sheet.required("start", spellings.time),
        sheet.required("end", spellings.time),
        sheet.required("capacity", fitting(TimetableBlock, "capacity", spellings.whole_number)),
        strict=True,
    )
    sheet.refuse_bad_cells()
    wanted: defaultdict[Beach, list[TimetableBlock]] = defaultdict(list)
    entry_of: dict[int, int] = {}
    for entry, (beach, days, start, end, capacity) in enumerate(rows):
        if MIDNIGHT != end <= start:
            raise sheet.error(entry, "end", "a block must end after it starts, and on the same day")
        for day in days:
            wanted[beach].append(TimetableBlock(weekday=day, start_time=start, end_time=end, capacity=capacity))
            entry_of[id(wanted[beach][-1])] = entry
    changed: list[Beach] = []

    def apply(now: dt.datetime) -> list[Touch]:
        return [touch for beach in changed for touch in set_timetable(beach=beach, blocks=wanted[beach], now=now)]

    result = Plan(apply, touching=apply)
    for beach, blocks in wanted.items():
        if clash := first_overlap(blocks):
            earlier, later = sorted(entry_of[id(block)] for block in clash)
            raise sheet.error(later, "start", f"this overlaps row {sheet.row(earlier)}")
        old, new = _terms(beach.timetable.all()), _terms(blocks)
        if old == new:
            result.unchanged += 1
        else:
            changed.append(beach)
            details = f"blocks kept: {len(old & new)}, removed: {len(old - new)}, added: {len(new - old)}"
            result.changes.append(Change(sheet.row(entry_of[id(blocks[0])]), beach.name, not old, details))
    return result


def _terms(blocks: Iterable[TimetableBlock]) -> set[tuple[int, dt.time, dt.time, int]]:
    return {(block.weekday, block.start_time, block.end_time, block.capacity) for block in blocks}
