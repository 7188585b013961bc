"""Closures and other capacities, however far ahead, and undoing them."""

import html
import re

import pytest

from booking.models import Closure
from tests.city import (
    MONDAY,
    NEXT_MONDAY,
    SATURDAY,
    alter,
    breaches,
    buy,
    fresh,
    make_beach,
    make_residents,
    slot_at,
    words,
)
from tests.forms import Form, confirm
from tests.planning import DAY, FAR, USUAL, day_in_calendar, order, released, rows


@pytest.mark.parametrize(
    ("fields", "cell", "slots"),
    [
        ({"change": "closed"}, "Closed Regatta", [f"{hours[:11]} closed" for hours in USUAL]),
        (
            {"change": "closed", "from_time": "11:00", "until_time": "15:00"},
            "Planned 18:00–21:00 Partly closed Regatta",
            ["09:00–12:00 closed", "12:00–15:00 closed", USUAL[2]],
        ),
        (
            {"change": "capacity", "capacity": 4},
            "Planned 09:00–21:00 Other capacity",
            [f"{hours[:11]} 4" for hours in USUAL],
        ),
    ],
)
def test_a_day_far_ahead_can_be_closed_or_cut(manager, beach, clock, fields, cell, slots):
    assert ("Not on sale yet" in words(order(manager, beach, **fields)), Closure.objects.count()) == (True, 0)
    order(manager, beach, confirm="", **fields)
    assert day_in_calendar(manager, FAR) == cell
    assert (released(clock, FAR), released(clock, FAR + DAY)) == (slots, USUAL)


def test_a_closure_that_runs_past_the_slots_holds_throughout_and_can_be_lifted(manager, beach, resident, clock):
    permit = buy(resident, slot_at(SATURDAY, 12))
    order(manager, beach, change="closed", first_date=SATURDAY, last_date=FAR, confirm="")
    order(manager, beach, change="open", confirm="")
    assert (fresh(permit).status, released(clock, FAR - DAY)[0], released(clock, FAR)) == (
        "revoked",
        "09:00–12:00 closed",
        USUAL,
    )


@pytest.mark.parametrize(
    ("fields", "field"),
    [
        ({"last_date": FAR + 400 * DAY}, "last_date"),
        ({"first_date": "9999-12-31"}, "first_date"),
        ({"first_date": MONDAY - DAY}, "first_date"),
        ({"from_time": "15:00", "until_time": "11:00"}, "until_time"),
        ({"reason": ""}, "reason"),
    ],
)
def test_a_bad_closure_gets_a_message_by_its_field(manager, beach, fields, field):
    assert list(order(manager, beach, change="closed", confirm="", **fields).context["form"].errors) == [field]
    assert not Closure.objects.exists()


def undo_links(manager):
    return [
        html.unescape(link) for link in re.findall(r'href="(\?beaches=[^"]+)"', manager.get("/admin/closures/").text)
    ]


@pytest.mark.parametrize("date", [SATURDAY, NEXT_MONDAY, FAR])
@pytest.mark.parametrize(
    ("fields", "listed"),
    [
        ({"change": "closed"}, "2027 Closed: Regatta Undo"),
        ({"change": "no_permit", "from_time": "12:00", "until_time": "21:00"}, "12:00–21:00 No permit needed: Regatta"),
        ({"change": "closed", "from_time": "10:00", "until_time": "13:00"}, "09:00–15:00 Closed: Regatta"),
        ({"change": "capacity", "capacity": 4}, "Other capacity: 4"),
    ],
)
@pytest.mark.slow
def test_each_order_is_listed_once_and_can_be_undone(manager, beach, clock, date, fields, listed):
    order(manager, beach, first_date=date, last_date=date + DAY, confirm="", **fields)
    assert listed in words(manager.get("/admin/closures/"))
    (link,) = undo_links(manager)
    confirm(manager, Form(manager, f"/admin/closures/{link}", "change").send())
    assert (undo_links(manager), day_in_calendar(manager, date).endswith("09:00–21:00")) == ([], True)
    assert released(clock, date + DAY) == USUAL


def test_going_back_to_a_smaller_capacity_is_a_cut_like_any_other(manager, beach, clock):
    alter(slot := slot_at(SATURDAY, 12), capacity=12)
    for resident in make_residents(6):
        buy(resident, slot, 2)
    preview = order(manager, beach, first_date=SATURDAY, change="usual")
    assert "Go back to the timetable's capacity. Regatta Time slots: 3. Permits to withdraw: 1." in words(preview)
    confirm(manager, preview)
    assert (fresh(slot).capacity, fresh(slot).places_sold, breaches()) == (10, 10, [])


def test_staff_are_told_when_whole_slots_reach_beyond_their_hours(manager, beach):
    for start, reaches in (("10:00", True), ("09:00", False)):
        preview = order(manager, beach, change="closed", from_time=start, until_time="15:00")
        assert ("reaches beyond the hours" in words(preview)) == reaches


def test_new_hours_say_when_an_order_outranks_them(manager, beach):
    order(manager, beach, change="capacity", capacity=4, confirm="")
    for date, outranks in ((FAR, True), (FAR + DAY, False)):
        fields = {"first_date": date, **rows(("06:00", "07:00", 80))}
        page = manager.post(f"/admin/timetables/{beach.pk}/special/", fields, follow=True)
        assert ("still holds on some of these days" in words(page)) == outranks


def test_the_month_names_the_beach_that_is_closed(manager, beach):
    make_beach("North Dunes")
    order(manager, beach, change="closed", confirm="")
    assert day_in_calendar(manager, FAR).endswith("Partly closed Long Strand: Regatta")
