"""Counts of visitors from before Fairshore, from which the first prices start."""

import datetime as dt
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext as _

from booking.models import Attendance
from booking.queries.timetables import Timetables
from booking.services.beaches import record_attendance
from booking.transfer import vocabulary
from booking.transfer.choices import COUNTS, DATE_ORDER
from booking.transfer.columns import Column, header_key
from booking.transfer.plan import Plan
from booking.transfer.sheet import Sheet, listed
from booking.transfer.text import Row
from mechanism.tables import spellings

REQUIRED = ("beach", "date", "start", "visitors")
OPTIONAL = ("counted_as",)
COLUMNS, QUESTIONS = vocabulary.ATTENDANCE, (COUNTS, DATE_ORDER)
ARRIVALS, HEAD_COUNTS = COUNTS.answers
EXAMPLE = [("Long Strand", "2026-07-04", "11:00", 640, ARRIVALS), ("Long Strand", "2026-07-06", "08:00", 55, ARRIVALS)]

_NAMES_OF_KINDS = (
    Column(ARRIVALS, ARRIVALS, vocabulary.ARRIVALS),
    Column(HEAD_COUNTS, HEAD_COUNTS, vocabulary.HEAD_COUNTS),
)


def export() -> Iterator[Row]:
    order = ("beach__name", "date", "start_time")
    for *cells, is_head_count in Attendance.objects.order_by(*order).values_list(*order, "visitors", "is_head_count"):
        yield (*cells, HEAD_COUNTS if is_head_count else ARRIVALS)


def plan(sheet: Sheet) -> Plan:
    _split_timestamps(sheet)
    beaches, dates = sheet.needed("beach", sheet.beach), sheet.needed("date", sheet.date)
    starts = sheet.needed("start", spellings.time)
    sheet.insist_on("visitors")
    visitors = sheet.optional("visitors", sheet.count("visitors", Attendance), has_gaps=True)
    of_file = sheet.choices.answers.get(COUNTS.name) or _kind_named(sheet.header("visitors"))
    kinds = [kind or of_file for kind in sheet.optional("counted_as", _kind)]
    keys = [(each[0].pk, *each[1:]) if all(each) else None for each in zip(beaches, dates, starts, strict=True)]
    # A sensor may report twice in a minute, or in the hour that the clocks repeat.
    sheet.refuse_repeats((key if kind != HEAD_COUNTS else None for key, kind in zip(keys, kinds, strict=True)), "start")
    counts: list[Attendance] = []

    def apply(_now: dt.datetime) -> None:
        record_attendance(counts=counts)

    result, entries = Plan(apply), dict[Any, int]()
    for entry, count in enumerate(visitors):
        if count is not None and count >= (visitors[entries.setdefault(keys[entry], entry)] or 0):
            entries[keys[entry]] = entry
    current = {
        row[:3]: {"visitors": row[3], "counted_as": HEAD_COUNTS if row[4] else ARRIVALS}
        for row in Attendance.objects.values_list("beach", "date", "start_time", "visitors", "is_head_count")
    }
    for key, entry in entries.items():
        old = current.get(key)
        new = {"visitors": visitors[entry], "counted_as": kinds[entry] or (old["counted_as"] if old else ARRIVALS)}
        record = Attendance(beach=beaches[entry], date=key[1], start_time=key[2], visitors=visitors[entry] or 0)
        record.is_head_count = new["counted_as"] == HEAD_COUNTS
        if result.compare(sheet.row(entry), str(record), old, new):
            counts.append(record)

    if gaps := [sheet.row(entry) for entry, count in enumerate(visitors) if count is None]:
        notice = _("Rows left out, as they have no count: %(count)d (row %(rows)s).")
        result.warn(notice % {"count": len(gaps), "rows": listed(gaps)})
    blocks = _blocks_of(list(entries), set(beaches))
    if outside := [sheet.row(entries[key]) for key, block in blocks.items() if block is None]:
        notice = _(
            "Rows that are in no block of their beach's hours, and so do not count for prices:"
            " %(count)d (row %(rows)s)."
        )
        result.warn(notice % {"count": len(outside), "rows": listed(outside)})
    readings = Counter(blocks.values())
    unsaid = (block for key, block in blocks.items() if block and not kinds[entries[key]] and key not in current)
    if any(readings[block] > 1 for block in unsaid):
        result.open_question = COUNTS
        result.warn(_("Some blocks have several rows. They are added up as arrivals, which is wrong for head counts."))
    return result


def _kind_named(text: str) -> str | None:
    return next((kind.name for kind in _NAMES_OF_KINDS if header_key(text) and kind.rank(text) is not None), None)


def _kind(text: str) -> str:
    if kind := _kind_named(text):
        return kind
    raise ValueError(_("is neither 'arrivals' nor 'head_counts'"))


def _split_timestamps(sheet: Sheet) -> None:
    """A counter's log has the date and the time in one cell, which may be in UTC."""
    for column in ("start", "date"):
        cells = [_by_the_citys_clock(cell) for cell in sheet.cells.get(column, ())]
        times = [spellings.time_after_date(cell) for cell in cells]
        # A spreadsheet gives every plain date the time 00:00.
        if any(time.strip("0:") for time in times) and (column == "start" or "start" not in sheet):
            sheet.headers["start"] = sheet.header(column)
            sheet.cells["start"] = [time or cell for time, cell in zip(times, cells, strict=True)]
            if column == "date" or "date" not in sheet:
                sheet.headers["date"], sheet.cells["date"] = sheet.header(column), cells


def _by_the_citys_clock(cell: str) -> str:
    with suppress(ValueError, OverflowError):
        if (moment := dt.datetime.fromisoformat(cell.replace(" UTC", "Z"))).tzinfo:
            return f"{timezone.localtime(moment):%Y-%m-%d %H:%M}"
    return cell


def _blocks_of(keys: Sequence[tuple[int, dt.date, dt.time]], beaches: set[Any]) -> dict[Any, object]:
    """For each count, what tells its block from all others, or None."""
    dates = [date for _beach, date, _time in keys] or [timezone.localdate()]
    timetables, found = Timetables(beaches, min(dates), max(dates)), dict[Any, object]()
    for beach, date, time in keys:
        own = timetables.blocks_at(beach, date, time)
        found[beach, date, time] = next(((beach, date, block.start_time) for block in own), None)
    return found
