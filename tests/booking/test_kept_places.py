"""Freed places cannot be handed to a friend, and a waiting list hurts nobody who joins it."""

import datetime as dt

import pytest
from django.utils import timezone

from booking.models import Beach, Permit
from booking.rules.refusals import Reason
from booking.services import till
from booking.services.waiting import leave_waiting_list
from tests.city import (
    FRIDAY,
    SATURDAY,
    at,
    balance_of,
    buy,
    cancel,
    change,
    fill,
    fresh,
    join,
    letters_to,
    line_up,
    make_resident,
    pass_time,
    refused,
    release_at,
    set_balance,
    slot_at,
    words,
)
from tests.forms import Form


@pytest.fixture
def slot(audited):
    return slot_at(SATURDAY, 12)


def test_a_seller_cannot_hand_places_to_a_friend_one_at_a_time(slot, client):
    seller, _ = fill(slot, 5, 4)
    friend = buy(make_resident(household_size=5), slot)
    first, *_ = line_up(slot, 4, 4, 4)
    for size in (4, 3, 2):
        seller = change(seller, slot, size)
        with refused(Reason.TOO_FEW_PLACES):
            change(friend, slot, 2)
        with refused(Reason.SOLD_OUT):
            buy(first.resident, slot)
    assert client.get(f"/api/v1/slots/{slot.pk}/").json()["places_left"] == 0
    change(seller, slot, 1)
    assert fresh(first).status == "served"


def test_nor_can_the_friend_take_them_by_joining_the_list_behind(slot):
    seller, _ = fill(slot, 5, 5)
    family, friend = line_up(slot, 4, 3)
    for size in (4, 3, 2, 1):
        seller = change(seller, slot, size)
    assert (fresh(family).status, fresh(friend).status) == ("served", "waiting")


def test_places_that_were_never_sold_stay_on_sale(slot):
    single, _ = fill(slot, 1, 7)
    line_up(slot, 5)
    cancel(single)
    assert (fresh(slot).places_left, fresh(slot).places_kept) == (2, 1)


LETTING_GO = {
    "the last hour comes": lambda entry, clock: pass_time(clock, at(SATURDAY, 11)),
    "the party cannot pay": lambda entry, clock: (set_balance(entry.resident, 0), pass_time(clock, at(FRIDAY, 9))),
    "the party leaves": lambda entry, clock: leave_waiting_list(
        resident=entry.resident, entry_id=entry.pk, now=timezone.now()
    ),
}


@pytest.mark.parametrize("cause", LETTING_GO)
def test_kept_places_go_on_sale_when(slot, clock, cause):
    pair, _ = fill(slot, 2, 8)
    (entry,) = line_up(slot, 4)
    cancel(pair)
    pass_time(clock, at(FRIDAY, 8))
    assert fresh(slot).places_left == 0
    LETTING_GO[cause](entry, clock)
    assert fresh(slot).places_left == 2


def test_none_are_kept_for_a_party_that_could_never_fit(slot):
    pair, _ = fill(slot, 2, 8)
    line_up(slot, 11)
    cancel(pair)
    assert fresh(slot).places_left == 2


@pytest.mark.parametrize("joins_first", [True, False])
def test_a_win_replaces_the_fallback_which_is_refunded_in_full_however_late(slot, clock, client, joins_first):
    pair, _ = fill(slot, 2, 8)
    resident, evening = make_resident(), slot_at(SATURDAY, 18)
    set_balance(resident, 60)
    client.force_login(resident.user)
    steps = [(slot, "leave_hours"), (evening, "request_key")]
    for each, field in steps if joins_first else steps[::-1]:
        form = Form(client, f"/slots/{each.pk}/", field)
        form.send()
    assert "refunded in full" in words(form.page)
    clock.move_to(at(SATURDAY, 10))
    cancel(pair)
    assert (resident.permits.active().get().slot, fresh(evening).places_left, balance_of(resident)) == (slot, 10, 0)
    assert "It replaces permit" in letters_to(resident)


def test_the_fallbacks_places_go_to_its_own_list(slot, django_capture_on_commit_callbacks):
    pair, _ = fill(slot, 2, 8)
    fallback, _ = fill(slot_at(SATURDAY, 18), 2, 8)
    join(fallback.resident, slot, 2)
    (behind,) = line_up(fallback.slot, 2)
    with django_capture_on_commit_callbacks(execute=True):
        cancel(pair)
        assert fresh(fallback.slot).places_left == 0
    assert fresh(behind).status == "served"


def test_a_fallback_that_was_bought_too_late_to_be_locked_loses_nobody_their_turn(slot, clock, monkeypatch):
    pair, _ = fill(slot, 2, 8)
    first, second = line_up(slot, 2, 2)
    buy(first.resident, slot_at(SATURDAY, 18))
    with monkeypatch.context() as patch:
        patch.setattr(till, "fallback_slots", lambda slot_ids: set())
        cancel(pair)
    assert fresh(slot).places_left == 0
    pass_time(clock, at(FRIDAY, 9))
    assert (fresh(first).status, fresh(second).status) == ("served", "waiting")


def test_a_fallback_that_has_begun_stays_and_the_household_is_warned(slot, clock, client):
    pair, _ = fill(slot, 2, 8)
    (entry,) = line_up(slot, 2)
    morning = buy(entry.resident, slot_at(SATURDAY, 9))
    clock.move_to(at(SATURDAY, 9))
    cancel(pair)
    client.force_login(entry.resident.user)
    assert "you would be passed over" in words(client.get("/permits/"))
    assert fresh(morning).status == "active"


def test_of_two_lists_for_one_day_the_first_win_stands(slot, clock):
    evening, resident = slot_at(SATURDAY, 18), make_resident()
    holders = [fill(each, 2, 8)[0] for each in (slot, evening)]
    for each in (slot, evening):
        join(resident, each, 2)
    for holder in holders:
        cancel(holder)
    assert resident.permits.get().slot == slot


@pytest.mark.parametrize(
    ("won", "declined", "back"),
    [
        (at(SATURDAY, 3, 30), at(SATURDAY, 9), 60),
        (at(SATURDAY, 3, 30), at(SATURDAY, 9, 1), 30),
        (at(SATURDAY, 11), at(SATURDAY, 12), 60),
        (at(SATURDAY, 11), at(SATURDAY, 12, 1), 0),
        (at(SATURDAY, 12, 30), at(SATURDAY, 13), 60),
    ],
)
def test_a_win_can_be_declined_for_two_waking_hours_or_until_the_start(slot, clock, won, declined, back):
    pair, _ = fill(slot, 2, 8)
    (entry,) = line_up(slot, 2)
    Beach.objects.update(no_show_grace_minutes=5 if won > slot.starts_at else None)
    clock.move_to(won)
    cancel(pair)
    pass_time(clock, declined)
    cancel(fresh(entry).permit)
    assert balance_of(entry.resident) == 140 + back


def test_a_win_at_half_past_three_for_the_morning_says_by_when_to_decline(audited, clock):
    pair, _ = fill(slot_at(SATURDAY, 9), 2, 8)
    (entry,) = line_up(pair.slot, 2)
    clock.move_to(at(SATURDAY, 3, 30))
    cancel(pair)
    assert "cancel by 09:00 on Saturday 12 June and get all your coupons back" in letters_to(entry.resident)


@pytest.mark.parametrize("chores_ran", [True, False])
def test_nobody_is_served_after_the_time_that_they_chose_for_leaving(slot, visitor, resident, clock, chores_ran):
    pair, _ = fill(slot, 2, 8)
    page = Form(visitor, f"/slots/{slot.pk}/", "leave_hours").send(leave_hours=12)
    assert "You leave it at 00:00 on Saturday 12 June" in words(page)
    pass_time(clock, at(SATURDAY, 0)) if chores_ran else clock.move_to(at(SATURDAY, 0))
    cancel(pair)
    assert (resident.permits.count(), resident.waiting_entries.waiting().exists()) == (0, not chores_ran)
    with refused(Reason.INVALID, "already passed"):
        join(resident, slot, leaves_at=timezone.now() - dt.timedelta(seconds=1))


def test_a_win_gets_later_falls_too(slot, clock):
    pair, _ = fill(slot, 2, 7)
    (entry,) = line_up(slot, 2)
    cancel(pair)
    release_at(10)
    pass_time(clock, at(SATURDAY, 1))
    assert (Permit.objects.get(source="waiting_list").price, balance_of(entry.resident)) == (30, 180)


def test_a_second_phone_does_not_change_an_entry_unseen(slot, visitor, resident):
    fill(slot, 10)
    first, second = (Form(visitor, f"/slots/{slot.pk}/", "leave_hours") for _ in range(2))
    first.send(party_size=2)
    assert "joined the list meanwhile" in words(second.send(party_size=1))
    assert resident.waiting_entries.get().party_size == 2


@pytest.mark.parametrize(("waits_for", "left"), [(1, 400 - 60 - 15), (4, 400 - 60)])
def test_a_win_is_no_way_round_a_late_cancellation(slot, clock, waits_for, left):
    holder, _ = fill(slot, 4, 6)
    family = buy(make_resident(household_size=4), slot_at(SATURDAY, 18), 4).resident
    clock.move_to(at(SATURDAY, 9))
    entry = join(family, slot, waits_for)
    cancel(holder)
    cancel(fresh(entry).permit)
    assert balance_of(family) == left


def test_changing_the_party_of_an_earlier_win_loses_no_later_turn(slot, clock):
    resident, holders = make_resident(), [fill(each, 2, 8)[0] for each in (slot_at(SATURDAY, 18), slot)]
    first = join(resident, holders[0].slot, 2)
    cancel(holders[0])
    clock.move_to(at(FRIDAY, 9))
    second = join(resident, slot, 2)
    change(fresh(first).permit, first.slot, 1)
    cancel(holders[1])
    assert fresh(second).status == "served"
