"""A scratch database and a city in it, for the benchmarks that need PostgreSQL and Redis."""

import importlib
import os
import secrets
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from urllib.parse import urlsplit

import django
import psycopg
from psycopg import sql

from benchmarks.harness import in_fresh_process


class MissingServicesError(Exception):
    pass


@contextmanager
def scratch_city(*, copied: bool = False) -> Iterator[None]:
    """Point the environment, and so every child process, at a new database beside that of DATABASE_URL.

    It is empty, or else `copied` from that one, which nothing may be connected to.
    """
    if not (os.environ.get("DATABASE_URL") and os.environ.get("REDIS_URL")):
        raise MissingServicesError("it needs PostgreSQL and Redis: set DATABASE_URL and REDIS_URL")
    before, name = dict(os.environ), f"fairshore_bench_{secrets.token_hex(4)}"
    with psycopg.connect(before["DATABASE_URL"], autocommit=True) as server, tempfile.TemporaryDirectory() as home:
        template = server.info.dbname if copied else "template1"
        server.execute(sql.SQL("CREATE DATABASE {} TEMPLATE {}").format(*map(sql.Identifier, (name, template))))
        address = urlsplit(before["DATABASE_URL"])._replace(path=name).geturl()
        os.environ.update(DATABASE_URL=address, FAIRSHORE_HOME=home, FAIRSHORE_REDIS_PREFIX=name, EMAIL_URL="")
        os.environ.update(DJANGO_SETTINGS_MODULE="benchmarks.site.settings", FAIRSHORE_URL="")
        try:
            yield
        finally:
            os.environ.clear()
            os.environ.update(before)
            server.execute(sql.SQL("DROP DATABASE {} WITH (FORCE)").format(sql.Identifier(name)))


def in_city(function: str, *args: object) -> Any:
    """Call a function of `benchmarks.site.city` in a fresh process, which reads the environment anew."""
    return in_fresh_process(_call, function, *args)


def _call(function: str, *args: object) -> object:
    django.setup()
    return getattr(importlib.import_module("benchmarks.site.city"), function)(*args)
