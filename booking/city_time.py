"""With FAIRSHORE_TIME_ZONE unset, the zone is the one that is stored with the city.

Django keeps the active zone and the database connection for each thread. So the zone is read with each new connection,
which reaches requests, tasks, commands and scripts alike, and costs a purchase no statement.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from django.conf import settings
from django.db import DEFAULT_DB_ALIAS, Error, connection
from django.http import HttpRequest, HttpResponse
from django.utils import timezone

from booking.models import City


def stored_zone() -> str:
    return City.objects.values_list("time_zone", flat=True).first() or ""


def activate_stored_zone() -> None:
    if not settings.TIME_ZONE_IS_SET:
        timezone.activate(stored_zone() or settings.TIME_ZONE)


def on_connection(**signal: Any) -> None:
    if signal["connection"].alias == DEFAULT_DB_ALIAS:
        with suppress(Error):  # it has yet to be migrated
            activate_stored_zone()


def connect(**_signal: Any) -> None:
    """Before anything asks for the date. Whoever needs the database says so if it is away."""
    if not settings.TIME_ZONE_IS_SET:
        with suppress(Error):
            connection.ensure_connection()


def in_city_time(respond: Callable[[HttpRequest], HttpResponse]) -> Callable[[HttpRequest], HttpResponse]:
    def middleware(request: HttpRequest) -> HttpResponse:
        connect()
        return respond(request)

    return middleware
