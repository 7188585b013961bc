"""What the pages about one household share."""

from collections.abc import Iterator
from contextlib import contextmanager

from django.contrib import messages
from django.http import HttpRequest
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext

from booking.console.history import record_deed
from booking.models import Resident
from booking.rules.refusals import Refusal


def household_with(resident_id: int) -> Resident:
    return get_object_or_404(Resident.objects.select_related("budget", "group", "user"), pk=resident_id)


@contextmanager
def refusal_shown(request: HttpRequest) -> Iterator[None]:
    try:
        yield
    except Refusal as refusal:
        show_refusal(request, refusal)


def show_refusal(request: HttpRequest, refusal: Refusal) -> None:
    messages.error(request, gettext("Nothing was changed. %(cause)s") % {"cause": refusal})


def done(request: HttpRequest, resident: Resident, deed: str) -> None:
    record_deed(request, [resident], deed)
    messages.success(request, deed)
