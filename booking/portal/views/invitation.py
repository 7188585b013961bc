"""The page that an invitation's link opens. Opening it changes nothing, since mail filters open links too."""

from http import HTTPStatus

from allauth.account.fields import SetPasswordField
from allauth.account.utils import perform_login
from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_http_methods

from booking.models import User
from booking.rules.refusals import Refusal
from booking.services.partners import accept_invitation, invitation_with
from booking.services.sign_ins import owner_of


class PasswordForm(forms.Form):
    password = SetPasswordField(label=gettext_lazy("Choose a password"))


@require_http_methods(["GET", "HEAD", "POST"])
@never_cache
def invitation(request: HttpRequest, key: str) -> HttpResponse:
    now, user = timezone.now(), request.user if isinstance(request.user, User) else None
    try:
        invited = invitation_with(key, now=now)
    except Refusal as refusal:
        return render(request, "portal/invitation.html", {"refused": refusal}, status=HTTPStatus.NOT_FOUND)
    form, refused = PasswordForm(request.POST if request.method == "POST" else None), None
    form.fields["password"].user = User(email=invited.email)  # type: ignore[attr-defined] # which it must not resemble
    if request.method == "POST" and (user or form.is_valid()):
        try:
            joined = accept_invitation(
                key=key, user=user, password=None if user else form.cleaned_data["password"], now=now
            )
        except Refusal as refusal:
            refused = refusal
        else:
            messages.success(request, _("You have joined the household."))
            return (
                redirect("portal:permits")
                if user
                else perform_login(request, joined, redirect_url=reverse("portal:permits"))
            )
    context = {
        "invited": invited,
        "form": form,
        "refused": refused,
        "has_account": owner_of(invited.email) is not None,
        "is_theirs": user and user.mailbox == invited.mailbox,
    }
    return render(request, "portal/invitation.html", context, status=HTTPStatus.CONFLICT if refused else HTTPStatus.OK)
