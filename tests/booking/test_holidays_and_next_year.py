import datetime as dt

import pytest
from django.utils import timezone

from booking.models import Beach, DatedBlock, Holiday, Period, Wish
from booking.pricing.night import run_night
from tests.city import (
    MONDAY,
    NEXT_MONDAY,
    fresh,
    slot_at,
    wish,
    words,
)
from tests.forms import Form, confirm
from tests.planning import DAY, FAR, TIDES, USUAL, WEEK, add_period, day_in_calendar, order, released, rows

WEDNESDAY = FAR - 3 * DAY


def add_holiday(manager, date, name="Town day", **fields):
    return manager.post("/admin/calendar/holiday/", {"date": date, "name": name, **fields}, follow=True)


def plan_next_year(manager):
    return Form(manager, "/admin/calendar/next-year/", "start").send()


def holiday_form(manager, date, page="change", having="date"):
    return Form(manager, f"/admin/booking/holiday/{Holiday.objects.get(date=date).pk}/{page}/", having)


def test_a_holidays_hours_follow_the_week_in_force_and_the_holiday_itself(manager, beach, clock):
    add_holiday(manager, WEDNESDAY, hours_of=6)
    add_period(manager, beach, FAR - WEEK, FAR, ("07:00", "22:00", 20, [6]), ("10:00", "18:00", 5, range(6)))
    assert day_in_calendar(manager, WEDNESDAY) == "Planned 07:00–22:00 Town day"
    holiday_form(manager, WEDNESDAY).send(date=WEDNESDAY + DAY)
    assert [released(clock, WEDNESDAY + offset * DAY) for offset in (0, 1)] == [["10:00–18:00 5"], ["07:00–22:00 20"]]


def test_deleting_a_holiday_is_previewed_if_it_moves_a_wish(manager, beach, resident):
    beach.timetable.filter(weekday=6, start_time="09:00").update(start_time="10:00")
    add_holiday(manager, NEXT_MONDAY, hours_of=6)
    wish(resident, {slot_at(NEXT_MONDAY, 10): 3})
    preview = holiday_form(manager, NEXT_MONDAY, "delete", "post").send()
    assert ("1 household will be told" in words(preview), Holiday.objects.count()) == (True, 1)
    confirm(manager, preview)
    assert (Wish.objects.get().slot.hours, Holiday.objects.count()) == ("09:00–12:00", 0)


def test_special_hours_that_a_holiday_leaves_behind_are_pointed_out(manager, beach):
    add_holiday(manager, FAR)
    manager.post(f"/admin/timetables/{beach.pk}/special/", {"first_date": FAR, **rows(("06:00", "00:00", 9))})
    assert "Sat 17 Jul 2027 keeps its special hours" in words(holiday_form(manager, FAR).send(date=FAR + DAY))


def test_a_second_holiday_does_not_replace_the_first_but_a_repeated_form_passes(manager, beach):
    assert all("Saved the holiday" in words(add_holiday(manager, FAR)) for _ in range(2))
    assert "a holiday already: Town day" in words(add_holiday(manager, FAR, "Typo"))
    assert Holiday.objects.get().name == "Town day"


@pytest.mark.parametrize(("keep_weekdays", "first_day"), [(0, dt.date(2028, 6, 7)), (1, dt.date(2028, 6, 5))])
@pytest.mark.slow
def test_next_year_is_a_copy_and_this_year_goes_on(manager, beach, clock, solver_in_process, keep_weekdays, first_day):
    Beach.objects.update(first_date=MONDAY, last_date=dt.date(2027, 8, 31))
    add_period(manager, beach, FAR, FAR + WEEK, ("08:00", "20:00", 50))
    manager.post("/admin/calendar/holiday/", {"date": "2027-06-23", "name": "Midsummer"})
    manager.post(f"/admin/timetables/{beach.pk}/special/", {"first_date": "2027-06-23", **rows(("06:00", "00:00", 9))})
    order(manager, beach, change="closed", first_date=FAR + 3 * DAY, confirm="")
    preview = Form(manager, "/admin/calendar/next-year/", "start").send(keep_weekdays=keep_weekdays)
    assert ("Fri 23 Jun 2028 Midsummer" in words(preview), Period.objects.count()) == (True, 1)
    confirm(manager, preview)
    again = Form(manager, "/admin/calendar/next-year/", "start").send(keep_weekdays=keep_weekdays)
    assert ("nothing to copy" in words(again), Period.objects.count()) == (True, 2)

    assert (released(clock, FAR), released(clock, dt.date(2027, 9, 1))) == (["08:00–20:00 50"], [])
    assert (released(clock, first_day - DAY), released(clock, first_day)) == ([], USUAL)
    run_night(date=timezone.localdate(), again=True)
    assert (fresh(beach).first_date, fresh(beach).next_first_date) == (first_day, None)
    assert released(clock, dt.date(2028, 6, 23)) == ["06:00–24:00 9"]
    assert released(clock, dt.date(2028, 7, 20)) == released(clock, dt.date(2028, 7, 18)) == ["08:00–20:00 50"]


def test_next_year_does_not_inherit_a_holidays_tide(manager, beach, load):
    add_holiday(manager, FAR, hours_of=6)
    load("tides", f"{TIDES}Long Strand,{FAR},10,14,6")
    confirm(manager, plan_next_year(manager))
    assert (Holiday.objects.get(date="2028-07-17").hours_of, DatedBlock.objects.get().date) == (6, FAR)


def test_planning_again_does_not_bring_back_what_staff_have_moved(manager, beach):
    add_holiday(manager, FAR)
    add_period(manager, beach, FAR, FAR + DAY, ("08:00", "20:00", 50))
    confirm(manager, plan_next_year(manager))
    holiday_form(manager, "2028-07-17").send(date="2028-07-24")
    period = Form(manager, f"/admin/timetables/{beach.pk}/periods/{Period.objects.last().pk}/", "first_date")
    period.send(first_date="2028-08-01", last_date="2028-08-02")
    assert "nothing to copy" in words(plan_next_year(manager))
