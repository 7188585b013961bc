"""`/healthz`, for a monitor."""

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
    return JsonResponse(checks, status=200 if set(checks.values()) == {"ok"} else 503)
