"""Plain CSV: UTF-8, commas, and numbers that read back exactly."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pyarrow as pa
from pyarrow import csv as arrow_csv


def write_table(path: Path, columns: Mapping[str, Any]) -> None:
    """Write the file whole or not at all. A column is anything that Arrow takes as an array."""
    table = pa.table(dict(columns))
    unfinished = path.with_name(f".{path.name}.part")
    try:
        try:
            _write(unfinished, table, arrow_csv.WriteOptions(include_header=False, quoting_style="none"))
        except pa.ArrowInvalid:  # some cell needs quotes, and Arrow can only put them on all text
            _write(unfinished, table, arrow_csv.WriteOptions(include_header=False))
        unfinished.replace(path)
    finally:
        unfinished.unlink(missing_ok=True)


def _write(path: Path, table: pa.Table, options: arrow_csv.WriteOptions) -> None:
    with path.open("wb") as file:
        file.write(",".join(table.column_names).encode() + b"\n")
        arrow_csv.write_csv(table, file, options)
