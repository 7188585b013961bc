"""A phone keeps its lists encrypted, under a key that it holds in a cookie until midnight or until it signs out.

So signing out ends them, though it happens on a page that cannot reach them, and leaves alone what is still to be sent.
"""

import datetime as dt
import secrets
from collections.abc import Callable
from http import HTTPStatus

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.utils import timezone

NAME = "gate_key"  # of the cookie, and in the session


def lend_key(request: HttpRequest, response: HttpResponse) -> None:
    now = timezone.now()
    midnight = timezone.make_aware(dt.datetime.combine(timezone.localdate(now) + dt.timedelta(days=1), dt.time()))
    key = request.session.setdefault(NAME, secrets.token_hex(32))
    response.set_cookie(NAME, key, max_age=midnight - now, secure=settings.SESSION_COOKIE_SECURE, samesite="Lax")


def take_back_keys(respond: Callable[[HttpRequest], HttpResponse]) -> Callable[[HttpRequest], HttpResponse]:
    """Middleware. However a session has ended, the next answer that the phone gets ends its key."""

    def middleware(request: HttpRequest) -> HttpResponse:
        response = respond(request)
        is_held = NAME in request.COOKIES and response.status_code < HTTPStatus.INTERNAL_SERVER_ERROR
        if is_held and not (request.user.is_staff and NAME in request.session):
            response.delete_cookie(NAME, samesite="Lax")
        return response

    return middleware
