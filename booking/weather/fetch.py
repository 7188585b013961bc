"""Ask the policy's service, within its terms, and store the answer whole or not at all."""

import datetime as dt
import json
import logging
import string
from contextlib import suppress
from http import HTTPStatus
from urllib.parse import quote, quote_plus

from django.conf import settings
from django.utils import timezone
from django.utils.http import parse_http_date_safe

from booking.models import Policy, Weather, WeatherFetch, WeatherService
from booking.services.weather_fetches import claim_fetch, fail_fetch, finish_fetch
from booking.weather import met_norway, open_meteo
from booking.weather.download import FetchError, Reply, download

logger = logging.getLogger(__name__)

SERVICES = {WeatherService.MET_NORWAY.value: met_norway, WeatherService.OPEN_METEO.value: open_meteo}
LONGEST_REACH = dt.timedelta(days=100)
LONGEST_WAIT_SECONDS = 24 * 3600  # so that one wrong header cannot stop the fetch for good
LONGEST_REASON = 200
RETIRING = "The service is retiring this version of its API (HTTP 203). Upgrade Fairshore."


def fetch_if_due() -> None:
    policy = Policy.current()
    if not (fetch := claim_fetch(policy=policy, now=timezone.now())):
        return
    reply = None
    try:
        reply = download(SERVICES[policy.weather_service].address(policy), _headers(policy, fetch))
        is_unchanged = reply.status == HTTPStatus.NOT_MODIFIED and fetch.last_modified
        days = [] if is_unchanged else _days(policy, reply)
    except FetchError as error:
        logger.warning("No weather from %s: %s", WeatherService(policy.weather_service).label, error)
        fail_fetch(fetch=fetch, error=str(error), not_before=_not_before(reply))
        return
    if not is_unchanged:
        modified = reply.headers.get("last-modified", "")
        is_a_date = len(modified) < 40 and parse_http_date_safe(modified)
        fetch.last_modified = modified if is_a_date and modified.isascii() and modified.isprintable() else ""
    warning = RETIRING if reply.status == HTTPStatus.NON_AUTHORITATIVE_INFORMATION else ""
    finish_fetch(
        fetch=fetch,
        days=days,
        source=policy.weather_service,
        warning=RETIRING if is_unchanged and fetch.error == RETIRING else warning,
        not_before=_not_before(reply),
        now=timezone.now(),
    )


def _headers(policy: Policy, fetch: WeatherFetch) -> dict[str, str]:
    if policy.weather_service == WeatherService.MET_NORWAY and not settings.WEATHER_CONTACT:
        raise FetchError("The service's terms ask for a contact. Set FAIRSHORE_WEATHER_CONTACT to an e-mail address.")
    headers = {"User-Agent": f"Fairshore {quote(settings.WEATHER_CONTACT, safe=string.punctuation + ' ')}".strip()}
    if fetch.last_modified:
        headers["If-Modified-Since"] = fetch.last_modified
    return headers


def _days(policy: Policy, reply: Reply) -> list[Weather]:
    if reply.status not in (HTTPStatus.OK, HTTPStatus.NON_AUTHORITATIVE_INFORMATION):
        raise FetchError(f"The service answered HTTP {reply.status}. {_reason(reply)}".strip())
    try:
        days: list[Weather] = SERVICES[policy.weather_service].whole_days(json.loads(reply.body))
    except (ArithmeticError, AttributeError, LookupError, RecursionError, TypeError, ValueError):
        raise FetchError("The reply is not a forecast.") from None
    today = timezone.localdate()
    days = [day for day in days if abs(day.date - today) <= LONGEST_REACH]
    if not any(day.date > today for day in days):
        raise FetchError("The reply has no whole day to come.")
    return days


def _reason(reply: Reply) -> str:
    """Open-Meteo explains a refusal, and may quote the request."""
    with suppress(LookupError, RecursionError, TypeError, ValueError):
        reason = "".join(filter(str.isprintable, str(json.loads(reply.body)["reason"])))
        if key := settings.OPEN_METEO_KEY:
            reason = reason.replace(quote_plus(key), "[key]").replace(key, "[key]")
        return reason[:LONGEST_REASON]
    return ""


def _not_before(reply: Reply | None) -> dt.datetime:
    """The later of `Expires` and `Retry-After`."""
    now, waits = timezone.now(), [0.0]
    for name in ("expires", "retry-after"):
        text = reply.headers.get(name, "") if reply else ""
        if name == "retry-after" and text.isdecimal():
            waits.append(float(text))
        elif moment := parse_http_date_safe(text):
            waits.append(moment - now.timestamp())
    return now + dt.timedelta(seconds=min(max(waits), LONGEST_WAIT_SECONDS))
