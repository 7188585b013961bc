from collections.abc import Mapping
from itertools import chain

from django.db import connection
from django.db.models import Model

ROWS_AT_A_TIME = 1000


def set_numbers(model: type[Model], column: str, by_pk: Mapping[int, int]) -> None:
    """Give each row its own whole number. `bulk_update` does the same, but takes a hundred times as long to compose."""
    table, key, pairs = model._meta.db_table, model._meta.pk.column, list(by_pk.items())
    with connection.cursor() as cursor:
        for start in range(0, len(pairs), ROWS_AT_A_TIME):
            batch = pairs[start : start + ROWS_AT_A_TIME]
            values = ", ".join(["(%s, %s)"] * len(batch))
            cursor.execute(
                f"UPDATE {table} SET {column} = new.column2 FROM (VALUES {values}) AS new WHERE {key} = new.column1",  # noqa: S608 (our own names)
                list(chain.from_iterable(batch)),
            )
