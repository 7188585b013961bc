"""The season report of a city small enough to work out by hand."""

import datetime as dt
import io
import random
from collections import Counter

import openpyxl
import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from booking.models import Beach, Policy, Resident
from booking.pricing.night import run_night
from booking.report.figures import Figures, latest_season
from booking.report.tables import FEWEST, report_tables
from booking.services.admissions import admit
from booking.services.overrides import override_price
from booking.services.till import open_till
from tests.city import (
    FRIDAY,
    MONDAY,
    NEXT_MONDAY,
    SATURDAY,
    SUNDAY,
    TUESDAY,
    WEDNESDAY,
    alter,
    at,
    buy,
    cancel,
    fill,
    join,
    make_beach,
    make_resident,
    make_residents,
    make_staff,
    pass_time,
    release_at,
    slot_at,
    wish,
    words,
)

WEEKEND = {"first_date": SATURDAY, "last_date": SUNDAY}


@pytest.fixture
def weekend(clock):
    """Two beaches with one slot a day, of 4 places at 10 coupons. The Cove has a gate, and the Dunes close on Sunday.

    |   | size | district | group    | Saturday                          | Sunday                      |
    | a | 3    | North    | Families | Cove, 3, early, comes             | Cove, 2, early, not scanned |
    | b | 1    | North    | Adults   | Cove, 1, late, comes (and so full)|                             |
    | c | 2    | South    | Adults   | Dunes, 2, late                    | Cove, 1, late, released     |
    | d | 2    | South    | Families | cancels; waits for the Cove       | Dunes, withdrawn            |

    The Cove's Sunday falls to 6 after a has bought it.
    """
    staff, cove, _ = (
        make_staff("Manager"),
        *(make_beach(name, blocks=[(12, 15)], capacity=4) for name in ("Cove", "Dunes")),
    )
    release_at(10)
    homes = [(3, "North", "Families"), (1, "North", "Adults"), (2, "South", "Adults"), (2, "South", "Families")]
    a, b, c, d = (make_resident(household_size=size, group=group) for size, _, group in homes)
    for resident, (_, district, _) in zip((a, b, c, d), homes, strict=True):
        Resident.objects.filter(pk=resident.pk).update(district=district)
    make_resident(verified=False)
    saturday, sunday = slot_at(SATURDAY, 12, "Cove"), slot_at(SUNDAY, 12, "Cove")
    coming = [buy(a, saturday, 3)]
    buy(a, sunday, 2)
    cancel(buy(d, slot_at(SATURDAY, 12, "Dunes"), 2))
    buy(d, slot_at(SUNDAY, 12, "Dunes"), 2)
    alter(slot_at(SUNDAY, 12, "Dunes"), status="closed", reason="Storm")
    clock.move_to(at(FRIDAY, 9))
    override_price(slot_ids=[sunday.pk], price=6, reason="Quiet", staff=staff, now=timezone.now())
    coming.append(buy(b, saturday))
    buy(c, slot_at(SATURDAY, 12, "Dunes"), 2)
    join(d, saturday, 2)
    for permit in coming:
        admit(code=permit.code, beach=cove, staff=staff, now=at(SATURDAY, 12))
    clock.move_to(at(SATURDAY, 20))
    missed = buy(c, sunday)
    pass_time(clock, at(SUNDAY, 11))
    with open_till(slot_ids=[sunday.pk], resident_ids=[c.pk], now=at(SUNDAY, 13), freeing=True) as till:
        till.cancel(*till.permits_for(missed.slot), status="no_show")  # as the chores would, but sparing a's
    pass_time(clock, at(NEXT_MONDAY, 9))


def figures(manager, **query):
    tables = manager.get("/admin/report/", query).context["tables"]
    return {each.key: {line.label: line.values for line in filter(None, [*each.lines, each.total])} for each in tables}


def test_the_figures_are_those_worked_out_by_hand(weekend, manager):
    assert figures(manager, **WEEKEND) == {
        # slots, places, used, share, sold out, share, coupons a person
        "beaches": {
            "Cove": [2, 8, 6, 6 / 8, 1, 1 / 2, (30 + 10 + 12) / 6],
            "Dunes": [1, 4, 2, 2 / 4, 0, 0, 10],
            "All": [3, 12, 8, 8 / 12, 1, 1 / 3, 72 / 8],
        },
        "weeks": {"Mon 7 Jun 2027": [3, 12, 8, 8 / 12, 1, 1 / 3, 9]},
        # permits, released, never scanned, share
        "no_shows": {"Cove": [4, 1, 1, 2 / 4]},
        # households, people, had a permit, visits a person, those in slots that sold out
        "districts": {"North": [2, 4, 1, 6 / 4, 1], "South": [2, 4, 1 / 2, 2 / 4, 0], "All": [4, 8, 3 / 4, 1, 4 / 8]},
        "groups": {"Adults": [2, 3, 1, 1, 1 / 3], "Families": [2, 5, 1 / 2, 1, 3 / 5], "All": [4, 8, 3 / 4, 1, 4 / 8]},
        "sizes": {
            "1 person": [1, 1, 1, 1, 1],
            "2 people": [2, 4, 1 / 2, 2 / 4, 0],
            "3 people": [1, 3, 1, 5 / 3, 1],
            "All": [4, 8, 3 / 4, 1, 4 / 8],
        },
        "habits": {"Early": [1, 5 / 3, 1], "Late": [2, 1, 1 / 3], "All": [3, 8 / 6, 4 / 6]},
        "permits": {"0 permits": [1], "1 permit": [2], "2 permits": [1], "All": [4]},
    }
    assert "Cove 2 8 6 75% 1 50% 8.67" in words(manager.get("/admin/report/", WEEKEND))
    assert latest_season(timezone.now()) == (MONDAY, SUNDAY)
    summary = manager.get("/admin/report/", WEEKEND).context["summary"]
    assert summary[:3] == [
        "67% of the places were used.",
        "75% of households had a permit.",
        "By district, visits a person ran from 0.50 (South) to 1.50 (North).",
    ]
    assert manager.get("/admin/report/", {**WEEKEND, "public": "on"}).context["summary"] == []


def test_a_slot_that_a_party_waited_for_sold_out_though_a_place_was_left(manager, on_sale, clock):
    fill(slot := slot_at(SATURDAY, 12), 9)
    join(make_resident(), slot, 2)
    pass_time(clock, at(SUNDAY, 8))
    slots, _places, used, _share, sold_out, *_ = figures(manager, **WEEKEND)["beaches"]["Long Strand"]
    assert (slots, used, sold_out) == (3, 9, 1)


def test_a_win_in_the_draw_is_early_however_close_the_release(manager, clock, solver_in_process):
    Policy.objects.create(round_days=1, release_lead_days=1)
    make_beach()
    resident = make_resident()
    run_night(date=MONDAY)
    wish(resident, {(slot := slot_at(WEDNESDAY, 9)): 3})
    clock.move_to(at(TUESDAY, 3))
    run_night(date=TUESDAY)
    clock.move_to(slot.ends_at)
    assert list(figures(manager, first_date=WEDNESDAY, last_date=WEDNESDAY)["habits"]) == ["Early"]


def test_a_slot_that_has_not_ended_is_not_counted(weekend, manager, clock):
    clock.move_to(at(SUNDAY, 14))
    assert figures(manager, **WEEKEND)["no_shows"] == {"Cove": [2, 0, 0, 0]}


def test_the_workbook_has_the_same_figures_and_names_stay_text(weekend, manager):
    Beach.objects.filter(name="Cove").update(name="=1+1\x07")
    book = openpyxl.load_workbook(io.BytesIO(manager.get("/admin/report/workbook/", WEEKEND).getvalue()))
    for sheet, expected in zip(book, figures(manager, **WEEKEND).values(), strict=True):
        found = [[cell for cell in row[1:] if cell is not None] for row in sheet.iter_rows(min_row=6, values_only=True)]
        assert found == [pytest.approx(values) for values in expected.values()]
    assert (book.worksheets[0]["A6"].value, book.worksheets[0]["A6"].data_type) == ("=1+1 ", "s")


def test_the_public_version_of_so_small_a_city_shows_nothing(weekend, manager):
    assert not any(figures(manager, public="on", **WEEKEND).values())
    book = openpyxl.load_workbook(io.BytesIO(manager.get("/admin/report/workbook/", {"public": "on"}).getvalue()))
    assert {sheet.max_row for sheet in book} == {5}


def test_no_public_row_rests_on_a_few_households_and_none_can_be_had_by_subtraction():
    chance, pooled = random.Random(0), 0
    for _ in range(200):
        city = Figures()
        for name in "abcdef":
            served, unserved = (chance.choice([0, 1, 4, 9, 10, 40, 300]) for _ in "ab")
            city.by_district[name] = Counter(households=served + unserved + 1, served=served + 1, people=1)
        (table,) = (each for each in report_tables(city, is_public=True) if each.key == "districts")
        counts = [(line.values[0], round(line.values[0] * line.values[2])) for line in table.lines]
        assert all(served >= FEWEST and not 0 < everyone - served < FEWEST for everyone, served in counts)
        assert (
            not counts
            or sum(everyone for everyone, _ in counts) == sum(city.by_district.values(), Counter())["households"]
        )
        pooled += len(counts) > 1 and table.lines[-1].label == "Others"
    assert pooled > 100


def test_its_queries_do_not_grow_with_the_city(weekend, manager, clock):
    def queries():
        with CaptureQueriesContext(connection) as made:
            manager.get("/admin/report/")
        return len(made)

    queries()
    before = queries()
    make_beach("Third", no_show_grace_minutes=30)
    release_at(10)
    for number, resident in enumerate(make_residents(9, group="New")):
        Resident.objects.filter(pk=resident.pk).update(district=number)
        buy(resident, slot_at(TUESDAY + dt.timedelta(weeks=1), 9, "Third"))
    clock.shift(dt.timedelta(days=2))
    assert (queries(), len(figures(manager)["districts"])) == (before, 12)


def test_bad_dates_get_a_message_by_the_field(manager):
    for page in ("/admin/report/", "/admin/report/workbook/"):
        assert list(manager.get(page, {"first_date": SUNDAY, "last_date": MONDAY}).context["form"].errors) == [
            "last_date"
        ]
        assert manager.get(page).status_code == 200


def test_the_roll_gives_districts(load, resident):
    table = "email,name,household_size{}\n" + resident.user.email + ",Ana,2{}\n"
    load("residents", table.format(",district", ",Old Town"))
    load("residents", table.format("", "").replace("Ana", "Eva"))
    assert Resident.objects.values_list("name", "district").get() == ("Eva", "Old Town")
