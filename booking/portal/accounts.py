"""Fairshore's part in django-allauth, and the link from a request to its resident."""

from allauth.account.adapter import DefaultAccountAdapter
from django.http import HttpRequest

from booking.models import Resident


class AccountAdapter(DefaultAccountAdapter):  # type: ignore[misc]
    def is_open_for_signup(self, request: HttpRequest) -> bool:
        return False  # staff register residents in the console


def resident_of(request: HttpRequest) -> Resident | None:
    """The signed-in resident, fetched once a request. Staff, and visitors who are signed out, have none."""
    resident: Resident | None = getattr(request.user, "resident", None)
    return resident
