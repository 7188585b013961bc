"""Places that are kept out of the market. The beach has 10 places a slot, at 30 coupons."""

import datetime as dt

import pytest
from django.core.management import call_command
from django.db import transaction
from django.utils import timezone

from booking import tasks
from booking.models import LedgerEntry, Permit, Quota, Resident, Round, SetAside, TimeSlot
from booking.pricing.records import read_night
from booking.pricing.slots_to_price import SlotsToPrice
from booking.rules.refusals import Reason
from booking.services.beaches import save_beach
from booking.services.chores import settle_past_days
from booking.services.residents import verify_residents
from booking.services.set_asides import delete_set_aside
from booking.services.verification import choose_to_visit
from tests.city import (
    FRIDAY,
    MONDAY,
    NEXT_SATURDAY,
    SATURDAY,
    SUNDAY,
    THURSDAY,
    alter,
    at,
    balance_of,
    breaches,
    buy,
    cancel,
    change,
    fill,
    fresh,
    join,
    letters_to,
    make_resident,
    make_residents,
    pass_time,
    refused,
    release_and_grant,
    set_balance,
    slot_at,
    wish,
    words,
)
from tests.forms import Form
from tests.households import aside_in, book, book_for, make_visitor, make_wheelchair_user, set_aside, set_policy

pytestmark = pytest.mark.usefixtures("audited")


def test_the_public_cannot_buy_what_is_set_aside_nor_the_others_what_is_not():
    set_aside("visitor", 3)
    set_aside("accessible", 2)
    slot = slot_at(SATURDAY, 12)
    assert (slot.places_left, aside_in(slot)) == (5, {"visitor": 3, "accessible": 2})
    late, visitor = make_resident(household_size=6), make_visitor()
    with refused(Reason.TOO_FEW_PLACES):
        buy(late, slot, 6)
    with refused(Reason.NONE_SET_ASIDE, "Only 3"):
        book(visitor, slot, 4)
    with refused(Reason.NOT_VERIFIED, "Visitors book"):
        buy(visitor, slot)
    with refused(Reason.NOT_ELIGIBLE):
        book(late, slot)
    book(visitor, slot, 3)
    buy(late, slot, 5)
    assert (fresh(slot).places_sold, fresh(slot).places_left, aside_in(slot)) == (8, 0, {"accessible": 2})


def test_the_arrangement_with_the_fewest_days_holds_and_then_one_with_hours():
    set_aside("group", 0, first_date=SUNDAY)
    set_aside("group", 6, first_date=SATURDAY, from_time=dt.time(12), until_time=dt.time(15))
    set_aside("group", 4, first_date=SATURDAY)
    set_aside("group", 1)
    slots = [(FRIDAY, 12), (SATURDAY, 9), (SATURDAY, 12), (SUNDAY, 12)]
    assert [slot_at(*each).places_aside for each in slots] == [1, 4, 6, 0]


def test_a_full_slot_loses_no_permit_and_its_list_is_served_before_a_new_arrangement(clock):
    slot = slot_at(SATURDAY, 12)
    first, second, _ = fill(slot, 2, 2, 6)
    entry = join(make_resident(), slot, 2)
    assert set_aside("visitor", 3, first_date=SATURDAY).short == [slot]
    cancel(first)
    assert fresh(entry).status == "served"
    cancel(second)
    pass_time(clock, at(MONDAY, 4))
    assert (aside_in(slot), fresh(slot).places_left) == ({"visitor": 2}, 0)


def test_unused_places_return_at_their_time_to_the_list_and_then_the_sale(clock):
    set_aside("visitor", 5, return_hours=24)
    slot = slot_at(SATURDAY, 12)
    fill(slot, 5)
    visit, entry = book(make_visitor(), slot), join(make_resident(), slot, 2)
    pass_time(clock, at(FRIDAY, 11, 59))
    assert (fresh(entry).status, aside_in(slot)) == ("waiting", {"visitor": 4})
    pass_time(clock, at(FRIDAY, 12))
    assert (fresh(entry).status, aside_in(slot), fresh(slot).places_left) == ("served", {}, 2)
    cancel(visit)
    pass_time(clock, at(FRIDAY, 12, 1))
    assert fresh(slot).places_left == 3


def test_those_for_walk_ups_can_return_after_the_start(clock):
    set_aside("walk_up", 5, return_hours=-1)
    pass_time(clock, at(MONDAY, 9, 59))
    book_for("walk_up", slot_at(MONDAY, 9), 2)
    pass_time(clock, at(MONDAY, 10))
    assert (slot_at(MONDAY, 9).places_left, slot_at(MONDAY, 12).places_left) == (8, 5)


def test_a_cancelled_place_goes_back_to_its_purpose_and_not_to_the_list():
    set_aside("visitor", 2)
    slot = slot_at(SATURDAY, 12)
    fill(slot, 8)
    visit, entry = book(make_visitor(), slot, 2), join(make_resident(), slot, 2)
    cancel(visit)
    assert (fresh(entry).status, aside_in(slot)) == ("waiting", {"visitor": 2})


def test_deleting_an_arrangement_returns_its_places_and_leaves_its_permits():
    arrangement, slot = set_aside("visitor", 4), slot_at(SATURDAY, 12)
    visit = book(make_visitor(), slot)
    delete_set_aside(set_aside=arrangement, now=timezone.now())
    assert (fresh(visit).status, fresh(slot).places_left) == ("active", 9)


def test_a_cut_takes_unused_places_before_permits_and_a_reopening_brings_them_back():
    set_aside("accessible", 2)
    set_aside("visitor", 3)
    slot, visitor = slot_at(SATURDAY, 12), make_visitor()
    permits = [*fill(slot, 4), book(visitor, slot)]
    alter(slot, capacity=6)
    assert ([fresh(each).status for each in permits], aside_in(slot)) == (["active"] * 2, {"accessible": 1})
    alter(slot, status="closed", reason="Storm")
    assert (aside_in(slot), "had to close" in letters_to(visitor)) == ({}, True)
    alter(slot, status="open", capacity=10)
    assert (fresh(slot).places_claimed, aside_in(slot)) == (4, {"accessible": 2, "visitor": 3})
    assert "is open with permits again" in letters_to(visitor)


def test_a_household_pays_for_accessible_places_and_its_companion_goes_free():
    set_aside("accessible", 4)
    resident, slot = make_wheelchair_user(), slot_at(SATURDAY, 12)
    with refused(Reason.BAD_PARTY_SIZE):
        book(resident, slot, 3)
    with refused(Reason.PRICE_ROSE):
        book(resident, slot, max_price=29)
    permit = book(resident, slot, 2, companion=True, request_key="once")
    assert (permit.party_size, permit.total, permit.has_companion, balance_of(resident)) == (3, 60, True, 140)
    assert book(resident, slot, 2, companion=True, request_key="once") == permit
    assert "a companion, who goes free" in letters_to(resident)
    with refused(Reason.PERMIT_THAT_DAY):
        book(resident, slot_at(SATURDAY, 9))
    with refused(Reason.NOT_CHANGEABLE):
        change(permit, slot_at(SUNDAY, 12), 2)
    cancel(permit)
    assert (balance_of(resident), aside_in(slot)) == (200, {"accessible": 4})
    set_balance(resident, 29)
    with refused(Reason.TOO_FEW_COUPONS):
        book(resident, slot)


def test_a_visitor_holds_one_permit_at_a_time_and_never_gets_coupons(clock):
    set_aside("visitor", 8)
    visitor = make_visitor()
    with refused(Reason.BAD_PARTY_SIZE):
        book(visitor, slot_at(MONDAY, 9), 7)
    with refused(Reason.BAD_PARTY_SIZE):
        book(visitor, slot_at(MONDAY, 9), companion=True)
    book(visitor, slot_at(MONDAY, 9), 6)
    with refused(Reason.ONE_AT_A_TIME):
        book(visitor, slot_at(SUNDAY, 9))
    with refused(Reason.NOT_VERIFIED):
        wish(visitor, {slot_at(NEXT_SATURDAY, 9): 3})
    assert "oupons" not in letters_to(visitor)
    assert verify_residents(resident_ids=[visitor.pk], now=timezone.now()) == 0
    release_and_grant(clock)
    book(visitor, slot_at(SUNDAY, 9))
    assert not LedgerEntry.objects.filter(budget=visitor.pk).exclude(amount=0).exists()
    assert not Resident.objects.awaiting_verification().exists()


def test_a_household_with_coupons_cannot_turn_visitor():
    resident = make_resident()
    with refused(Reason.ALREADY_VERIFIED):
        choose_to_visit(resident=resident, is_visitor=True, now=timezone.now())


def test_walk_ups_are_for_the_day_and_a_form_sent_twice_books_once():
    set_aside("walk_up", 4)
    book_for("walk_up", slot_at(MONDAY, 12), request_key="other")
    with refused(Reason.NOT_RELEASED, "only on the day"):
        book_for("walk_up", slot_at(SUNDAY, 12))
    permit = book_for("walk_up", slot_at(MONDAY, 12), 3, request_key="once")
    assert book_for("walk_up", slot_at(MONDAY, 12), 3, request_key="once") == permit
    with refused(Reason.NONE_SET_ASIDE):
        book_for("walk_up", slot_at(MONDAY, 12))
    assert Resident.objects.count() == 2


def test_a_groups_name_and_phone_are_erased_a_month_after_its_visit(clock):
    set_aside("group", 9)
    group = book_for("group", slot_at(FRIDAY, 9), 9, phone="555 0100").resident
    settle_past_days(now=at(FRIDAY + dt.timedelta(days=29), 3))
    assert fresh(group).name == "Class 4B"
    settle_past_days(now=at(FRIDAY + dt.timedelta(days=31), 3))
    assert (fresh(group).name, fresh(group).phone) == ("(erased)", "")


def test_the_night_prices_and_draws_only_the_rest(clock, solver_in_process):
    set_aside("visitor", 4)
    slot = slot_at(NEXT_SATURDAY, 12)
    for resident in make_residents(12):
        wish(resident, {slot: 3}, party_size=2)
    clock.move_to(at(THURSDAY, 3))
    tasks.tick()
    assert (slot.price_history.get().places_left, fresh(slot).places_sold, aside_in(slot)) == (6, 6, {"visitor": 4})
    assert slot_at(NEXT_SATURDAY + dt.timedelta(weeks=1), 12).places_aside == 4
    call_command("audit")


def test_a_slot_that_is_all_set_aside_still_gets_a_price(clock):
    set_aside("group", 10, first_date=NEXT_SATURDAY)
    release_and_grant(clock)
    pass_time(clock, at(THURSDAY, 4))
    assert book_for("group", slot_at(NEXT_SATURDAY, 9), 10).slot.price == 30


def test_a_smaller_timetable_keeps_the_planned_slots_within_capacity(beach):
    set_aside("group", 8)
    save_beach(beach=beach, category="beach", capacity=5, now=timezone.now())
    assert (slot_at(NEXT_SATURDAY, 9).capacity, aside_in(slot_at(NEXT_SATURDAY, 9))) == (5, {"group": 4})


def test_the_night_sees_no_demand_in_set_aside_permits_and_knows_when_places_came_back(clock):
    set_aside("accessible", 5, return_hours=24)
    slot = slot_at(SATURDAY, 12)
    fill(slot, 5)
    book(make_wheelchair_user(), slot, 2)
    pass_time(clock, at(FRIDAY, 12))
    night, _slots = read_night(SlotsToPrice(slots=[fresh(slot)], rounds=Round.objects.none(), now=timezone.now()))
    trade = night.records.trade
    assert trade.bought.amount.tolist() == [5]
    assert (trade.allotted.amount[trade.allotted.slot == 0].tolist(), trade.held[0]) == ([-3], 7)


@pytest.mark.parametrize(
    ("damage", "found"),
    [
        (lambda: TimeSlot.objects.filter(places_sold=1).update(places_aside=1), "places aside"),
        (lambda: Quota.objects.filter(used=1).update(used=0), "has used 0"),
        (lambda: Permit.objects.update(set_aside="group"), "never set aside"),
        (lambda: Resident.objects.update(kind="group"), "may not have"),
    ],
)
def test_the_audit_covers_them(damage, found):
    set_aside("visitor", 4)
    book(make_visitor(), slot_at(SATURDAY, 12))
    with transaction.atomic():
        damage()
        assert found in " ".join(breaches())
        transaction.set_rollback(True)


def test_the_console_names_the_slots_that_are_too_full_and_refuses_dates_out_of_order(manager, beach):
    fill(slot_at(SATURDAY, 12), 9)
    form = Form(manager, "/admin/booking/setaside/add/", "places")
    asked = {"beach": beach.pk, "purpose": "group", "places": 5}
    assert "cannot come before" in words(form.send(asked, first_date=SUNDAY, last_date=SATURDAY))
    assert "Give the first day too" in words(form.send(asked, last_date=SATURDAY))
    assert "too full to set so many aside: 1" in words(form.send(asked, first_date=SATURDAY))
    manager.post(f"/admin/booking/setaside/{SetAside.objects.get().pk}/delete/", {"post": "yes"})
    assert not TimeSlot.objects.filter(places_aside__gt=0).exists()


def test_guests_cost_the_same_and_there_are_none_by_default(resident):
    with refused(Reason.BAD_PARTY_SIZE):
        buy(resident, slot_at(SATURDAY, 12), 3)
    set_policy(most_guests=2)
    with refused(Reason.BAD_PARTY_SIZE, "1 to 4"):
        buy(resident, slot_at(SATURDAY, 12), 5)
    assert (buy(resident, slot_at(SATURDAY, 12), 4).total, balance_of(resident)) == (120, 80)


def test_fewer_guests_cut_wishes_and_lists_and_leave_permits(resident):
    set_policy(most_guests=2)
    fill(slot_at(SUNDAY, 12), 10)
    permit, entry = buy(resident, slot_at(SATURDAY, 12), 4), join(resident, slot_at(SUNDAY, 12), 4)
    wishes = wish(resident, {slot_at(NEXT_SATURDAY, 9): 3}, party_size=4)
    assert len(set_policy(most_guests=1)) == 1
    assert [fresh(each).party_size for each in (permit, entry, wishes)] == [4, 3, 3]
    assert "at most 3, with guests" in letters_to(resident)
