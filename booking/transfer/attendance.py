"""Counts of visitors from before Fairshore, from which the first prices start."""

import datetime as dt
from collections.abc import Iterator

from booking.models import Attendance
from booking.services.beaches import record_attendance
from booking.transfer.plan import Plan
from booking.transfer.sheet import Sheet, fitting
from booking.transfer.text import Row
from mechanism.tables import spellings

REQUIRED = ("beach", "date", "start", "visitors")
OPTIONAL = ()
EXAMPLE = [("Long Strand", "2026-07-04", "11:00", 640), ("Long Strand", "2026-07-06", "08:00", 55)]


def export() -> Iterator[Row]:
    order = ("beach__name", "date", "start_time")
    return Attendance.objects.order_by(*order).values_list(*order, "visitors").iterator()


def plan(sheet: Sheet) -> Plan:
    beaches, dates = sheet.required("beach", sheet.beach), sheet.required("date", sheet.date)
    starts = sheet.required("start", spellings.time)
    visitors = sheet.required("visitors", fitting(Attendance, "visitors", spellings.whole_number))
    sheet.refuse_bad_cells()
    keys = list(zip(beaches, dates, starts, strict=True))
    sheet.refuse_repeats(keys, "start")
    counts: list[Attendance] = []

    def apply(_now: dt.datetime) -> None:
        record_attendance(counts=counts)

    result = Plan(apply)
    current = {
        row[:3]: {"visitors": row[3]}
        for row in Attendance.objects.values_list("beach", "date", "start_time", "visitors")
    }
    for entry, ((beach, date, start), count) in enumerate(zip(keys, visitors, strict=True)):
        record = Attendance(beach=beach, date=date, start_time=start, visitors=count)
        if result.compare(sheet.row(entry), str(record), current.get((beach.pk, date, start)), {"visitors": count}):
            counts.append(record)
    return result
