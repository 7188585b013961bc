from collections.abc import Callable
from http import HTTPStatus

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.utils.translation import get_language

from booking.models import User
from booking.rates import seconds_to_wait
from booking.services.sign_ins import note_language, note_visit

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


def note_visits(respond: Respond) -> Respond:
    """Keep an account that is in use from being closed as idle, and its mail in the language that it reads."""

    def middleware(request: HttpRequest) -> HttpResponse:
        response = respond(request)
        is_page = response.status_code == HTTPStatus.OK and response.get("Content-Type", "").startswith("text/html")
        if is_page and isinstance(request.user, User):
            note_visit(user=request.user, now=timezone.now())
            language = get_language() or settings.LANGUAGE_CODE
            is_chosen = request.COOKIES.get(settings.LANGUAGE_COOKIE_NAME) == language
            if is_chosen or "Accept-Language" in request.headers:
                note_language(user=request.user, language=language, is_chosen=is_chosen)
        return response

    return middleware
