"""Who may ask the weather service, and when it is next asked."""

import datetime as dt
import secrets
from collections.abc import Sequence

from django.db import transaction

from booking.models import Policy, Weather, WeatherFetch
from booking.queries.weather import fetch_is_due, question_of
from booking.services.weather import record_weather

LEASE = dt.timedelta(minutes=2)
INTERVAL = dt.timedelta(hours=4)
FIRST_RETRY = dt.timedelta(minutes=15)
SPREAD_SECONDS = 600  # so that cities do not all ask at once


@transaction.atomic
def claim_fetch(*, policy: Policy, now: dt.datetime) -> WeatherFetch | None:
    """It counts as a failure until it is finished, so one that kills its worker backs off like any other."""
    if not policy.weather_service:
        return None
    question = question_of(policy)
    fetch = WeatherFetch.objects.select_for_update().get_or_create(
        id=1, defaults={"question": question, "due_at": now}
    )[0]
    if not fetch_is_due(policy, now):
        return None
    if fetch.question != question:
        fetch.question, fetch.succeeded_at, fetch.failures = question, None, 0
        fetch.last_modified = fetch.error = ""
    fetch.due_at = now + min(FIRST_RETRY * 2 ** min(fetch.failures, 10), INTERVAL)
    fetch.held_until, fetch.failures = now + LEASE, fetch.failures + 1
    fetch.save()
    return fetch


@transaction.atomic
def finish_fetch(
    *,
    fetch: WeatherFetch,
    days: Sequence[Weather],
    source: str,
    warning: str,
    not_before: dt.datetime,
    now: dt.datetime,
) -> None:
    due_at = max(now + INTERVAL, not_before)
    if _release(fetch, due_at, error=warning, failures=0, succeeded_at=now, last_modified=fetch.last_modified):
        record_weather(days=days, source=source, now=now)


def fail_fetch(*, fetch: WeatherFetch, error: str, not_before: dt.datetime) -> None:
    _release(fetch, max(fetch.due_at, not_before), error=error)


def _release(fetch: WeatherFetch, due_at: dt.datetime, **fields: object) -> bool:
    """False if the lease has passed to another worker."""
    due_at += dt.timedelta(seconds=secrets.randbelow(SPREAD_SECONDS))
    return bool(
        WeatherFetch.objects.filter(held_until=fetch.held_until).update(held_until=None, due_at=due_at, **fields)
    )
