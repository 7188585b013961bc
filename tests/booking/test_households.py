"""Splitting, merging and moving away. Each person has 100 coupons, and a place costs 30."""

import pytest
from django.db.models import Sum
from django.utils import timezone

from booking.models import CouponBudget, Permit, Resident, RollEntry, Verdict
from booking.rules.refusals import Reason
from booking.services.accounts import close_account
from booking.services.admissions import look_up
from booking.services.grants import residents_owed, rounds_being_granted
from booking.services.households import merge_households, split_household
from booking.services.partners import close_own_account
from booking.services.withdrawal import move_away, restore_household, suspend_household
from tests.booking.signing_up import link_in, on_roll, sign_up
from tests.city import (
    FRIDAY,
    MONDAY,
    NEXT_SATURDAY,
    SATURDAY,
    SUNDAY,
    at,
    balance_of,
    buy,
    fill,
    fresh,
    join,
    letters_to,
    make_resident,
    make_staff,
    refused,
    release_and_grant,
    set_balance,
    slot_at,
    wish,
    words,
)
from tests.forms import Form, confirm
from tests.households import add_partner, aside_in, book, make_visitor, make_wheelchair_user, set_aside, with_details

pytestmark = pytest.mark.usefixtures("audited")


@pytest.fixture
def staff(on_sale):
    return {"staff": make_staff("Manager"), "now": timezone.now()}


def in_all():
    """The city's coupons, in wallets and in permits."""
    budgets = CouponBudget.objects.aggregate(net=Sum("balance") - Sum("owed"))["net"]
    return budgets + sum(permit.total for permit in Permit.objects.active())


def test_two_who_move_in_together_keep_their_coupons_permits_and_sign_ins(staff):
    keep, other = make_resident(), with_details(make_resident(household_size=3), phone="555 0101", city_id="H7")
    users = [keep.user, other.user, add_partner(other)]
    buy(keep, slot_at(SATURDAY, 9))
    doubled, moving = buy(other, slot_at(SATURDAY, 12), 3), buy(other, slot_at(SUNDAY, 12), 3)
    fill(moving.slot, 7)
    entry, before = join(make_resident(), moving.slot), in_all()
    merge_households(keep=keep, other=other, size=5, **staff)
    keep, moved = fresh(keep), Permit.objects.get(code=moving.code)
    assert (keep.household_size, keep.phone, keep.city_id, keep.sign_ins()) == (5, "555 0101", "H7", users)
    assert (balance_of(keep), balance_of(other), in_all()) == (500 - 30 - 90, 0, before)
    assert (moved.resident, moved.full_refund_until, fresh(entry).status) == (keep, moving.full_refund_until, "waiting")
    assert look_up(code=moving.code, beach=moving.slot.beach, now=at(SUNDAY, 12)).verdict == Verdict.VALID
    assert (fresh(doubled).status, fresh(other).standing, fresh(other).name) == ("revoked", "closed", "(erased)")
    assert "since you have another that day" in letters_to(keep)


def test_the_same_people_twice_keep_one_grant_and_pay_for_both_permits(staff, clock):
    keep, other = make_resident(), make_resident()
    for day in (FRIDAY, SATURDAY):
        buy(keep, slot_at(day, 12), 2)
    for day in (MONDAY, SUNDAY):
        buy(other, slot_at(day, 12), 2)
    merge_households(keep=keep, other=other, size=2, **staff)
    assert (keep.permits.active().count(), fresh(keep.budget).net, in_all()) == (4, -40, 200)
    release_and_grant(clock)
    assert in_all() == 400


def test_what_cannot_be_merged(staff):
    keep, other, suspended = make_resident(), make_resident(), make_resident()
    visitor, unverified = make_visitor(), make_resident(verified=False)
    suspend_household(resident=suspended, reason="Resale", **staff)
    for first, second, size, code in [
        (keep, keep, 2, Reason.NOTHING_TO_CHANGE),
        (keep, other, 5, Reason.BAD_PARTY_SIZE),
        (keep, other, 1, Reason.BAD_PARTY_SIZE),
        (keep, suspended, 4, Reason.SUSPENDED),
        (keep, visitor, 3, Reason.NOT_ELIGIBLE),
        (unverified, keep, 4, Reason.NOT_VERIFIED),
    ]:
        with refused(code):
            merge_households(keep=first, other=second, size=size, **staff)


def test_the_roll_entry_of_a_merged_household_verifies_nobody_else(staff, client, mailoutbox):
    keep, other = make_resident(), make_resident()
    email = other.user.email
    on_roll(keep.user.email)
    on_roll(email)
    merge_households(keep=keep, other=other, size=3, **staff)
    close_own_account(user=other.user, now=timezone.now())
    sign_up(client, email)
    client.post(link_in(mailoutbox))
    assert list(Resident.objects.entitled()) == [keep]


def test_those_who_leave_take_their_share_and_no_grant_until_the_next(staff, clock):
    set_aside("accessible", 3)
    resident = make_wheelchair_user(household_size=4)
    partner = add_partner(resident)
    buy(resident, slot_at(SATURDAY, 12), 4)
    taken, wishes = (
        book(resident, slot_at(SUNDAY, 12), companion=True),
        wish(resident, {slot_at(NEXT_SATURDAY, 9): 3}, 4),
    )
    new, _told = split_household(
        resident=resident, name="Ida", size=1, user_ids=[partner.pk], codes=[str(taken)], **staff
    )
    assert (balance_of(new), balance_of(resident), in_all()) == (100 - 30, 300 - 120, 400)
    assert (fresh(partner).household, new.permits.get().code, new.permits.get().has_companion) == (
        new,
        taken.code,
        True,
    )
    assert (fresh(resident).household_size, fresh(wishes).party_size, aside_in(taken.slot)) == (3, 3, {"accessible": 1})
    assert [residents_owed(each) for each in rounds_being_granted(MONDAY)] == [[]]
    release_and_grant(clock)
    assert in_all() == 800


def test_a_split_takes_no_more_than_is_in_the_wallet_and_nothing_of_anothers(staff):
    resident, theirs = make_resident(), buy(make_resident(), slot_at(SUNDAY, 12))
    buy(resident, slot_at(SATURDAY, 12), 2)
    set_balance(resident, 10)
    for terms, code in [
        ({"size": 2}, Reason.BAD_PARTY_SIZE),
        ({"size": 1, "codes": [theirs.code]}, Reason.CHANGED_MEANWHILE),
        ({"size": 1, "user_ids": [theirs.resident.user_id]}, Reason.CHANGED_MEANWHILE),
    ]:
        with refused(code):
            split_household(resident=resident, name="Ida", **terms, **staff)
    new, _told = split_household(resident=resident, name="Ida", size=1, **staff)
    assert (balance_of(new), fresh(resident.budget).net) == (10, 0)


def test_the_console_previews_a_split_and_a_merge_and_a_second_press_does_neither_again(manager):
    resident = make_resident(household_size=3)
    preview = Form(manager, f"/admin/counter/{resident.pk}/split/", "size").send(name="Ida Vell")
    assert "Ida Vell No e-mail City staff have made two households of one. Yours has 1" in words(preview)
    assert Resident.objects.count() == 1
    confirm(manager, preview)
    assert "have changed. Look again" in words(confirm(manager, preview))
    ida = Resident.objects.exclude(pk=resident.pk).get()
    assert f"?other={ida.pk}" in manager.get(f"/admin/counter/{resident.pk}/merge/?q=vell").text
    address = f"/admin/counter/{resident.pk}/merge/?other={ida.pk}"
    assert "and 300 coupons" in words(manager.post(address, {"size": 3}))
    assert fresh(ida).closed_at is None
    manager.post(address, {"size": 3, "confirm": ""})
    assert "This account is closed" in words(manager.post(address, {"size": 3, "confirm": ""}))
    assert (fresh(resident).household_size, balance_of(resident)) == (3, 300)


def test_a_move_away_frees_its_places_stops_its_grants_and_can_be_undone(resident, staff, clock):
    on_roll(resident.user.email)
    permit = buy(resident, slot_at(SATURDAY, 12), 2)
    move_away(resident=resident, **staff)
    assert (fresh(permit).status, fresh(permit.slot).places_left, RollEntry.objects.current().count()) == (
        "revoked",
        10,
        0,
    )
    with refused(Reason.SUSPENDED, "moved away"):
        buy(resident, permit.slot)
    release_and_grant(clock)
    assert balance_of(resident) == 200
    restore_household(resident=resident, now=timezone.now())
    assert (balance_of(resident), RollEntry.objects.current().count()) == (500, 1)


def test_moving_away_and_back_ends_no_suspension(resident, staff):
    suspend_household(resident=resident, reason="Resale", **staff)
    move_away(resident=resident, **staff)
    with refused(Reason.SUSPENDED):
        close_account(resident=resident, now=timezone.now())
    restore_household(resident=resident, now=timezone.now())
    assert fresh(resident).standing == "suspended"


@pytest.mark.parametrize(
    ("page", "form", "verified"), [("close", {}, 0), ("move-away", {}, 0), ("close", {"stays_on_roll": "on"}, 1)]
)
def test_someone_who_moved_away_is_not_verified_by_the_roll_again(
    resident, manager, client, mailoutbox, page, form, verified
):
    email = resident.user.email
    on_roll(email)
    manager.post(f"/admin/counter/{resident.pk}/{page}/", form)
    close_account(resident=resident, now=timezone.now())
    on_roll(email)  # the city's own file has not caught up
    sign_up(client, email)
    client.post(link_in(mailoutbox))
    assert Resident.objects.entitled().count() == verified
