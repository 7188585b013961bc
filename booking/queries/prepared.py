"""Queries that are composed once, for the path of a purchase.

Composing a queryset and its SQL takes longer than PostgreSQL takes to run it, and a purchase does so while others wait
for its slot. This leans on how Django 5.2 iterates a queryset, so tests/booking/test_prepared.py compares the two.
"""

import copy
import datetime as dt
from collections.abc import Callable, Collection
from types import SimpleNamespace
from typing import Any, Generic, TypeVar

from django.db import DEFAULT_DB_ALIAS, connections
from django.db.models import Model, QuerySet
from django.db.models.query import ModelIterable

M = TypeVar("M", bound=Model)
Key = int | str | dt.date


class Prepared(Generic[M]):
    """Wraps a function from collections of keys to a queryset of models, which may use them only in `__in` lookups.

    A call with one key in each collection reuses the SQL. Any other goes through the function.
    """

    def __init__(self, compose: Callable[..., QuerySet[M]]) -> None:
        self.compose = compose
        self._compiled: tuple[QuerySet[M], Any, str, list[Any], list[int | None]] | None = None

    def __call__(self, *collections: Collection[Key]) -> list[M]:
        if any(len(keys) != 1 for keys in collections):
            return list(self.compose(*collections))
        keys = [key for (key,) in collections]
        self._compiled = self._compiled or self._compile(keys)
        queryset, compiler, sql, constants, sources = self._compiled
        params = [
            constant if source is None else keys[source] for constant, source in zip(constants, sources, strict=True)
        ]

        bound, stand_in = copy.copy(compiler), QuerySet[M](queryset.model)
        bound.connection, bound.as_sql = connections[DEFAULT_DB_ALIAS], lambda: (sql, params)
        stand_in._query = SimpleNamespace(get_compiler=lambda using: bound)  # type: ignore[attr-defined] # noqa: ARG005
        return list(ModelIterable(stand_in))

    def _compile(self, keys: list[Key]) -> tuple[QuerySet[M], Any, str, list[Any], list[int | None]]:
        """With marks in place of the keys, to see which parameter each becomes."""
        marks = [_mark(key, number) for number, key in enumerate(keys, start=1)]
        queryset = self.compose(*([mark] for mark in marks))
        compiler = queryset.query.get_compiler(DEFAULT_DB_ALIAS)
        sql, params = compiler.as_sql()
        position = {str(mark): number for number, mark in enumerate(marks)}
        sources = [position.get(str(param)) for param in params]
        if not set(sources) >= set(position.values()):
            raise TypeError(f"{self.compose.__name__} does not pass each of its keys on as it is.")
        return queryset, compiler, sql, list(params), sources


def _mark(key: Key, number: int) -> Key:
    if isinstance(key, dt.date):
        return dt.date(1900, 1, number)
    return 987_654_000 + number if isinstance(key, int) else f"mark {number}"
