"""CSV whose text stays text in a spreadsheet, and reads back as it was."""

import csv
import datetime as dt
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice

from django.utils import timezone

# Apostrophes that were there before are covered too, which is what lets `unguarded` undo this exactly.
_RISKY = re.compile(r"'*[=+\-@\t\r]")
ROWS_A_CHUNK = 1000

Row = Sequence[object]


def guarded(text: str) -> str:
    return f"'{text}" if _RISKY.match(text) else text


def unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and _RISKY.match(text) else text


def csv_chunks(header: Row, rows: Iterable[Row]) -> Iterator[str]:
    remaining = chain([header], rows)
    while batch := list(islice(remaining, ROWS_A_CHUNK)):
        chunk = io.StringIO()
        csv.writer(chunk).writerows([_cell(value) for value in row] for row in batch)
        yield chunk.getvalue()


def _cell(value: object) -> object:
    match value:
        case str():
            return guarded(value)
        case dt.datetime():
            return timezone.localtime(value).isoformat(timespec="seconds")
        case dt.time():
            return f"{value:%H:%M}"
    return value
