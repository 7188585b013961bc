"""Thousands of rows at a time, at near the cost of PostgreSQL's own work.

Django spends longer on each value of a statement than the database does. So PostgreSQL gets a list of keys, or a
column of numbers, as one array, and new rows by COPY. Only Django's and psycopg's documented interfaces are used.
"""

from collections.abc import Collection, Sequence
from operator import attrgetter
from types import NoneType
from typing import Any

from django.db import DEFAULT_DB_ALIAS, connection
from django.db.models import BigIntegerField, DateTimeField, F, Field, Func, JSONField, Model
from django.db.models.lookups import In

from booking.db.plain import model_of

NEED_NO_CONVERSION = (int, str, NoneType)


def among(column: str, keys: Collection[int] | Collection[str]) -> In:
    """A condition for `filter`, which means `column__in=keys`."""
    return _Among(F(column), keys)


class _Among(In):
    prepare_rhs = False

    def get_prep_lookup(self) -> list[int | str]:
        return list(self.rhs)

    def as_postgresql(self, compiler: Any, database: Any) -> tuple[str, Any]:
        if len(self.rhs) < 2:
            return self.as_sql(compiler, database)
        column, params = self.process_lhs(compiler, database)
        if isinstance(self.rhs[0], str):
            return f"{column} = ANY(%s)", (*params, self.rhs)
        return f"{column} = ANY(%s::bigint[])", (*params, array_of(self.rhs))


class Microseconds(Func):
    """A time as those since 1970, which are read far faster: Django parses each time in Python."""

    template = "CAST(date_part('epoch', %(expressions)s) * 1000000 AS bigint)"
    output_field = BigIntegerField()

    def as_sqlite(self, compiler: Any, connection: Any, **_: Any) -> tuple[str, Any]:
        """It holds text, such as 2027-06-14 09:30:00.000250."""
        whole = "strftime('%%%%s', substr(%(expressions)s, 1, 19))"
        return self.as_sql(compiler, connection, template=f"({whole} * 1000000 + substr(%(expressions)s, 21))")


def array_of(numbers: Collection[float | None]) -> str:
    """As PostgreSQL writes one. psycopg would look up an adapter for each member of a list."""
    return "{" + ",".join(["NULL" if number is None else str(number) for number in numbers]) + "}"


def insert(rows: Sequence[Model]) -> None:
    """`bulk_create` for new rows of one model, or for their stand-ins. Each learns its key."""
    model = model_of(rows[0])
    fields = [each for each in model._meta.concrete_fields if not each.primary_key]
    for each in fields:
        if each.is_relation:
            _take_up_keys(each, rows)
    names = [each.attname for each in fields]
    values = list(map(attrgetter(*names), rows))
    if connection.vendor == "postgresql":
        keys = _copy(model, fields, values)
    else:
        made = model._default_manager.bulk_create(model(**dict(zip(names, each, strict=True))) for each in values)
        keys = [each.pk for each in made]
    for row, key in zip(rows, keys, strict=True):
        row.pk = key
        if isinstance(row, Model):
            row._state.adding, row._state.db = False, DEFAULT_DB_ALIAS


def _copy(model: type[Model], fields: Sequence["Field[Any, Any]"], rows: Sequence[Sequence[object]]) -> list[int]:
    """COPY returns no keys, so they are drawn first."""
    table, key, quote = model._meta.db_table, str(model._meta.pk.column), connection.ops.quote_name
    columns = [_for_copy(each, values) for each, values in zip(fields, zip(*rows, strict=True), strict=True)]
    names = ", ".join(map(quote, [key, *(str(each.column) for each in fields)]))
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT nextval(sequence) FROM CAST(pg_get_serial_sequence(%s, %s) AS regclass) AS sequence,"
            " generate_series(1, %s) ORDER BY 1",
            [table, key, len(rows)],
        )
        keys = [number for (number,) in cursor.fetchall()]
        with connection.wrap_database_errors, cursor.copy(f"COPY {quote(table)} ({names}) FROM STDIN") as copy:
            for values in zip(keys, *columns, strict=True):
                copy.write_row(values)
    return keys


def _for_copy(field: "Field[Any, Any]", values: Sequence[object]) -> Sequence[object]:
    if isinstance(field, DateTimeField):  # most rows share a few
        texts = {value: value and str(field.get_db_prep_save(value, connection)) for value in set(values)}
        return list(map(texts.__getitem__, values))
    if isinstance(field, JSONField) or not all(issubclass(kind, NEED_NO_CONVERSION) for kind in set(map(type, values))):
        return [None if value is None else field.get_db_prep_save(value, connection) for value in values]
    return values


def _take_up_keys(field: "Field[Any, Any]", rows: Sequence[Model]) -> None:
    """Of related rows that were stored after they were assigned."""
    name, key = field.name, field.attname
    for row in rows:
        if getattr(row, key) is None and (related := getattr(row, name, None)) is not None:
            if related.pk is None:
                raise ValueError(f"A new {model_of(row).__name__} refers to a {name} that has not been stored.")
            setattr(row, key, related.pk)
            setattr(row, name, related)  # which a model forgets when the key changes


def plan_by_keys() -> None:
    """For a transaction that finds all its rows by their keys.

    PostgreSQL takes an index to be slow, as on a spinning disk, and would rather read a whole table for each batch.
    """
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute(
                "SET LOCAL random_page_cost = 1; SET LOCAL enable_hashjoin = off; SET LOCAL enable_mergejoin = off"
            )


def refresh_statistics(*models: type[Model]) -> None:
    """Before a large join. With none, as after a restore, PostgreSQL may compare every row with every other."""
    if connection.vendor == "postgresql":
        tables = ", ".join(connection.ops.quote_name(model._meta.db_table) for model in models)
        with connection.cursor() as cursor:
            cursor.execute(f"ANALYZE (SKIP_LOCKED) {tables}")


def check_references() -> None:
    """Check foreign keys now, and not at the commit, so that a lock that is taken next is not held meanwhile."""
    if connection.vendor == "postgresql":
        connection.check_constraints()
