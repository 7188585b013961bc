"""What the console, the gate and the API ask of staff."""

from allauth.mfa.models import Authenticator
from allauth.mfa.utils import is_mfa_enabled
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext as _

from booking.models import Policy, User


def needs_authenticator(user: object) -> bool:
    """Whether the policy wants one-time codes of this member of staff, who has not set them up."""
    if not (isinstance(user, User) and user.is_staff and Policy.current().staff_need_totp):
        return False
    return not is_mfa_enabled(user, [Authenticator.Type.TOTP])


def send_to_set_up_authenticator(request: HttpRequest) -> HttpResponse:
    messages.warning(request, _("The city requires staff to use an authenticator app. Set one up to go on."))
    return redirect("mfa_activate_totp")
