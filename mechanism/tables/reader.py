"""From UTF-8 text to named columns."""

import csv
import difflib
import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from mechanism.errors import InputError, MissingColumnError
from mechanism.limits import MAX_FILE_BYTES, Limit
from mechanism.tables.encoding import as_utf8
from mechanism.tables.table import Cells, Table
from mechanism.wording import gettext as _

DELIMITERS = ",;\t|"
MOST_TITLE_ROWS = 20


@dataclass(frozen=True)
class _Header:
    names: list[str]
    row: int
    end: int  # the byte at which the first data row starts
    delimiter: str


def read_table(path: Path, required: Sequence[str], optional: Sequence[str] = (), *, limit: Limit) -> Table:
    try:
        MAX_FILE_BYTES.check(path.stat().st_size, str(path))
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}).") from error
    return parse_table(content, str(path), required, optional, limit=limit)


def parse_table(
    content: bytes, source: str, required: Sequence[str], optional: Sequence[str] = (), *, limit: Limit
) -> Table:
    """Read the named columns, as trimmed text. Title rows, empty rows and other columns are passed over."""
    data = as_utf8(content, source)
    header = _find_header(source, data, required)
    positions = _positions(source, header, required, optional)
    # Counted before parsing, so that a file past its limit is refused at once.
    limit.check(data.rstrip().count(b"\n", header.end) + 1, source)

    columns = [pc.utf8_trim_whitespace(cells) for cells in _split(source, data, header)]
    filled = np.logical_or.reduce([pc.not_equal(cells, pa.scalar("")).to_numpy() for cells in columns])
    kept = {name: columns[position] for name, position in positions.items()}
    if not filled.all():
        kept = {name: cells.filter(filled) for name, cells in kept.items()}
    table = Table(source, kept, rows=np.flatnonzero(filled) + header.row + 1, delimiter=header.delimiter)
    if len(table) > 1 and _key(table.quoted(len(table) - 1, required[0])) in ("total", "totals", "grandtotal"):
        raise table.error(len(table) - 1, required[0], _("this looks like a row of totals; delete it"))
    return table


def _where(source: str, row: int) -> str:
    return _("%(file)s, row %(row)s") % {"file": source, "row": row}


def _key(name: str) -> str:
    """`Keep value`, `keep_value` and `KeepValue` are one column."""
    return re.sub(r"[\W_]", "", name).casefold()


def _lines(data: bytes, start: int = 0) -> Iterator[str]:
    stream = io.BytesIO(data)
    stream.seek(start)
    yield from io.TextIOWrapper(stream, encoding="utf-8", newline="")


def _find_header(source: str, data: bytes, required: Sequence[str]) -> _Header:
    """The first row, under any delimiter, that holds the most of the required names."""
    lines = list(islice(_lines(data), MOST_TITLE_ROWS + 1))
    candidates = []
    for delimiter in DELIMITERS:
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
        try:
            for row, cells in enumerate(reader, start=1):
                if any(cell.strip() for cell in cells):
                    end = len("".join(lines[: reader.line_num]).encode())
                    candidates.append(_Header([cell.strip() for cell in cells], row, end, delimiter))
        except csv.Error:
            continue
    if not candidates:
        cause = _("there is no header. It must name the columns %(names)s.") % {"names": ", ".join(required)}
        raise InputError(f"{_where(source, 1)}: {cause}")
    wanted = {_key(name) for name in required}
    return max(candidates, key=lambda header: (len(wanted.intersection(map(_key, header.names))), -header.row))


def _positions(source: str, header: _Header, required: Sequence[str], optional: Sequence[str]) -> dict[str, int]:
    where, keys = _where(source, header.row), [_key(name) for name in header.names]
    strangers = sorted(set(keys) - {_key(name) for name in (*required, *optional)})
    positions = {}
    for name in (*required, *optional):
        if keys.count(_key(name)) > 1:
            raise InputError(f"{where}: " + _("the column %(name)s appears more than once.") % {"name": repr(name)})
        if _key(name) in keys:
            positions[name] = keys.index(_key(name))
        elif name in required:
            facts = {"name": repr(name), "found": ", ".join(header.names)[:200]}
            cause = _("the column %(name)s is missing. The header has: %(found)s.") % facts
            raise MissingColumnError(f"{where}: {cause}", name)
        elif near := difflib.get_close_matches(_key(name), strangers, n=1, cutoff=0.7):
            # Passing over a misspelt optional column would silently use its default.
            facts = {"typed": repr(header.names[keys.index(near[0])]), "name": repr(name)}
            raise InputError(f"{where}: " + _("there is no column %(typed)s. Is it %(name)s?") % facts)
    return positions


def _split(source: str, data: bytes, header: _Header) -> list[Cells]:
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


def _split_row_by_row(source: str, data: bytes, header: _Header) -> list[Cells]:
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
        raise InputError(f"{_where(source, header.row + len(columns[0]) + 1)}: {error}. {advice}") from error
    return [pa.chunked_array([pa.array(column, pa.string())]) for column in columns]
