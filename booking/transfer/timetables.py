"""Rows with a weekday replace a beach's whole usual week, and rows with a date replace the blocks of that date.

Beaches and dates that the file does not name keep theirs.
"""

import datetime as dt
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from typing import Any

from django.utils import timezone, translation
from django.utils.formats import date_format
from django.utils.translation import gettext as _

from booking.models import Beach, DatedBlock, TimeSlot, TimetableBlock
from booking.models.beaches import MIDNIGHT, Block, first_overlap
from booking.news import Touch
from booking.services.beaches import set_timetable
from booking.services.timetables import set_special_hours
from booking.transfer.plan import Change, Plan
from booking.transfer.sheet import Sheet, fitting
from booking.transfer.text import Row
from mechanism.tables import spellings

REQUIRED = ("beach", "weekday", "start", "end", "capacity")
OPTIONAL = ()
EXAMPLE = [("Long Strand", "Mon-Fri", "09:00", "13:00", 200), ("Long Strand", "Saturday", "09:00", "12:00", 250)]
BY_DATE = ("beach", "date", "start", "end", "capacity")
EXAMPLE_BY_DATE = [
    ("Long Strand", "2027-07-05", "09:10", "13:10", 200),
    ("Long Strand", "2027-07-06", "10:00", "14:00", 200),
]
HEADERS = ((*REQUIRED, "date"), REQUIRED, BY_DATE)

Entry = tuple[int, Block]  # with its place in the sheet


def export_by_date() -> Iterator[Row]:
    order = ("beach__name", "date", "start_time")
    return DatedBlock.objects.order_by(*order).values_list(*order, "end_time", "capacity").iterator()


def export() -> Iterator[Row]:
    blocks = TimetableBlock.objects.select_related("beach").order_by("beach__name", "weekday", "start_time")
    with translation.override("en"):
        rows = [
            (each.beach.name, each.get_weekday_display(), each.start_time, each.end_time, each.capacity)
            for each in blocks
        ]
    yield from rows


def plan(sheet: Sheet) -> Plan:
    weeks: defaultdict[Beach, list[Entry]] = defaultdict(list)
    days: defaultdict[tuple[Beach, dt.date], list[Entry]] = defaultdict(list)
    for entry, beach, block in _blocks(sheet):
        (days[beach, block.date] if isinstance(block, DatedBlock) else weeks[beach]).append((entry, block))
    new_weeks: dict[Beach, list[Any]] = {}
    new_days: defaultdict[Beach, dict[dt.date, list[Block]]] = defaultdict(dict)

    def apply(now: dt.datetime) -> list[Touch]:
        touched = [
            touch for beach, week in new_weeks.items() for touch in set_timetable(beach=beach, blocks=week, now=now)
        ]
        for beach, blocks in new_days.items():
            touched += set_special_hours(beach=beach, blocks=blocks, now=now)
        return touched

    result, stored = Plan(apply, touching=apply, notice=_days_without_effect(days)), defaultdict(list)
    for dated in DatedBlock.objects.filter(beach__in={beach for beach, _date in days}):
        stored[dated.beach_id, dated.date].append(dated)
    for beach, entries in weeks.items():
        if blocks := _if_changed(result, sheet, beach.name, beach.timetable.all(), entries):
            new_weeks[beach] = blocks
    for (beach, date), entries in days.items():
        if blocks := _if_changed(result, sheet, f"{beach}, {date_format(date)}", stored[beach.pk, date], entries):
            new_days[beach][date] = blocks
    return result


def _if_changed(result: Plan, sheet: Sheet, subject: str, stored: Iterable[Block], entries: list[Entry]) -> list[Block]:
    """Note how one week or one day differs from what is stored, and return its blocks if it does."""
    blocks = [block for _entry, block in entries]
    if clash := first_overlap(blocks):
        earlier, later = sorted(entry for entry, block in entries if block is clash[0] or block is clash[1])
        raise sheet.error(later, "start", _("this overlaps row %(row)s") % {"row": sheet.row(earlier)})
    old, new = _terms(stored), _terms(blocks)
    if old == new:
        result.unchanged += 1
        return []
    counts = {"kept": len(old & new), "removed": len(old - new), "added": len(new - old)}
    details = _("blocks kept: %(kept)s, removed: %(removed)s, added: %(added)s") % counts
    result.changes.append(Change(sheet.row(entries[0][0]), subject, not old, details))
    return blocks


def _blocks(sheet: Sheet) -> Iterator[tuple[int, Beach, TimetableBlock | DatedBlock]]:
    rows = zip(
        sheet.required("beach", sheet.beach),
        sheet.optional("weekday", spellings.weekdays),
        sheet.optional("date", sheet.date),
        sheet.required("start", spellings.time),
        sheet.required("end", spellings.time),
        sheet.required("capacity", fitting(TimetableBlock, "capacity", spellings.whole_number)),
        strict=True,
    )
    sheet.refuse_bad_cells()
    for entry, (beach, weekdays, date, start, end, capacity) in enumerate(rows):
        terms = {"start_time": start, "end_time": end, "capacity": capacity}
        if MIDNIGHT != end <= start:
            raise sheet.error(entry, "end", _("a block must end after it starts, and on the same day"))
        if date and weekdays and weekdays != [date.weekday()]:
            raise sheet.error(entry, "weekday", _("the date falls on another day; leave one of the two empty"))
        if date:
            yield entry, beach, DatedBlock(date=date, **terms)
        elif weekdays:
            yield from ((entry, beach, TimetableBlock(weekday=day, **terms)) for day in weekdays)
        else:
            raise sheet.error(entry, "date" if "date" in sheet else "weekday", _("the cell is empty"))


def _days_without_effect(days: Collection[tuple[Beach, dt.date]]) -> str:
    today, notices = timezone.localdate(), []
    on_sale = set(TimeSlot.objects.priced().filter(date__gte=today).values_list("beach", "date"))
    if count := sum(date < today or not beach.in_season(date) for beach, date in days):
        notices.append(
            _("Days that are past or out of season, and so get no time slots: %(count)d.") % {"count": count}
        )
    if count := sum((beach.pk, date) in on_sale for beach, date in days):
        notices.append(
            _("Days that are on sale already, whose time slots keep their hours: %(count)d.") % {"count": count}
        )
    return " ".join(notices)


def _terms(blocks: Iterable[Block]) -> set[tuple[object, ...]]:
    return {(block.day, *block.terms.values()) for block in blocks}
