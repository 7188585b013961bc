"""`/healthz`, for a monitor."""

import redis
from django.conf import settings
from django.db import Error
from django.http import HttpRequest, JsonResponse
from django.utils import timezone
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from booking.queries.night import night_is_overdue


@require_safe
@never_cache
def healthz(_request: HttpRequest) -> JsonResponse:
    try:
        checks = {"database": "ok", "night": "overdue" if night_is_overdue(timezone.now()) else "ok"}
    except Error:
        checks = {"database": "unreachable"}
    if settings.REDIS_URL:
        checks["broker"] = "ok" if _broker_answers() else "unreachable"
    return JsonResponse(checks, status=200 if set(checks.values()) == {"ok"} else 503)


def _broker_answers() -> bool:
    try:
        with redis.Redis.from_url(settings.REDIS_URL, socket_connect_timeout=1, socket_timeout=1) as broker:
            return bool(broker.ping())
    except redis.RedisError:
        return False
