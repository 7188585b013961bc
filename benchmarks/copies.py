"""A large city from a small one, in a minute: each household is copied, with its sign-in, coupons and permits.

The small city was made by the product's own services, so the copies pass its audit. This is plain SQL that reads the
columns from the database, and so serves the release's tables as well as today's.
"""
# ruff: noqa: S608 (the statements hold only names from our own scratch database)

import os
import random
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import psycopg

Database = psycopg.Connection[Any]

WISHES_EACH = 8
# For each table, the columns that point to a row that is copied too.
COPIED = {
    "booking_user": {"id": "booking_user"},
    "booking_resident": {"id": "booking_resident", "user_id": "booking_user"},
    "booking_couponbudget": {"resident_id": "booking_resident"},
    "booking_permit": {"id": "booking_permit", "resident_id": "booking_resident"},
    "booking_ledgerentry": {
        "id": "booking_ledgerentry",
        "budget_id": "booking_resident",
        "permit_id": "booking_permit",
    },
    "booking_wishlist": {"id": "booking_wishlist", "resident_id": "booking_resident"},
}
UNIQUE = {"email": "copy || email", "mailbox": "copy || mailbox", "code": "code || copy"}


def connect() -> Database:
    return psycopg.connect(os.environ["DATABASE_URL"], autocommit=True)


def enlarge(times: int) -> None:
    """Multiply the households and the places. Each wish list then gets wishes of its own, by fixed dice."""
    with connect() as database:
        database.execute("SET maintenance_work_mem = '512MB'")
        database.execute("TRUNCATE booking_wish, booking_mail")
        last = {table: last_id(database, table) for table, keys in COPIED.items() if "id" in keys}
        with _without_indexes(database, [*COPIED, "booking_wish"]):
            for table, keys in COPIED.items():
                shifted = {column: f"{column} + copy * {last[target]}" for column, target in keys.items()}
                values = ", ".join((UNIQUE | shifted).get(name, f'"{name}"') for name in columns_of(database, table))
                copies = f"generate_series(1, {times - 1}) AS copy, LATERAL (SELECT * FROM {table} OFFSET 0) AS own"
                database.execute(f"INSERT INTO {table} SELECT {values} FROM {copies}")
            _state_wishes(database)
        for table, pk in last.items():
            database.execute("SELECT setval(pg_get_serial_sequence(%s, 'id'), %s)", [table, pk * times])
        database.execute(
            "UPDATE booking_timeslot SET capacity = capacity * %s, places_sold = places_sold * %s", [times] * 2
        )
        database.execute("UPDATE booking_timetableblock SET capacity = capacity * %s", [times])
        database.execute("VACUUM ANALYZE")  # as PostgreSQL would have by itself, over the weeks


def last_id(database: Database, table: str) -> int:
    ((found,),) = database.execute(f"SELECT coalesce(max(id), 0) FROM {table}")
    return int(found)


def columns_of(database: Database, table: str) -> list[str]:
    return [column.name for column in database.execute(f"SELECT * FROM {table} LIMIT 0").description or ()]


def _state_wishes(database: Database) -> None:
    """Weekends and middays are each twice as likely to be wished for."""
    slots = database.execute(
        "SELECT id, date, starts_at FROM booking_timeslot WHERE round_id IN (SELECT round_id FROM booking_wishlist)"
        " ORDER BY starts_at, beach_id"
    ).fetchall()
    wishable = [
        pk for pk, date, start in slots for _ in range((1 + (date.weekday() >= 5)) * (1 + (11 <= start.hour <= 14)))
    ]
    lists, chance = database.execute("SELECT id FROM booking_wishlist ORDER BY id").fetchall(), random.Random(0)  # noqa: S311
    with database.cursor().copy("COPY booking_wish (wish_list_id, slot_id, level) FROM STDIN") as copy:
        for (list_id,) in lists:
            for slot_id in dict.fromkeys(chance.choices(wishable, k=WISHES_EACH)):
                copy.write_row((list_id, slot_id, chance.randint(1, 3)))


@contextmanager
def _without_indexes(database: Database, tables: list[str]) -> Iterator[None]:
    """Building an index or checking a key once is many times quicker than doing so for each row. Primary keys stay."""
    constraints = database.execute(
        "SELECT conrelid::regclass::text, conname, pg_get_constraintdef(oid) FROM pg_constraint"
        " WHERE conrelid::regclass::text = ANY(%s) AND contype IN ('f', 'u')",
        [tables],
    ).fetchall()
    for table, name, _ in constraints:
        database.execute(f'ALTER TABLE {table} DROP CONSTRAINT "{name}"')
    indexes = database.execute(
        "SELECT indexrelid::regclass::text, pg_get_indexdef(indexrelid) FROM pg_index"
        " WHERE indrelid::regclass::text = ANY(%s) AND NOT indisprimary",
        [tables],
    ).fetchall()
    for name, _ in indexes:
        database.execute(f"DROP INDEX {name}")
    yield
    for _, definition in indexes:
        database.execute(definition)
    for table, name, definition in constraints:
        database.execute(f'ALTER TABLE {table} ADD CONSTRAINT "{name}" {definition}')
