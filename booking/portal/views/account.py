"""A sign-in's own settings and data. Staff with no household have these too."""

from typing import cast

from allauth.account.decorators import reauthentication_required
from django import forms
from django.contrib import messages
from django.contrib.auth import logout
from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from booking.documents.personal_data import data_download
from booking.models import ApiToken, Policy, Resident, User
from booking.portal.visitors import for_residents
from booking.queries.personal_data import personal_data
from booking.rules.refusals import Refusal
from booking.services.partners import close_own_account
from booking.services.tokens import issue_token, revoke_tokens
from booking.staff import needs_authenticator


class TokenForm(forms.ModelForm[ApiToken]):
    class Meta:
        model = ApiToken
        fields = ["name"]


@login_required
@require_safe
@never_cache
def account(request: HttpRequest) -> HttpResponse:
    return render(request, "portal/account.html", {"sends_release_mail": Policy.current().sends_release_mail})


@login_required
@require_safe
@never_cache
def download(request: HttpRequest) -> HttpResponse:
    return data_download(personal_data(cast("User", request.user)))


@login_required
@reauthentication_required  # type: ignore[untyped-decorator]
@require_http_methods(["GET", "HEAD", "POST"])
@never_cache
def tokens(request: HttpRequest) -> HttpResponse:
    user, token = cast("User", request.user), None
    if needs_authenticator(user):  # or a token would be a way round the second factor
        return redirect("admin:index")
    form = TokenForm(request.POST if request.method == "POST" else None)
    if form.is_valid():
        try:
            token, form = issue_token(user=user, name=form.cleaned_data["name"], now=timezone.now()), TokenForm()
        except Refusal as refusal:
            form.add_error(None, str(refusal))
    context = {"form": form, "token": token, "tokens": user.api_tokens.filter(revoked_at__isnull=True).order_by("pk")}
    return render(request, "portal/tokens.html", context)


@login_required
@require_POST
def revoke(request: HttpRequest, token_id: int) -> HttpResponse:
    own = cast("User", request.user).api_tokens
    revoke_tokens(tokens=own.filter(pk=get_object_or_404(own, pk=token_id).pk), now=timezone.now())
    messages.success(request, _("The token no longer works."))
    return redirect("portal:tokens")


@for_residents("GET", "POST")
@reauthentication_required  # type: ignore[untyped-decorator]
def close(request: HttpRequest, resident: Resident) -> HttpResponse:
    if request.method == "POST" and request.POST.get("understood"):
        try:
            close_own_account(user=cast("User", request.user), now=timezone.now())
        except Refusal as refusal:
            messages.warning(request, str(refusal))
            return redirect("portal:account")
        logout(request)
        messages.success(request, _("Your account is closed, and your personal data is erased."))
        return redirect("portal:week")
    return render(
        request,
        "portal/close.html",
        {"coming": resident.permits.coming(timezone.now()).count(), "is_shared": resident.partners.exists()},
    )
