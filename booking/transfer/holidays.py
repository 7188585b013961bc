"""Holidays to come, and past ones, which explain past attendance. None is deleted."""

import datetime as dt
from collections.abc import Iterator

from booking.models import Holiday
from booking.services.weather import record_holidays
from booking.transfer import vocabulary
from booking.transfer.choices import DATE_ORDER
from booking.transfer.plan import Plan
from booking.transfer.sheet import Sheet, fitting
from booking.transfer.text import Row

REQUIRED = ("date",)
OPTIONAL = ("name",)
COLUMNS, QUESTIONS = vocabulary.HOLIDAYS, (DATE_ORDER,)
EXAMPLE = [("2026-08-15", "Summer holiday"), ("2027-05-01", "May Day")]


def export() -> Iterator[Row]:
    return Holiday.objects.order_by("date").values_list("date", "name").iterator()


def plan(sheet: Sheet) -> Plan:
    dates, names = sheet.required("date", sheet.date), sheet.optional("name", fitting(Holiday, "name"))
    sheet.refuse_bad_cells()
    holidays: list[Holiday] = []

    def apply(_now: dt.datetime) -> None:
        record_holidays(holidays=holidays)

    # Two holidays can fall on one date, so a repeat is no mistake. The first name stands.
    first: dict[dt.date, tuple[int, str | None]] = {}
    for entry, (date, name) in enumerate(zip(dates, names, strict=True)):
        if date not in first or (name and not first[date][1]):
            first[date] = entry, name
    result = Plan(apply)
    current = {date: {"name": name} for date, name in Holiday.objects.values_list("date", "name")}
    for date, (entry, name) in first.items():
        old = current.get(date)
        new = old if old and "name" not in sheet else {"name": name or ""}
        if result.compare(sheet.row(entry), str(date), old, new):
            holidays.append(Holiday(date=date, **new))
    return result
