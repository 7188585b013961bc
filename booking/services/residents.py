"""Who is a resident."""

import datetime as dt
from collections.abc import Sequence

from django.db import transaction
from django.utils import timezone

from booking.db.locks import lock_budgets
from booking.models import CouponBudget, Mail, Resident, ResidentGroup, User
from booking.services.accounts import choose_language
from booking.services.grants import grant_coupons, rounds_being_granted


@transaction.atomic
def register_residents(*, residents: Sequence[Resident]) -> None:
    """Save new residents, each with an empty budget. They hold no coupons until they are verified."""
    Resident.objects.bulk_create(residents)
    CouponBudget.objects.bulk_create(CouponBudget(resident=resident) for resident in residents)


@transaction.atomic
def enrol_household(*, user: User, name: str, size: int, language: str) -> None:
    """For someone who signs up. Staff, or the roll, put the household in its group."""
    choose_language(user=user, language=language)
    register_residents(residents=[Resident(user=user, name=name, household_size=size, group=ResidentGroup.named())])


@transaction.atomic
def save_resident(*, resident: Resident, email: str = "") -> None:
    """Save a new or changed resident. A new size or group counts from the next grant and the next purchase.

    One with no sign-in is given that of `email`, which is made, with no password, if there is none.
    """
    if email and not resident.user:
        resident.user = User.objects.filter(email=email).first() or User.objects.create_user(email)
    if resident.pk is None:
        register_residents(residents=[resident])
    elif not lock_budgets([resident.pk])[0].resident.closed_at:
        resident.save(update_fields=["user", "name", "household_size", "group"])


@transaction.atomic
def verify_residents(*, resident_ids: Sequence[int], now: dt.datetime) -> int:
    """Let residents take part, with the grants of the rounds now on sale. Return how many were not yet verified."""
    lock_budgets(resident_ids)
    waiting = Resident.objects.awaiting_verification().filter(pk__in=resident_ids)
    Mail.objects.bulk_create(
        Mail(kind=Mail.Kind.VERIFIED, resident_id=pk, created_at=now, due_at=now)
        for pk in waiting.filter(user__isnull=False).values_list("pk", flat=True)
    )
    verified = waiting.update(verified_at=now)
    for round_ in rounds_being_granted(timezone.localdate(now)):
        grant_coupons(round_=round_, resident_ids=resident_ids, now=now)
    return verified
