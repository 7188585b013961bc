from collections.abc import Callable
from http import HTTPStatus

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from booking.rates import seconds_to_wait

Respond = Callable[[HttpRequest], HttpResponse]


def limit_writes(respond: Respond) -> Respond:
    """Refuse a form that is too large, or too frequent, before it is read. The API has limits of its own."""

    def middleware(request: HttpRequest) -> HttpResponse:
        if request.method != "POST" or request.path.startswith("/api/"):
            return respond(request)
        length = request.META.get("CONTENT_LENGTH", "")
        if length.isdecimal() and int(length) > settings.LARGEST_UPLOAD_BYTES:
            context = {"megabytes": settings.LARGEST_UPLOAD_BYTES // 10**6}
            return render(request, "413.html", context, status=HTTPStatus.REQUEST_ENTITY_TOO_LARGE)
        if request.user.pk and (wait := seconds_to_wait(f"write:{request.user.pk}", per_minute=settings.WRITE_RATE)):
            response = render(request, "429.html", status=HTTPStatus.TOO_MANY_REQUESTS)
            response["Retry-After"] = wait
            return response
        return respond(request)

    return middleware
