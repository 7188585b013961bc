"""Coupons cannot be parked in a permit while a grant refills the wallet."""

import pytest
from django.utils import timezone

from booking.models import Policy
from booking.rules.refusals import Reason
from booking.services.tokens import issue_token
from tests.city import (
    FRIDAY,
    NEXT_MONDAY,
    SATURDAY,
    SUNDAY,
    THURSDAY,
    TUESDAY,
    WEDNESDAY,
    alter,
    at,
    balance_of,
    breaches,
    buy,
    cancel,
    change,
    fill,
    letters_to,
    make_beach,
    make_resident,
    pass_time,
    refused,
    release_and_grant,
    release_at,
    set_balance,
    slot_at,
    words,
)
from tests.forms import Form


@pytest.fixture
def parked(audited, clock):
    """A family of four spent 400 of a full wallet of 1,200, and Thursday's grant has filled it again."""
    family = make_resident(household_size=4)
    set_balance(family, 1200)
    release_at(100)
    permit = buy(family, slot_at(SATURDAY, 12), 4)
    release_and_grant(clock, price=100)
    assert balance_of(family) == 1200
    return permit


def test_cancelling_after_a_grant_brings_nothing_and_the_page_says_so_first(parked, client):
    client.force_login(parked.resident.user)
    form = Form(client, f"/permits/{parked.code}/cancel/", "min_refund")
    assert "You get back 0 New balance 1200 That is 400 coupons less" in words(form.page)
    assert "Your permit is cancelled" in words(form.send())
    assert balance_of(parked.resident) == 1200


def test_the_counter_the_api_and_the_letter_know_the_true_refund(parked, client, manager):
    token = {"Authorization": f"Token {issue_token(user=parked.resident.user, now=timezone.now())}"}
    assert client.get(f"/api/v1/permits/{parked.code}/refund/", headers=token).json() == {"refund": 0, "withheld": 400}
    assert "Cancel, refunding 0" in words(manager.get(f"/admin/counter/{parked.resident_id}/"))
    assert "all your coupons" not in letters_to(parked.resident)
    with refused(Reason.REFUND_FELL):
        cancel(parked, min_refund=400)


def test_a_buyer_is_warned_only_if_a_grant_comes_first(visitor):
    warned = ["only what fits" in words(visitor.get(f"/slots/{slot_at(day, 12).pk}/")) for day in (TUESDAY, FRIDAY)]
    assert warned == [False, True]


def test_a_closure_still_refunds_in_full(parked):
    alter(parked.slot, status="closed", reason="Storm")
    assert balance_of(parked.resident) == 1600


def test_spending_first_makes_no_room(parked):
    next_week = buy(parked.resident, slot_at(NEXT_MONDAY, 12), 4)
    cancel(parked)
    cancel(next_week)
    assert balance_of(parked.resident) == 1200


def test_nor_can_they_be_moved_to_next_week_or_dropped_one_at_a_time(parked):
    smaller = change(parked, parked.slot, 3)
    assert balance_of(parked.resident) == 1200
    change(smaller, slot_at(NEXT_MONDAY, 12), 3)
    assert balance_of(parked.resident) == 900


def test_changing_within_the_week_costs_nothing(parked):
    change(parked, slot_at(SUNDAY, 9), 4)
    assert balance_of(parked.resident) == 1200


def test_a_fall_in_price_parks_nothing_either(parked, clock):
    release_at(10)
    pass_time(clock, at(SATURDAY, 1))
    assert (balance_of(parked.resident), parked.entries.get(kind="price_fall").withheld) == (1200, 360)


@pytest.mark.parametrize("before", [200, 400, 450, 600, 700])
def test_whatever_the_wallet_held_it_ends_as_if_nothing_had_been_bought(audited, clock, before):
    player, idler = make_resident(), make_resident()
    for each in (player, idler):
        set_balance(each, before)
    permits = [buy(player, slot_at(day, 12), 2) for day in (FRIDAY, SATURDAY, SUNDAY)]
    release_and_grant(clock)
    for permit in permits:
        cancel(permit)
    assert balance_of(player) == balance_of(idler)


def test_so_it_does_over_several_daily_grants(clock):
    Policy.objects.create(round_days=1)
    make_beach()
    release_at(80)
    player, permits = make_resident(household_size=1), []
    for today, day in zip((TUESDAY, WEDNESDAY, THURSDAY), (FRIDAY, SATURDAY, SUNDAY), strict=True):
        permits.append(buy(player, slot_at(day, 12)))
        release_and_grant(clock, today, price=80)
    for permit in permits:
        cancel(permit)
        assert balance_of(player) == 300
    assert breaches() == []


def test_a_household_sees_what_the_cap_would_keep_from_a_fallbacks_refund(parked, client):
    release_at(25)
    (holder,) = fill(slot_at(SATURDAY, 18), 10)
    client.force_login(parked.resident.user)
    form = Form(client, f"/slots/{holder.slot_id}/", "leave_hours")
    assert ["That is 300 coupons less" in words(page) for page in (form.page, form.send())] == [True, True]
    cancel(holder)
    assert "Coupons refunded: 100" in letters_to(parked.resident)
