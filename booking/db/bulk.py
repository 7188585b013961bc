"""Thousands of rows at a time, at near the cost of PostgreSQL's own work.

Django spends longer on each value of a statement than the database does. So PostgreSQL gets a list of keys, or a
column of numbers, as one array, and new rows by COPY. Only Django's and psycopg's documented interfaces are used.
"""

from collections.abc import Callable, Collection, Sequence
from functools import cache
from operator import attrgetter
from types import NoneType
from typing import Any, TypeVar

from django.db import DEFAULT_DB_ALIAS, connection
from django.db.models import BigIntegerField, DateTimeField, F, Field, Func, JSONField, Model
from django.db.models.lookups import In

M = TypeVar("M", bound=Model)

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
    """A time as those since 1970, which are read ten times as fast."""

    template = "CAST(date_part('epoch', %(expressions)s) * 1000000 AS bigint)"
    output_field = BigIntegerField()

    def as_sqlite(self, compiler: Any, connection: Any, **_: Any) -> tuple[str, Any]:
        """It holds text, such as 2027-06-14 09:30:00.000250."""
        whole = "strftime('%%%%s', substr(%(expressions)s, 1, 19))"
        return self.as_sql(compiler, connection, template=f"({whole} * 1000000 + substr(%(expressions)s, 21))")


def array_of(numbers: Collection[float | None]) -> str:
    """As PostgreSQL writes one. psycopg would look up an adapter for each member of a list."""
    return "{" + ",".join(["NULL" if number is None else str(number) for number in numbers]) + "}"


def new(model: type[M], /, **values: object) -> M:
    """`model(**values)` in a third of the time. A foreign key is given as its column: `slot_id`, and not `slot`."""
    defaults, makers = _defaults(model)
    row = defaults | values
    if len(row) > len(defaults):
        raise TypeError(f"{model.__name__} has no column {', '.join(row.keys() - defaults.keys())}.")
    for name, make in makers:
        if name not in values:
            row[name] = make()
    return model(*row.values())


@cache
def _defaults(model: type[Model]) -> tuple[dict[str, object], list[tuple[str, Callable[[], object]]]]:
    """Each column's default, in the order that a model takes them, and those that must be made afresh for each row."""
    fields = model._meta.concrete_fields
    makers = [(each.attname, each.get_default) for each in fields if each.has_default() and callable(each.default)]
    return {each.attname: each.get_default() for each in fields}, makers


def copy_in(rows: Sequence[Model], *, after: Collection[type[Model]] = ()) -> None:
    """`bulk_create` on PostgreSQL, for rows of one model that have no keys yet.

    It comes `after` the models whose rows had no keys either, when they were assigned to these.
    """
    meta, quote = rows[0]._meta, connection.ops.quote_name
    for each in meta.concrete_fields:
        if each.related_model in {*after, meta.model}:
            _take_up_keys(each, rows)
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT nextval(sequence) FROM CAST(pg_get_serial_sequence(%s, %s) AS regclass) AS sequence,"
            " generate_series(1, %s) ORDER BY 1",
            [meta.db_table, meta.pk.column, len(rows)],
        )
        keys = [key for (key,) in cursor.fetchall()]
        fields = meta.concrete_fields
        given = zip(*map(attrgetter(*(each.attname for each in fields)), rows), strict=True)
        columns = [keys if each.primary_key else _for_copy(each, own) for each, own in zip(fields, given, strict=True)]
        names = ", ".join(quote(str(each.column)) for each in fields)
        with connection.wrap_database_errors, cursor.copy(f"COPY {quote(meta.db_table)} ({names}) FROM STDIN") as copy:
            for values in zip(*columns, strict=True):
                copy.write_row(values)
    for row, key in zip(rows, keys, strict=True):
        row.pk, row._state.adding, row._state.db = key, False, DEFAULT_DB_ALIAS


def _for_copy(field: "Field[Any, Any]", values: Sequence[object]) -> Sequence[object]:
    if isinstance(field, DateTimeField):  # most rows share a few
        texts = {value: value and str(field.get_db_prep_save(value, connection)) for value in set(values)}
        return list(map(texts.__getitem__, values))
    if isinstance(field, JSONField) or not all(issubclass(kind, NEED_NO_CONVERSION) for kind in set(map(type, values))):
        return [None if value is None else field.get_db_prep_save(value, connection) for value in values]
    return values


def _take_up_keys(field: Any, rows: Sequence[Model]) -> None:
    """Of related rows that were stored after they were assigned."""
    for row in filter(field.is_cached, rows):
        if getattr(row, field.attname) is None and (related := getattr(row, field.name)):
            if related.pk is None:
                raise ValueError(f"A new {type(row).__name__} refers to a {field.name} that has not been stored.")
            setattr(row, field.name, related)


def plan_by_keys() -> None:
    """For a transaction that finds all its rows by their keys.

    PostgreSQL takes an index to be slow, as on a spinning disk, and would rather read a whole table for each batch.
    """
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute(
                "SET LOCAL random_page_cost = 1; SET LOCAL enable_hashjoin = off; SET LOCAL enable_mergejoin = off"
            )


def check_references() -> None:
    """Check foreign keys now, and not at the commit, so that a lock that is taken next is not held meanwhile."""
    if connection.vendor == "postgresql":
        connection.check_constraints()
