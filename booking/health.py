"""`/healthz`, for a monitor."""

import redis
from django.conf import settings
from django.db import Error
from django.http import HttpRequest, JsonResponse
from django.utils import timezone, translation
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from booking.alarms import raise_alarms
from booking.queries.checkup import checkup, disk_health
from booking.queries.health import Health

ALWAYS_LISTED = ("database", "night", "broker")  # the rest only when unwell: a monitor may compare the whole answer


@require_safe
@never_cache
def healthz(_request: HttpRequest) -> JsonResponse:
    raise_alarms(parts := every_part())
    checks = {key: part.alarm or "ok" for key, part in parts.items() if part.alarm or key in ALWAYS_LISTED}
    return JsonResponse(checks, status=200 if set(checks.values()) == {"ok"} else 503)


def every_part() -> dict[str, Health]:
    """The dashboard's, and those without which there is no dashboard."""
    with translation.override("en"):  # like the logs
        try:
            parts = {"database": Health("Database", True, ""), **checkup(timezone.now())}
        except Error as error:
            parts = {"database": Health("Database", False, str(error), "unreachable"), "disk": disk_health()}
    if settings.REDIS_URL:
        trouble = _broker_trouble()
        parts["broker"] = Health("Redis", not trouble, trouble, "unreachable" if trouble else "")
    return parts


def _broker_trouble() -> str:
    try:
        with redis.Redis.from_url(settings.REDIS_URL, socket_connect_timeout=1, socket_timeout=1) as broker:
            broker.ping()
    except redis.RedisError as error:
        return str(error) or type(error).__name__
    return ""
