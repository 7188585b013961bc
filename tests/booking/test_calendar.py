import datetime as dt

import pytest
from django.utils import timezone

from booking.models import Policy, Round, TimeSlot, TimetableBlock
from booking.services.calendar import plan_rounds, plan_slots
from tests.city import (
    FRIDAY,
    MONDAY,
    NEXT_MONDAY,
    SATURDAY,
    THURSDAY,
    TUESDAY,
    WEDNESDAY,
    at,
    make_beach,
    release_at,
    slot_at,
)

HOUR = dt.timedelta(hours=1)


def plan():
    plan_rounds(date=timezone.localdate())
    return plan_slots(now=timezone.now())


def rounds():
    return [(each.release_date.day, each.start_date.day, each.end_date.day) for each in Round.objects.all()]


def test_weeks_start_on_monday_and_are_released_the_thursday_before(clock):
    plan_rounds(date=WEDNESDAY)
    assert rounds() == [(3, 7, 14), (10, 14, 21)]
    plan_rounds(date=THURSDAY)
    assert rounds() == [(3, 7, 14), (10, 14, 21), (17, 21, 28)]


def test_a_change_from_days_to_weeks_leaves_no_gap(clock):
    Policy.objects.create(round_days=1, release_lead_days=1)
    plan_rounds(date=MONDAY)
    assert rounds() == [(6, 7, 8), (7, 8, 9), (8, 9, 10)]
    Policy.objects.update(round_days=7)
    plan_rounds(date=WEDNESDAY)
    assert rounds()[3:] == [(9, 10, 14), (13, 14, 21)]


def test_slots_are_created_once_and_only_in_season(clock):
    make_beach(first_date=TUESDAY, last_date=FRIDAY)
    assert (plan(), plan()) == (12, 0)
    assert [date.day for date in TimeSlot.objects.dates("date", "day")] == [8, 9, 10, 11]


def test_a_whole_day_slot_is_listed_on_its_own_date(clock):
    make_beach(blocks=[(0, 0)])
    plan()
    slot = slot_at(SATURDAY, 0)
    assert (slot.date, slot.hours, slot.ends_at - slot.starts_at) == (SATURDAY, "00:00–24:00", 24 * HOUR)


@pytest.mark.parametrize(
    ("date", "lengths"), [(dt.date(2027, 3, 14), [1, 1, 21]), (dt.date(2027, 11, 7), [1, 2, 1, 21])]
)
def test_slots_across_a_clock_change_have_their_real_length(clock, date, lengths):
    clock.move_to(at(date - dt.timedelta(days=1), 3))
    make_beach(blocks=[(0, 1), (1, 2), (2, 3), (3, 0)])
    plan()
    slots = TimeSlot.objects.filter(date=date).order_by("starts_at")
    assert [(slot.ends_at - slot.starts_at) / HOUR for slot in slots] == lengths


def test_a_timetable_change_reaches_only_slots_that_are_not_on_sale(clock):
    make_beach(blocks=[(9, 12), (12, 15)])
    release_at(30)
    TimetableBlock.objects.update(capacity=7)
    TimetableBlock.objects.filter(start_time=dt.time(9)).update(start_time=dt.time(10))
    plan()

    def day(date):
        return [(slot.hours, slot.capacity) for slot in TimeSlot.objects.filter(date=date).order_by("starts_at")]

    assert day(SATURDAY) == [("09:00–12:00", 10), ("12:00–15:00", 10)]
    assert day(NEXT_MONDAY) == [("10:00–12:00", 7), ("12:00–15:00", 7)]
