"""What staff can say about a file. The console, the command and the API all offer the same."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

SKIP = ""
ENCODINGS = {
    "utf-8": "UTF-8",
    "windows-1252": "Windows-1252",
    "mac-roman": "Mac Roman",
    "cp850": "DOS 850",
    "iso-8859-15": "ISO 8859-15",
    "windows-1250": "Windows-1250",
    "windows-1251": "Windows-1251",
    "windows-1253": "Windows-1253",
    "windows-1254": "Windows-1254",
}


@dataclass(frozen=True)
class Question:
    """Something that a file's cells may leave open."""

    name: str
    label: StrOrPromise
    answers: Mapping[str, StrOrPromise]


DATE_ORDER = Question(
    "date_order",
    _("What is 03/04/2027?"),
    {"day_first": _("3 April: the day is first"), "month_first": _("March 4: the month is first")},
)
COUNTS = Question(
    "counts",
    _("What do the numbers count?"),
    {
        "arrivals": _("Arrivals: those in one block are added up"),
        "head_counts": _("People there at that moment: the highest in a block is used"),
    },
)
TEMPERATURE_UNIT = Question("temperature_unit", _("Unit of temperature"), {"celsius": "°C", "fahrenheit": "°F"})
RAIN_UNIT = Question(
    "rain_unit", _("Unit of rain"), {"mm": _("Millimetres"), "cm": _("Centimetres"), "in": _("Inches")}
)
QUESTIONS = (DATE_ORDER, COUNTS, TEMPERATURE_UNIT, RAIN_UNIT)


@dataclass(frozen=True, kw_only=True)
class Choices:
    """Whatever is left out is guessed."""

    columns: Mapping[str, str] = field(default_factory=dict)  # for a header of the file, its column or SKIP
    values: Mapping[str, str] = field(default_factory=dict)  # for a column that the file lacks, every row's cell
    answers: Mapping[str, str] = field(default_factory=dict)  # by the name of their question
    sheet: str = ""
    encoding: str = ""
    header_row: int | None = None  # 0 for a file that has no header
    skip_rows: tuple[range, ...] = ()
    is_full: bool = False  # whoever is not in the file has left


def row_ranges(text: str) -> tuple[range, ...]:
    """Rows as people list them, like `2, 14-16`. Anything else raises `ValueError`."""
    ranges = []
    for part in re.sub(r"\s*[-–]\s*", "-", text).replace(",", " ").split():
        ends = [int(end) for end in part.split("-")] if re.fullmatch(r"[0-9]{1,7}(-[0-9]{1,7})?", part) else []
        if not ends or ends[0] > ends[-1]:
            raise ValueError(gettext("Write rows like 2, 14-16."))
        ranges.append(range(ends[0], ends[-1] + 1))
    return tuple(ranges)
