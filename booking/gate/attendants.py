"""Who may work a gate, and at which beach they stand."""

from collections.abc import Callable
from functools import wraps
from typing import Any, Concatenate

from django.contrib.auth.decorators import login_required
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.urls import reverse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_http_methods

from booking.models import Beach, Permit, Resident
from booking.staff import needs_authenticator, send_to_set_up_authenticator

View = Callable[Concatenate[HttpRequest, ...], HttpResponseBase]

BEACH_KEY = "gate_beach"


def for_attendants(*methods: str) -> Callable[[View], View]:
    def decorate(view: View) -> View:
        @login_required
        @require_http_methods(["HEAD", *methods])
        @never_cache
        @wraps(view)
        def guarded(request: HttpRequest, /, **route: Any) -> HttpResponseBase:
            if not (request.user.is_staff and request.user.has_perm("booking.add_admission")):
                if Permit.objects.filter(
                    code=route.get("code", ""), resident__in=Resident.objects.of_sign_ins([request.user.pk])
                ).exists():
                    return redirect("portal:permit", route["code"])  # a resident has tried their own QR code
                raise PermissionDenied
            if needs_authenticator(request.user):
                return send_to_set_up_authenticator(request)
            return view(request, **route)

        return guarded

    return decorate


def at_a_beach(view: Callable[Concatenate[HttpRequest, Beach, ...], HttpResponseBase]) -> View:
    """Hand the view the attendant's beach, asking for it first if the city has several."""

    @wraps(view)
    def placed(request: HttpRequest, /, **route: Any) -> HttpResponseBase:
        chosen = Beach.objects.filter(pk=request.session.get(BEACH_KEY, 0)) or Beach.objects.all()[:2]
        if len(chosen) != 1:
            return redirect(reverse("gate:beach", query={"next": request.get_full_path()}))
        return view(request, chosen[0], **route)

    return placed
