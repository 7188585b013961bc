"""What PostgreSQL alone takes to write a night's rows: to the same tables, indexes and constraints, in one go."""
# ruff: noqa: S608 (the statements hold only names from our own scratch database)

import time

from benchmarks.copies import connect, last_id

NEW = ("booking_permit", "booking_ledgerentry", "booking_mail")
# Each with its key, and then the columns that a night changes.
CHANGED = {
    "booking_couponbudget": ("resident_id", "balance", "owed"),
    "booking_wishlist": ("id", "drawn_at"),
    "booking_wish": ("id", "chance", "permit_id"),
}


def last_ids() -> dict[str, int]:
    with connect() as database:
        return {table: last_id(database, table) for table in NEW}


def rows_written(*, since: dict[str, int]) -> dict[str, bytes]:
    """For each table, as COPY writes them."""
    queries = {table: f"SELECT * FROM {table} WHERE id > {since[table]} ORDER BY id" for table in NEW}
    queries |= {table: f"SELECT {', '.join(columns)} FROM {table} ORDER BY 1" for table, columns in CHANGED.items()}
    rows = {}
    with connect() as database:
        for table, query in queries.items():
            with database.cursor().copy(f"COPY ({query}) TO STDOUT") as copy:
                rows[table] = b"".join(copy)
    return rows


def time_writing(rows: dict[str, bytes]) -> tuple[float, float]:
    """Into the city as it was before the night. The seconds for the new rows, and then for those that changed."""
    with connect() as database:

        def copy_in(target: str, table: str) -> None:
            with database.cursor().copy(f"COPY {target} FROM STDIN") as copy:
                copy.write(rows[table])

        started = time.perf_counter()
        with database.transaction():
            for table in NEW:
                copy_in(table, table)
        copied = time.perf_counter()
        with database.transaction():
            for table, (key, *columns) in CHANGED.items():
                database.execute(f"CREATE TEMP TABLE new AS SELECT {key}, {', '.join(columns)} FROM {table} LIMIT 0")
                copy_in("new", table)
                change = ", ".join(f"{name} = new.{name}" for name in columns)
                database.execute(f"UPDATE {table} SET {change} FROM new WHERE {table}.{key} = new.{key}")
                database.execute("DROP TABLE new")
        return copied - started, time.perf_counter() - copied
