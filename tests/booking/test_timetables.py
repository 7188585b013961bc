"""A season planned by date: each change is made in the console, and then its round is released."""

import datetime as dt

import pytest
from django.core.management import CommandError
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from booking import tasks
from booking.models import DatedBlock, Holiday, Period, TimeSlot, Wish
from booking.pricing.night import run_night
from tests.city import (
    NEXT_MONDAY,
    SATURDAY,
    at,
    buy,
    letters_to,
    make_beach,
    make_resident,
    make_residents,
    slot_at,
    wish,
    words,
)
from tests.forms import Form, confirm
from tests.planning import DAY, FAR, TIDES, USUAL, WEEK, add_period, day_in_calendar, order, released, rows
from tests.tables import call


def test_the_editor_has_a_row_for_each_block_and_saving_it_unchanged_changes_nothing(manager, beach):
    form = Form(manager, f"/admin/timetables/{beach.pk}/", "blocks-0-start_time")
    assert (form.values["blocks-INITIAL_FORMS"], len(form.values["blocks-0-days"])) == (["3"], 7)
    more = Form(manager, form.send({"blocks-0-capacity": 11}, more=""), "blocks-6-start_time")
    assert (more.values["blocks-0-capacity"], beach.timetable.first().capacity) == (["11"], 10)
    form.send()
    assert beach.timetable.count() == 21
    weekend = {
        "blocks-3-start_time": "15:00",
        "blocks-3-end_time": "18:00",
        "blocks-3-capacity": 5,
        "blocks-3-days": [5, 6],
    }
    page = words(form.send({**weekend, "blocks-0-remove": "on", "blocks-0-capacity": "nonsense"}))
    assert "Every day, 12:00–15:00, for 10 Sat, Sun, 15:00–18:00, for 5 Every day, 18:00–21:00" in page
    assert "already on sale keep their hours" in page
    assert "Someone changed this" in words(form.send())


@pytest.mark.parametrize(
    ("blocks", "field", "complaint"),
    [
        ([("09:00", "12:00", 5), ("11:00", "14:00", 5, [3])], "1-start_time", "This overlaps Thursday 09:00–12:00"),
        ([("09:00", "00:00", 5), ("18:00", "20:00", 5)], "1-start_time", "overlaps"),
        ([("09:00", "12:00", 5), ("09:00", "12:00", 6)], "1-start_time", "overlaps"),
        ([("22:00", "02:00", 5)], "0-end_time", "must end after it starts"),
        ([("09:00", "", 5)], "0-end_time", "required"),
        ([("09:00", "12:00", 0)], "0-capacity", "greater than or equal to 1"),
        ([("09:00", "12:00", 5, [])], "0-days", "Tick at least one day"),
    ],
)
def test_a_bad_row_gets_a_message_by_its_field_and_nothing_is_saved(manager, beach, blocks, field, complaint):
    for page in (
        manager.post(f"/admin/timetables/{beach.pk}/", rows(*blocks)),
        add_period(manager, beach, FAR, FAR, *blocks),
    ):
        assert complaint in page.text.split(f'id="id_blocks-{field}_error"')[1].split("</ul>")[0]
    assert (beach.timetable.count(), Period.objects.count()) == (21, 0)


def test_a_dates_own_hours_outrank_a_periods_which_outrank_the_usual_week(manager, beach, clock):
    add_period(manager, beach, FAR - 2 * DAY, FAR + DAY, ("08:00", "00:00", 50, [3, 5, 6]))
    special = {"first_date": FAR, **rows(("06:00", "07:00", 3))}
    manager.post(f"/admin/timetables/{beach.pk}/special/", special)
    assert day_in_calendar(manager, FAR) == "Planned 06:00–07:00 Special hours"
    assert "overlap another period: High, Thu 15 Jul 2027" in words(add_period(manager, beach, FAR + DAY, FAR + WEEK))
    days = [released(clock, FAR + offset * DAY) for offset in range(-3, 3)]
    assert days == [USUAL, ["08:00–24:00 50"], [], ["06:00–07:00 3"], ["08:00–24:00 50"], USUAL]


def test_special_hours_and_a_period_can_be_undone(manager, beach, clock):
    add_period(manager, beach, FAR, FAR + DAY, ("08:00", "20:00", 50))
    manager.post(f"/admin/timetables/{beach.pk}/special/", {"first_date": FAR, **rows(("06:00", "07:00", 3))})
    Form(manager, f"/admin/timetables/{beach.pk}/special/?date={FAR}", "undo").send(undo="")
    assert day_in_calendar(manager, FAR) == "Planned 08:00–20:00"
    Form(manager, f"/admin/timetables/{beach.pk}/periods/{Period.objects.get().pk}/", "undo").send(undo="")
    assert released(clock, FAR) == USUAL


@pytest.mark.parametrize("how", ["period", "special", "holiday", "tides"])
def test_new_hours_that_move_a_wish_are_previewed_and_told(manager, beach, resident, load, how):
    beach.timetable.filter(weekday=6, start_time="09:00").update(start_time="10:00")
    wish(resident, {slot_at(NEXT_MONDAY, 9): 3})
    if how == "tides":
        tides = f"{TIDES}Long Strand,{NEXT_MONDAY},10,12,10"
        assert "would be told: 1" in load("timetables", tides, "--dry-run")
        load("timetables", tides)
    else:
        fields = {"name": "X", "date": NEXT_MONDAY, "hours_of": 6, "first_date": NEXT_MONDAY, "last_date": NEXT_MONDAY}
        address = {"period": f"timetables/{beach.pk}/periods/new", "special": f"timetables/{beach.pk}/special"}
        page = manager.post(f"/admin/{address.get(how, 'calendar/holiday')}/", fields | rows(("10:00", "12:00", 10)))
        assert ("1 household will be told" in words(page), Wish.objects.get().slot.hours) == (True, "09:00–12:00")
        assert not any(model.objects.exists() for model in (Period, DatedBlock, Holiday))
        confirm(manager, page)
    assert (Wish.objects.get().slot.hours, "is now for 10:00–12:00" in letters_to(resident)) == ("10:00–12:00", True)


def test_a_week_of_tides_is_imported_priced_and_exported_and_the_week_stays(
    beach, load, clock, manager, solver_in_process
):
    make_residents(40)
    week = [FAR + (offset - 5) * DAY for offset in range(7)]
    tides = [f"Long Strand,{date},{6 + n:02}:{7 * n:02},{9 + n:02}:{7 * n:02},{20 + n}" for n, date in enumerate(week)]
    assert "7 new" in load("timetables", TIDES + "\n".join(tides))
    assert "7 unchanged" in load("tides", TIDES + "\n".join(tides))
    assert (call("export_data", "tides").split()[-1], beach.timetable.count()) == (tides[-1].split()[-1], 21)
    clock.move_to(at(week[0] - 4 * DAY, 3))
    assert "certified run" in run_night(date=timezone.localdate())
    assert [released(clock, date) for date in week[-2:]] == [["11:35–14:35 25"], ["12:42–15:42 26"]]
    (row,) = manager.get("/admin/prices/", {"week": week[0]}).context["week"].grid
    assert (row.hours, [cell.slot.date for cell in row.cells]) == ("", week)


@pytest.mark.parametrize(
    ("table", "outcome"),
    [
        (
            f"beach,weekday,date,start,end,capacity\nLong Strand,Sat,{FAR},9,12,5\nLong Strand,Mon,,9,12,5",
            "1 new, 1 changed",
        ),
        (
            f"beach,weekday,date,start,end,capacity\nLong Strand,Mon,{FAR},9,12,5",
            "row 2, column 'weekday': the date falls on",
        ),
        ("beach,weekday,start,end,capacity,updated\nLong Strand,Mon,9,12,5,2027-01-01", "0 new, 1 changed"),
        (f"{TIDES}Long Strand,{FAR},9,12,5\nLong Strand,{FAR},11,13,5", "row 3, column 'start': this overlaps row 2"),
        (f"{TIDES}Long Strand,{FAR},9,12,5", "12:00–15:00 (10), 18:00–21:00 (10) → 09:00–12:00 (5)"),
        (f"{TIDES}Long Strand,,9,12,5", "column 'date': the cell is empty"),
        (f"beach,date,start,end\nLong Strand,{FAR},9,12", "the column 'capacity' is missing"),
        ("beach,start,end,capacity\nLong Strand,9,12,5", "the column 'weekday' is missing"),
        (
            f"{TIDES}Long Strand,2020-01-01,9,12,5\nLong Strand,{SATURDAY},9,12,5",
            "get no time slots: Wed 1 Jan 2020. These days are on sale",
        ),
    ],
)
def test_what_a_table_of_hours_is_taken_for(beach, load, table, outcome):
    try:
        said = load("timetables", table)
    except CommandError as error:
        said = str(error)
    assert outcome in said


def test_before_the_season_every_page_names_the_real_opening_and_the_city_opens_by_itself(
    manager, client, clock, solver_in_process
):
    beach = make_beach(first_date=FAR)
    client.force_login(make_resident().user)
    order(manager, beach, change="closed", confirm="")
    sentence = "The season opens on Sun 18 Jul 2027, and its first permits go on sale on Thu 8 Jul 2027."
    for name in ("preview", "reprice"):
        job = manager.post("/admin/jobs/start/", {"name": name}).url
        tasks.tick()
        assert sentence in words(manager.get(job))
    pages = [words(page) for page in (client.get("/"), client.get("/wishes/"), manager.get("/admin/"))]
    assert [(sentence in page, "sales open for" in page) for page in pages] == [(True, False)] * 3
    clock.move_to(at(dt.date(2027, 7, 8), 3))
    tasks.tick()
    assert TimeSlot.objects.on_sale(timezone.now()).earliest("starts_at").date == FAR + DAY
    assert "season opens" not in words(client.get("/"))


@pytest.mark.parametrize(
    "query", ["month=0001-01", "month=2199-12&beach=x", "date=9999-12-31", "date=%00", "month=2027-13"]
)
def test_the_calendar_takes_any_address(manager, beach, query):
    assert [manager.get(f"/admin/calendar/{page}?{query}").status_code for page in ("", "day/")] == [200, 200]


def test_the_calendar_shows_what_is_sold_in_the_same_queries_for_more_beaches(
    manager, resident, django_assert_num_queries
):
    buy(resident, slot_at(SATURDAY, 12), 2)
    manager.get("/admin/calendar/")
    with CaptureQueriesContext(connection) as first:
        assert day_in_calendar(manager, SATURDAY) == "On sale, 7% sold 09:00–21:00"
    count = len(first)
    make_beach("North Dunes")
    with django_assert_num_queries(count):
        manager.get("/admin/calendar/")


def test_a_day_on_sale_says_that_it_keeps_its_old_hours(manager, beach):
    for date, label in ((SATURDAY, "keep their old hours"), (FAR, "Special hours Time slot")):
        manager.post(f"/admin/timetables/{beach.pk}/special/", {"first_date": date, **rows(("10:00", "14:00", 3))})
        assert label in words(manager.get("/admin/calendar/day/", {"date": date}))
    assert "Special hours" not in day_in_calendar(manager, SATURDAY)


def test_a_season_that_ends_before_what_is_planned_is_pointed_out(manager, beach):
    add_period(manager, beach, FAR, FAR + DAY, ("08:00", "20:00", 50))
    for last, is_outside in ((FAR + DAY, False), (FAR, True)):
        page = Form(manager, f"/admin/booking/beach/{beach.pk}/change/", "last_date").send(last_date=last)
        assert ("lie outside the season" in words(page)) == is_outside
