"""Cancelling and changing a permit, staff adjustments, and closing an account."""

import pytest
from django.utils import timezone

from booking.models import LedgerEntry, Mail, Permit, Resident, User
from booking.rules.refusals import Reason
from booking.services.accounts import close_account
from booking.services.adjustments import adjust_coupons
from booking.services.permits import cancel_permit
from tests.city import (
    SATURDAY,
    SUNDAY,
    at,
    balance_of,
    breaches,
    buy,
    cancel,
    change,
    fill,
    fresh,
    make_resident,
    make_staff,
    refused,
    release_at,
    slot_at,
)


@pytest.fixture
def permit(resident):
    """For two, on Saturday from 12:00. It leaves 140 coupons."""
    yield buy(resident, slot_at(SATURDAY, 12), 2)
    assert breaches() == []


@pytest.mark.parametrize(("hour", "minute", "refund"), [(0, 0, 60), (0, 1, 30), (11, 59, 30), (12, 0, 0)])
def test_a_refund_is_whole_until_twelve_hours_before_and_half_until_the_start(permit, clock, hour, minute, refund):
    clock.move_to(at(SATURDAY, hour, minute))
    cancel(permit)
    assert (balance_of(permit.resident), fresh(permit.slot).places_left) == (140 + refund, 10)


def test_cancelling_again_refunds_nothing_more_and_the_day_is_free(permit):
    assert cancel(permit) == cancel(permit)
    assert balance_of(permit.resident) == 200
    assert buy(permit.resident, slot_at(SATURDAY, 9))


def test_a_refund_that_fell_since_it_was_seen_is_refused(permit, clock):
    clock.move_to(at(SATURDAY, 1))
    with refused(Reason.REFUND_FELL, "from 60 to 30"):
        cancel(permit, min_refund=60)


def test_only_its_holder_cancels_and_only_until_it_ends(permit, clock):
    neighbour = make_resident()
    with refused(Reason.UNKNOWN_PERMIT):
        cancel_permit(resident=neighbour, code=permit.code, now=timezone.now())
    clock.move_to(at(SATURDAY, 15))
    with refused(Reason.SLOT_ENDED):
        cancel(permit)


def test_a_change_spends_its_own_refund_and_is_safe_to_repeat(permit):
    release_at(100)
    new = change(permit, slot_at(SATURDAY, 9), 2)
    assert change(permit, slot_at(SATURDAY, 9), 2) == new
    assert (balance_of(permit.resident), fresh(permit).status, new.replaces) == (0, "changed", permit)


def test_a_change_that_cannot_be_made_leaves_the_old_permit(permit):
    fill(slot_at(SUNDAY, 9), 9)
    with refused(Reason.TOO_FEW_PLACES):
        change(permit, slot_at(SUNDAY, 9), 2)
    with refused(Reason.PRICE_ROSE):
        change(permit, slot_at(SUNDAY, 12), 2, max_price=29)
    with refused(Reason.NOTHING_TO_CHANGE):
        change(permit, permit.slot, 2)
    with refused(Reason.BAD_PARTY_SIZE):
        change(permit, permit.slot, 0)


def test_a_smaller_party_keeps_its_price_and_loses_only_on_those_who_drop_out(permit, clock):
    fill(permit.slot, 8)
    release_at(90)
    clock.move_to(at(SATURDAY, 9))
    assert change(permit, permit.slot, 1).price == 30
    assert balance_of(permit.resident) == 140 + 15


def test_an_adjustment_needs_a_reason_and_cannot_overdraw_or_be_sent_twice(resident):
    def adjust(amount, reason="Goodwill", **options):
        return adjust_coupons(
            resident=resident, amount=amount, reason=reason, staff=staff, now=timezone.now(), **options
        )

    staff = make_staff("Manager")
    with refused(Reason.BAD_REASON):
        adjust(5, " ")
    with refused(Reason.BAD_AMOUNT, "The balance is 200"):
        adjust(-201)
    assert adjust(5, balance_seen=200).made_by == staff
    with refused(Reason.BAD_AMOUNT, "made already"):
        adjust(5, balance_seen=200)


def test_closing_an_account_erases_the_person_and_keeps_the_books(permit):
    close_account(resident=permit.resident, now=timezone.now())
    close_account(resident=permit.resident, now=timezone.now())
    assert list(Resident.objects.values_list("name", "user")) == [("(erased)", None)]
    assert (User.objects.count(), Mail.objects.count()) == (0, 0)
    assert (Permit.objects.get().status, LedgerEntry.objects.count()) == ("cancelled", 3)
