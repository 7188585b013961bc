from collections.abc import Callable
from functools import wraps
from typing import Any, Concatenate, cast

from django import forms
from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.views.decorators.http import require_http_methods

from booking.models import User

View = Callable[Concatenate[HttpRequest, ...], HttpResponseBase]


class DateInput(forms.DateInput):
    input_type = "date"

    def __init__(self, attrs: dict[str, Any] | None = None) -> None:
        super().__init__(attrs, format="%Y-%m-%d")


class TimeInput(forms.TimeInput):
    input_type = "time"

    def __init__(self, attrs: dict[str, Any] | None = None) -> None:
        super().__init__(attrs, format="%H:%M")


def staff_of(request: HttpRequest) -> User:
    return cast("User", request.user)


def require(request: HttpRequest, codename: str) -> None:
    if not request.user.has_perm(f"booking.{codename}"):
        raise PermissionDenied


def needs(codename: str, *methods: str) -> Callable[[View], View]:
    def decorate(view: View) -> View:
        for_methods = require_http_methods(methods)(view)

        @wraps(view)
        def guarded(request: HttpRequest, /, **route: Any) -> HttpResponseBase:
            require(request, codename)
            return for_methods(request, **route)

        return guarded

    return decorate


def page(request: HttpRequest, template: str, title: object, **context: object) -> HttpResponse:
    return render(request, f"console/{template}.html", {**admin.site.each_context(request), "title": title, **context})
