"""Taking a household out of the sale, for good or for a while."""

import datetime as dt
from collections.abc import Callable, Collection
from typing import TypeVar

from django.db import transaction
from django.utils import timezone

from booking.db.locks import lock_budgets
from booking.models import Permit, Resident, RollEntry, User, WaitingEntry
from booking.models.roll import RollEntryQuerySet
from booking.news import News, Touch, about
from booking.rules.refusals import check_reason
from booking.rules.sale import check_in_good_standing
from booking.services.grants import grant_coupons, rounds_being_granted
from booking.services.outbox import tell
from booking.services.till import Till, open_till
from booking.services.together import leave_draws

T = TypeVar("T")


def withdraw(
    *,
    resident: Resident,
    then: Callable[[Till, list[Permit]], T],
    now: dt.datetime,
    staff: User | None = None,
    other_ids: Collection[int] = (),
) -> T:
    """Take it off the lists and out of the draw, and `then` hand over the till and its unused permits.

    The till is open on the other households too.
    """
    while True:
        slot_ids = _slots_involved(resident, now)
        with open_till(
            slot_ids=slot_ids, resident_ids=[resident.pk, *other_ids], now=now, freeing=True, staff=staff
        ) as till:
            # Slots are locked before budgets, so a purchase made between the two means starting again.
            if _slots_involved(resident, now) <= slot_ids:
                till.take_off_lists(resident.pk)
                leave_draws(wish_lists=resident.wish_lists.filter(drawn_at__isnull=True), now=now)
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
        return tell(
            [Touch(resident.pk, News.SUSPENDED, {"reason": reason.strip()}), *take_permits(till, permits)], now=now
        )

    return withdraw(resident=resident, then=suspend, now=now, staff=staff)


def move_away(*, resident: Resident, now: dt.datetime, staff: User | None = None, by_hand: bool = True) -> list[Touch]:
    """A suspension that also takes it off the roll, and lets it close its own account. Safe to repeat."""

    def move(till: Till, permits: list[Permit]) -> list[Touch]:
        household = till.budgets[resident.pk].resident
        if household.closed_at or household.moved_at:
            return []
        household.moved_at, household.suspended_at = now, household.suspended_at or now
        household.save(update_fields=["moved_at", "suspended_at"])
        take_off_roll(resident=household, by_hand=by_hand, now=now)
        return tell([Touch(resident.pk, News.MOVED_AWAY), *take_permits(till, permits)], now=now)

    return withdraw(resident=resident, then=move, now=now, staff=staff)


def take_off_roll(*, resident: Resident, now: dt.datetime, by_hand: bool = True) -> None:
    _entries_of(resident).current().update(left_at=now, left_by_hand=by_hand)


def _entries_of(resident: Resident) -> RollEntryQuerySet:
    """Also one that it has yet to claim, which would verify it."""
    unclaimed = RollEntry.objects.filter(resident=None, mailbox__in=[user.mailbox for user in resident.sign_ins()])
    return RollEntry.objects.claimed_by(resident) | unclaimed


def take_permits(till: Till, permits: list[Permit]) -> list[Touch]:
    for permit in permits:
        till.take_back(permit)
    return [Touch(permit.resident_id, News.PERMIT_TAKEN, about(permit.slot, permit=permit.pk)) for permit in permits]


@transaction.atomic
def restore_household(*, resident: Resident, now: dt.datetime) -> list[Touch]:
    """Undo a move away, or else a suspension. It gets the grants of the rounds now on sale, if it has not had them.

    One that was suspended before it moved is suspended still.
    """
    household = lock_budgets([resident.pk])[0].resident
    if household.closed_at or not household.suspended_at:
        return []
    news = News.MOVED_BACK if household.moved_at else News.RESTORED
    if household.moved_at:
        _entries_of(household).update(left_at=None, left_by_hand=False)
    if not (household.moved_at and household.suspension_reason):
        household.suspended_at, household.suspension_reason = None, ""
    household.moved_at = None
    household.save(update_fields=["moved_at", "suspended_at", "suspension_reason"])
    for round_ in rounds_being_granted(timezone.localdate(now)):
        grant_coupons(round_=round_, resident_ids=[resident.pk], now=now)
    return [] if household.suspended_at else tell([Touch(resident.pk, news)], now=now)
