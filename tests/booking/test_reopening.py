"""A slot that has room again: who is told, and who has the first claim."""

import pytest

from booking.models import Permit
from booking.rules.refusals import Reason
from tests.booking.editing import assert_shown_and_then_told, closure_form
from tests.city import (
    MONDAY,
    NEXT_SATURDAY,
    SATURDAY,
    TUESDAY,
    alter,
    at,
    balance_of,
    buy,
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
    slot_at,
    wish,
    words,
)
from tests.forms import Form, confirm

pytestmark = pytest.mark.usefixtures("audited")


@pytest.fixture
def storm(audited):
    """Saturday was closed on a pair and a party of eight."""
    permits = fill(slot_at(SATURDAY, 12), 2, 8)
    line_up(permits[0].slot, 1)
    alter(permits[0].slot, status="closed", reason="Storm.")
    return permits


def test_after_a_storm_those_who_lost_permits_are_told_and_have_the_first_claim(storm, manager, client, clock):
    pair, slot, stranger = storm[0].resident, storm[0].slot, make_resident()
    sentence = "has room for you again. Buy by 13:00 on Monday 7 June"
    assert_shown_and_then_told(manager, lambda: closure_form(manager, SATURDAY, "open"), pair, sentence)
    assert "is open with permits again" in letters_to(slot.waiting_entries.get().resident)
    with refused(Reason.SOLD_OUT):
        buy(stranger, slot)
    client.force_login(pair.user)
    assert "Kept for you" in words(client.get("/"))
    Form(client, f"/slots/{slot.pk}/", "request_key").send()
    assert pair.permits.active().get().party_size == 2
    entry = join(stranger, slot, 2)
    pass_time(clock, at(MONDAY, 13))
    assert (fresh(entry).status, fresh(slot).places_left) == ("served", 6)


def test_a_claim_costs_no_more_than_before_and_replaces_what_was_bought_instead(storm, manager, clock):
    pair, slot = storm[0].resident, storm[0].slot
    instead = buy(pair, slot_at(SATURDAY, 18), 2)
    clock.move_to(at(SATURDAY, 8))
    alter(slot, status="open")
    chosen = manager.post("/admin/booking/timeslot/", {"action": "override", "_selected_action": slot.pk})
    Form(manager, chosen, "price").send(price=90, reason="Sun")
    assert (change(instead, slot, 2).price, balance_of(pair)) == (30, 140)


def test_claims_that_do_not_fit_wait_for_more_room_and_end_with_a_second_storm(storm):
    pair, eight = storm
    alter(pair.slot, status="open", capacity=5)
    assert list(Permit.objects.exclude(claim_until=None)) == [pair]
    alter(pair.slot, capacity=10)
    assert fresh(pair.slot).places_claimed == 10
    alter(pair.slot, status="closed", reason="Oil.")
    assert fresh(pair.slot).places_claimed == 0
    assert "is now closed. Oil." in letters_to(eight.resident)


def test_those_who_were_told_to_just_come_hear_if_it_closes(resident):
    slot = buy(resident, slot_at(SATURDAY, 12)).slot
    alter(slot, status="no_permit")
    alter(slot, status="closed", reason="Sharks.")
    assert "is now closed. Sharks." in letters_to(resident)


def test_wishers_hear_of_a_closure_a_reopening_and_a_cut_below_their_party(resident):
    slot = slot_at(NEXT_SATURDAY, 12)
    wish(resident, {slot: 3}, 2)
    for alteration, sentence in (
        ({"status": "closed", "reason": "Works."}, "is out of the draw. Works."),
        ({"status": "open"}, "back in the draw"),
        ({"capacity": 1}, "too few for your party"),
    ):
        alter(slot, **alteration)
        assert sentence in letters_to(resident)


@pytest.mark.parametrize("in_the_console", [True, False])
def test_a_slot_that_is_reopened_alone_stays_open(manager, in_the_console):
    confirm(manager, closure_form(manager, NEXT_SATURDAY, "closed"))
    if in_the_console:
        confirm(manager, closure_form(manager, NEXT_SATURDAY, "open", from_time="13:00", until_time="14:00"))
    else:
        alter(slot_at(NEXT_SATURDAY, 12), status="open")
    release_at(30)
    assert [slot_at(NEXT_SATURDAY, hour).status for hour in (9, 12)] == ["closed", "open"]


def test_a_claim_does_not_refund_a_permit_that_has_begun(storm, clock):
    pair = storm[0].resident
    morning = buy(pair, slot_at(SATURDAY, 9), 2)
    clock.move_to(at(SATURDAY, 11, 50))
    alter(storm[0].slot, status="open")
    change(morning, storm[0].slot, 2)
    assert balance_of(pair) == 200 - 60 - 60


def test_a_claim_that_has_run_out_ends_when_its_household_buys(storm, clock):
    slot = storm[0].slot
    alter(slot, status="open", capacity=12)
    clock.move_to(at(TUESDAY, 9))
    buy(storm[0].resident, slot, 2)
    alter(slot, capacity=3)
    assert fresh(slot).places_left == 1
