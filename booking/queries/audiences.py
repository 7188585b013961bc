"""Whom a message or an invitation would reach."""

import datetime as dt
from collections.abc import Collection

from allauth.account.models import EmailAddress
from django.db.models import Exists, OuterRef, Q, QuerySet

from booking.models import Beach, Permit, Resident, RollEntry, TimeSlot, User


def everyone() -> QuerySet[Resident]:
    return Resident.objects.households().filter(closed_at=None, moved_at=None)


def holders(
    beaches: Collection[Beach], dates: tuple[dt.date, dt.date], hours: tuple[dt.time | None, dt.time | None]
) -> QuerySet[Resident]:
    """Of a valid permit for any slot that runs at least in part between these hours."""
    slots = TimeSlot.objects.filter(beach__in=beaches, date__range=dates, places_sold__gt=0)
    permits = Permit.objects.active().filter(slot__in=[slot.pk for slot in slots if slot.runs_between(*hours)])
    return Resident.objects.filter(closed_at=None, pk__in=permits.values("resident"))


def with_address(households: QuerySet[Resident]) -> QuerySet[Resident]:
    """One that nobody has confirmed may be a stranger's."""
    return households.filter(Exists(EmailAddress.objects.filter(user=OuterRef("user"), verified=True)))


def not_signed_up() -> QuerySet[RollEntry]:
    """Those that an invitation can reach."""
    has_a_household = Q(resident__isnull=False) | Q(partner__isnull=False)
    confirmed = User.objects.filter(has_a_household, mailbox=OuterRef("mailbox"), emailaddress__verified=True)
    return RollEntry.objects.unclaimed().filter(~Exists(confirmed), email__isnull=False)


def to_invite(*, again_before: dt.datetime | None = None) -> QuerySet[RollEntry]:
    """Those never invited and, given a time, those last invited before it too."""
    return not_signed_up().filter(Q(invited_at=None) | (Q(invited_at__lt=again_before) if again_before else Q()))
