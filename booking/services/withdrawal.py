"""Taking a household out of the sale, for good or for a while."""

import datetime as dt
from collections.abc import Callable
from typing import TypeVar

from django.db import transaction
from django.utils import timezone

from booking.db.locks import lock_budgets
from booking.models import Permit, Resident, User, WaitingEntry
from booking.news import News, Touch, about
from booking.rules.refusals import check_reason
from booking.rules.sale import check_in_good_standing
from booking.services.grants import grant_coupons, rounds_being_granted
from booking.services.outbox import tell
from booking.services.till import Till, open_till

T = TypeVar("T")


def withdraw(
    *, resident: Resident, then: Callable[[Till, list[Permit]], T], now: dt.datetime, staff: User | None = None
) -> T:
    """Take it off the lists and out of the draw, and `then` hand over the till and its unused permits."""
    while True:
        slot_ids = _slots_involved(resident, now)
        with open_till(slot_ids=slot_ids, resident_ids=[resident.pk], now=now, freeing=True, staff=staff) as till:
            # Slots are locked before budgets, so a purchase made between the two means starting again.
            if _slots_involved(resident, now) <= slot_ids:
                till.take_off_lists(resident.pk)
                resident.wish_lists.filter(drawn_at__isnull=True).delete()
                own = till.permits[resident.pk]
                for lost in own.ended:
                    if lost.claim_until:
                        till.set_claim(lost, until=None)
                return then(till, [each for each in own.held if each.slot.ends_at > now and not each.admitted_at])


def _slots_involved(resident: Resident, now: dt.datetime) -> set[int]:
    permits = Permit.objects.coming(now) | Permit.objects.filter(claim_until__isnull=False)
    entries = WaitingEntry.objects.waiting().filter(resident=resident)
    return {*permits.filter(resident=resident).values_list("slot", flat=True), *entries.values_list("slot", flat=True)}


def suspend_household(*, resident: Resident, reason: str, staff: User, now: dt.datetime) -> list[Touch]:
    """Its coming permits are refunded in full. It keeps its coupons, and gets no more until it is restored."""
    check_reason(reason)

    def suspend(till: Till, permits: list[Permit]) -> list[Touch]:
        household = till.budgets[resident.pk].resident
        check_in_good_standing(household)
        household.suspended_at, household.suspension_reason = now, reason.strip()
        household.save(update_fields=["suspended_at", "suspension_reason"])
        for permit in permits:
            till.end(permit, status=Permit.Status.REVOKED, refund=permit.outstanding)
        Permit.objects.filter(pk__in=[permit.pk for permit in permits]).update(ended_by_suspension=True)
        taken = (Touch(resident.pk, News.PERMIT_TAKEN, about(permit.slot, permit=permit.pk)) for permit in permits)
        return tell([Touch(resident.pk, News.SUSPENDED, {"reason": reason.strip()}), *taken], now=now)

    return withdraw(resident=resident, then=suspend, now=now, staff=staff)


@transaction.atomic
def restore_household(*, resident: Resident, now: dt.datetime) -> list[Touch]:
    """It gets the grants of the rounds now on sale, if it has not had them."""
    lock_budgets([resident.pk])
    suspended = Resident.objects.filter(pk=resident.pk, suspended_at__isnull=False)
    if not suspended.update(suspended_at=None, suspension_reason=""):
        return []
    for round_ in rounds_being_granted(timezone.localdate(now)):
        grant_coupons(round_=round_, resident_ids=[resident.pk], now=now)
    return tell([Touch(resident.pk, News.RESTORED)], now=now)
