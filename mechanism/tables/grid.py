"""From a file to its header and its columns of text, before anyone has said what they mean."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from mechanism.arrays import Indices
from mechanism.errors import InputError
from mechanism.limits import Limit
from mechanism.tables.encoding import decode
from mechanism.tables.table import Cells
from mechanism.tables.workbook import ZIP_SIGNATURE, Workbook
from mechanism.wording import gettext as _

DELIMITERS = ",;\t|"
MOST_TITLE_ROWS = 50
MOST_SHEETS_SEARCHED = 30

_VALUE = re.compile(r"[\d\W]*\d[\d\W]*|\S+@\S+")  # as no header is

Score = Callable[[Sequence[str]], int]


@dataclass(frozen=True)
class Header:
    names: list[str]
    row: int  # 0 if there is none, and the names are then empty
    end: int  # the byte at which the first data row starts
    delimiter: str
    score: int = 0


@dataclass(frozen=True, eq=False)
class Grid:
    source: str
    data: bytes
    header: Header
    encoding: str = "utf-8"
    sheet: str = ""
    sheets: list[str] = field(default_factory=list)

    def split(self, limit: Limit) -> tuple[list[Cells], Indices]:
        """The trimmed text of each column, without empty rows, and each row's number in a spreadsheet."""
        body, start = self.data.rstrip(), self.header.end
        # Counted before parsing, so that a file past its limit is refused at once.
        limit.check((body.count(b"\n", start) or body.count(b"\r", start)) + 1, self.source)
        columns = [pc.utf8_trim_whitespace(cells) for cells in _split(self.source, self.data, self.header)]
        filled = np.logical_or.reduce([pc.not_equal(cells, pa.scalar("")).to_numpy() for cells in columns])
        if not filled.all():
            columns = [cells.filter(filled) for cells in columns]
        return columns, np.flatnonzero(filled) + self.header.row + 1


def find_grid(
    content: bytes, source: str, score: Score, *, sheet: str = "", encoding: str = "", header_row: int | None = None
) -> Grid:
    """The header is the row, of any sheet and under any delimiter, that has the highest `score`.

    A file with nothing in it gives a header with no names.
    """
    if not content.startswith(ZIP_SIGNATURE):
        data, encoding = decode(content, source, encoding)
        return Grid(source, data, _find_header(data, DELIMITERS, score, header_row), encoding)
    book = Workbook(content, source)

    def promise(name: str) -> tuple[int, bool]:
        header = _find_header(book.as_csv(name, MOST_TITLE_ROWS + 1), ",", score, header_row)
        return header.score, bool(header.names)

    if sheet and sheet not in book.sheets:
        facts = {"name": repr(sheet), "names": ", ".join(book.sheets)}
        raise InputError(f"{source}: " + _("there is no sheet %(name)s. It has: %(names)s.") % facts)
    sheet = sheet or (max(book.sheets[:MOST_SHEETS_SEARCHED], key=promise) if book.sheets[1:] else book.sheets[0])
    data = book.as_csv(sheet)
    return Grid(source, data, _find_header(data, ",", score, header_row), sheet=sheet, sheets=book.sheets)


def where(source: str, row: int) -> str:
    return _("%(file)s, row %(row)s") % {"file": source, "row": row}


def _lines(data: bytes, start: int = 0) -> Iterator[str]:
    stream = io.BytesIO(data)
    stream.seek(start)
    yield from io.TextIOWrapper(stream, encoding="utf-8", newline="")


def _find_header(data: bytes, delimiters: str, score: Score, asked_row: int | None) -> Header:
    """Of rows with one score the fullest, since a title is a cell or two, and then the first."""
    lines = list(islice(_lines(data), MOST_TITLE_ROWS + 1))
    rows = [header for delimiter in delimiters for header in _rows(lines, delimiter, score)]
    if not (candidates := [each for each in rows if each.row == asked_row or not asked_row]):
        return Header([], asked_row or 1, 0, ",")
    best = max(candidates, key=lambda each: (each.score, sum(map(bool, each.names)), -each.row))
    if asked_row == 0 or (asked_row is None and not best.score and any(map(_VALUE.fullmatch, best.names))):
        width = max(len(each.names) for each in rows if each.delimiter == best.delimiter)
        return Header([""] * width, 0, 0, best.delimiter)
    return best


def _rows(lines: list[str], delimiter: str, score: Score) -> Iterator[Header]:
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        for row, cells in enumerate(reader, start=1):
            if any(names := [cell.strip() for cell in cells]):
                yield Header(names, row, len("".join(lines[: reader.line_num]).encode()), delimiter, score(names))
    except csv.Error:
        return


def _split(source: str, data: bytes, header: Header) -> list[Cells]:
    """One array of text for each column of the header, with an entry for every row, empty ones too."""
    names = [str(position) for position in range(len(header.names))]
    # Arrow is many times faster than the standard library, but forgives a stray quote and no uneven row.
    if data.find(b'"', header.end) < 0:
        try:
            return arrow_csv.read_csv(
                pa.BufferReader(pa.py_buffer(data).slice(header.end)),  # type: ignore[arg-type]
                read_options=arrow_csv.ReadOptions(column_names=names),
                parse_options=arrow_csv.ParseOptions(delimiter=header.delimiter, ignore_empty_lines=False),
                convert_options=arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
            ).columns
        except pa.ArrowInvalid:
            pass
    return _split_row_by_row(source, data, header)


def _split_row_by_row(source: str, data: bytes, header: Header) -> list[Cells]:
    width = len(header.names)
    columns: list[list[str]] = [[] for _name in header.names]
    reader = csv.reader(_lines(data, header.end), delimiter=header.delimiter, skipinitialspace=True, strict=True)
    try:
        for cells in reader:
            if len(cells) > width and any(cell.strip() for cell in cells[width:]):
                raise csv.Error(
                    _("there are %(cells)s cells under a header of %(width)s") % {"cells": len(cells), "width": width}
                )
            for column, cell in zip(columns, cells + [""] * (width - len(cells)), strict=False):
                column.append(cell)
    except csv.Error as error:
        advice = _("A cell that holds %(mark)s must be inside one pair of double quotes.") % {
            "mark": repr(header.delimiter)
        }
        raise InputError(f"{where(source, header.row + len(columns[0]) + 1)}: {error}. {advice}") from error
    return [pa.chunked_array([pa.array(column, pa.string())]) for column in columns]
