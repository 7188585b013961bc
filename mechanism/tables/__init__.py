"""Read a CSV or XLSX file as people really save it, and name the row and cause of whatever is wrong."""

from typing import TYPE_CHECKING

from mechanism.lazy import import_on_first_use

if TYPE_CHECKING:
    from mechanism.tables.reader import parse_table, read_table
    from mechanism.tables.table import Table
    from mechanism.tables.writer import write_table

import_on_first_use(__name__, {"reader": ["parse_table", "read_table"], "table": ["Table"], "writer": ["write_table"]})

__all__ = ["Table", "parse_table", "read_table", "write_table"]
