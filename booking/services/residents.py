"""Who is a resident."""

import datetime as dt
from collections.abc import Sequence

from django.db import transaction
from django.utils import timezone

from booking.models import CouponBudget, Resident
from booking.services.grants import grant_coupons, rounds_being_granted
from booking.services.locks import lock_budgets


@transaction.atomic
def register_residents(*, residents: Sequence[Resident]) -> None:
    """Save new residents, each with an empty budget. They hold no coupons until they are verified."""
    Resident.objects.bulk_create(residents)
    CouponBudget.objects.bulk_create(CouponBudget(resident=resident) for resident in residents)


@transaction.atomic
def update_resident(*, resident: Resident) -> None:
    """Save a resident's details. A new size or group counts from the next grant and the next purchase."""
    lock_budgets([resident.pk])
    resident.save(update_fields=["user", "name", "household_size", "group"])


@transaction.atomic
def verify_residents(*, resident_ids: Sequence[int], now: dt.datetime) -> int:
    """Let residents take part, with the grants of the rounds now on sale. Return how many were not yet verified."""
    lock_budgets(resident_ids)
    waiting = Resident.objects.filter(pk__in=resident_ids, verified_at__isnull=True, closed_at__isnull=True)
    verified = waiting.update(verified_at=now)
    for round_ in rounds_being_granted(timezone.localdate(now)):
        grant_coupons(round_=round_, resident_ids=resident_ids, now=now)
    return verified
