"""Read a CSV file as people and spreadsheets really save it, and name the row and cause of whatever is wrong."""

from mechanism.tables.reader import read_table
from mechanism.tables.table import Table
from mechanism.tables.writer import write_table

__all__ = ["Table", "read_table", "write_table"]
