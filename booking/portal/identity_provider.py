"""Signing in through the city's OpenID Connect provider."""

import logging
from http import HTTPStatus
from typing import Any

from allauth.core.exceptions import ImmediateHttpResponse
from allauth.socialaccount.adapter import DefaultSocialAccountAdapter
from allauth.socialaccount.models import SocialLogin
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone

from booking.models import User
from booking.services.sign_ins import free_mailbox, owner_of

logger = logging.getLogger(__name__)

ITS_OWN_ERRORS = ("server_error", "temporarily_unavailable")  # RFC 6749, 4.1.2.1


class IdentityProviderAdapter(DefaultSocialAccountAdapter):  # type: ignore[misc]
    def authenticate_by_email(self, sociallogin: SocialLogin) -> tuple[User, str] | None:
        """Both sides must have confirmed the address. allauth would also take one that was only asked for."""
        for email in (address.email for address in sociallogin.email_addresses if address.verified):
            if (user := owner_of(email)) is None:
                free_mailbox(email=email, now=timezone.now())
            elif user.email == email.lower() or not user.is_staff:  # a few mail systems do tell spellings apart
                return user, user.email
        return None

    def on_authentication_error(
        self, request: HttpRequest, provider: Any, error: Any = None, exception: Any = None, extra_context: Any = None
    ) -> None:
        if exception or request.GET.get("error") in ITS_OWN_ERRORS:
            raise ImmediateHttpResponse(provider_is_down(request, exception or request.GET["error"]))


def provider_is_down(request: HttpRequest, cause: object) -> HttpResponse:
    logger.error("The identity provider cannot be used: %r", cause)
    return render(request, "account/provider_down.html", status=HTTPStatus.SERVICE_UNAVAILABLE)
