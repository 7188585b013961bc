"""A new beach gets the standard timetable at its capacity. A new capacity for an old beach goes to all its blocks."""

import datetime as dt
from collections.abc import Iterator
from typing import Any

from django.db.models import Max
from django.utils.translation import gettext as _

from booking.models import Beach, Category, TimetableBlock
from booking.news import Touch
from booking.services.beaches import DEFAULT_CATEGORY, save_beach
from booking.transfer.plan import Plan
from booking.transfer.sheet import Sheet, fitting, name_key
from booking.transfer.text import Row
from mechanism.tables.spellings import whole_number

REQUIRED = ("name", "capacity")
TEXTS = ("description", "accessibility", "map_url")
OPTIONAL = ("category", "first_date", "last_date", *TEXTS, "no_show_grace_minutes")
EXAMPLE = [("Long Strand", 200, "beach", "2027-05-01", "2027-09-30", "A mile of sand.", "Level access.", "", "")]


def export() -> Iterator[Row]:
    for beach, values in _current().values():
        yield [beach.name, *(values[column] for column in ("capacity", *OPTIONAL))]


def plan(sheet: Sheet) -> Plan:
    names = sheet.required("name", fitting(Beach, "name"))
    categories = {name_key(category.name): category.name for category in Category.objects.all()}
    columns: dict[str, list[Any]] = {
        "capacity": sheet.optional("capacity", fitting(TimetableBlock, "capacity", whole_number)),
        "category": [
            categories.setdefault(name_key(name or DEFAULT_CATEGORY), name or DEFAULT_CATEGORY)
            for name in sheet.optional("category", fitting(Category, "name"))
        ],
        "first_date": sheet.optional("first_date", sheet.date),
        "last_date": sheet.optional("last_date", sheet.date),
        **{name: [text or "" for text in sheet.optional(name, fitting(Beach, name))] for name in TEXTS},
        "no_show_grace_minutes": sheet.optional(
            "no_show_grace_minutes", fitting(Beach, "no_show_grace_minutes", whole_number)
        ),
    }
    sheet.refuse_bad_cells()
    sheet.refuse_repeats(map(name_key, names), "name")
    writes: list[tuple[Beach, str, int | None]] = []

    def apply(now: dt.datetime) -> list[Touch]:
        return [
            touch
            for beach, category, capacity in writes
            for touch in save_beach(beach=beach, category=category, capacity=capacity, now=now)
        ]

    result, current = Plan(apply, touching=apply), _current()
    for entry, name in enumerate(names):
        beach, old = current.get(name_key(name)) or (Beach(name=name), None)
        new = {
            column: values[entry] if old is None or column in sheet else old[column]
            for column, values in columns.items()
        }
        if new["capacity"] is None:
            if old is None:
                raise sheet.error(entry, "capacity", _("the cell is empty"))
            new["capacity"] = old["capacity"]
        if new["first_date"] and new["last_date"] and new["last_date"] < new["first_date"]:
            raise sheet.error(entry, "last_date", _("the season cannot end before it starts"))
        if beach.next_first_date and beach.next_first_date <= (new["last_date"] or dt.date.max):
            raise sheet.error(entry, "last_date", _("this runs into the next season, which is on the beach's page"))
        if result.compare(sheet.row(entry), beach.name, old, new):
            for column in OPTIONAL[1:]:
                setattr(beach, column, new[column])
            writes.append(
                (beach, new["category"], None if old and old["capacity"] == new["capacity"] else new["capacity"])
            )
    return result


def _current() -> dict[str, tuple[Beach, dict[str, Any]]]:
    """A beach's capacity is that of its largest block."""
    beaches = Beach.objects.annotate(capacity=Max("timetable__capacity")).select_related("category").order_by("name")
    return {
        name_key(beach.name): (
            beach,
            {name: getattr(beach, name) for name in ("capacity", *OPTIONAL)} | {"category": beach.category.name},
        )
        for beach in beaches
    }
