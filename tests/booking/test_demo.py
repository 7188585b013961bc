import datetime as dt
import multiprocessing
from collections import Counter
from statistics import fmean

import pytest
from django.core.management import call_command
from django.db.models import F, Sum
from django.utils import timezone

from booking import demo
from booking.demo.people import KEPT_FREE, beachgoers, outings_on
from booking.demo.visits import Errand, visits_for
from booking.models import (
    Attendance,
    LedgerEntry,
    Permit,
    Policy,
    PriceReview,
    PricingRun,
    Resident,
    Round,
    TimeSlot,
    WaitingEntry,
    Weather,
)
from booking.pricing import audit
from booking.pricing.night import run_night
from booking.pricing.run import PricingError
from booking.pricing.solver_process import lasting_solver
from booking.services.calendar import plan_rounds, plan_slots
from tests.city import MONDAY, NEXT_MONDAY, THURSDAY, at, breaches, make_beach, make_resident

DAY = dt.timedelta(days=1)


def make_demo(*, residents, weeks):
    call_command("demo", "--no-serve", f"--residents={residents}", f"--weeks={weeks}")


@pytest.fixture
def town(clock):
    """The demo's beaches and households, with no history."""
    demo.create_city(residents=600, now=timezone.now())


@pytest.mark.django_db(transaction=True)
@pytest.mark.parametrize(("date", "weeks"), [(MONDAY, 1), (THURSDAY, 0)])
@pytest.mark.slow
def test_in_the_demo_weekend_middays_cost_more_than_weekday_mornings(clock, solver_in_process, date, weeks):
    clock.move_to(at(date, 3))
    make_demo(residents=200, weeks=weeks)
    assert (Permit.objects.exists(), breaches()) == (weeks > 0, [])
    slots = TimeSlot.objects.filter(date__gte=date, pricing_run__certified=True)
    middays = [slot for slot in slots if slot.date.weekday() >= 5 and slot.start_time == dt.time(11)]
    mornings = [slot for slot in slots if slot.date.weekday() < 5 and slot.start_time == dt.time(8)]
    assert min(slot.opening_price for slot in middays) > max(slot.opening_price for slot in mornings)
    # Later prices follow each slot's own sales, which are a matter of chance in a city this small.
    assert fmean(slot.price for slot in middays) > 2 * fmean(slot.price for slot in mornings)


@pytest.mark.django_db(transaction=True)
@pytest.mark.slow
def test_the_demos_history_is_true_to_its_clock_and_leaves_a_city_to_try(clock):
    now = at(THURSDAY, 15)
    clock.move_to(now, tick=False)
    make_demo(residents=600, weeks=1)

    assert breaches() == [breach for check in audit.CHECKS for breach in check()] == []
    nights = [THURSDAY - ago * DAY for ago in range(7, -1, -1)]
    assert list(PricingRun.objects.filter(certified=True).order_by("pk").values_list("date", flat=True)) == nights
    reviewed = set(map(timezone.localdate, PriceReview.objects.values_list("created_at", flat=True)))
    assert reviewed == set(nights)
    times = list(LedgerEntry.objects.order_by("pk").values_list("created_at", flat=True))
    assert times == sorted(times)
    assert now - dt.timedelta(hours=1) < times[-1] <= now
    for permit in Permit.objects.filter(source=Permit.Source.SALE):
        posted = list(permit.slot.price_history.values_list("run__finished_at", "posted_price"))
        posted += permit.slot.moves.values_list("review__created_at", "price")
        assert permit.price == max(each for each in posted if each[0] <= permit.created_at)[1]

    assert {Permit.Source.SALE, Permit.Source.DRAW} <= set(Permit.objects.values_list("source", flat=True))
    assert Permit.objects.filter(status=Permit.Status.CANCELLED).exists()
    assert Weather.objects.filter(date__range=(nights[0], THURSDAY + 14 * DAY)).count() == 22

    first = list(Resident.objects.order_by("pk")[:KEPT_FREE])
    assert Permit.objects.filter(resident__in=first).exists()
    assert not Permit.objects.filter(resident__in=first, slot__ends_at__gt=now).exists()
    assert not WaitingEntry.objects.filter(resident__in=first).exists()
    assert all(each.budget.balance >= Policy().grant * each.household_size for each in first)

    coming = TimeSlot.objects.priced().filter(date__gt=THURSDAY)
    with_room = Counter(slot.date for slot in coming if slot.places_left >= 2)
    assert len(with_room) == 10
    assert min(with_room.values()) >= 3
    assert WaitingEntry.objects.live(now).filter(slot__in=coming.filter(places_sold=F("capacity"))).exists()


@pytest.mark.django_db(transaction=True)
@pytest.mark.slow
def test_a_hot_weekday_opens_dearer_than_a_wet_one(clock, solver_in_process):
    clock.move_to(at(THURSDAY, 3))
    make_demo(residents=600, weeks=0)
    days = Weather.objects.filter(date__range=(THURSDAY, NEXT_MONDAY + 4 * DAY))
    weekdays = [day for day in days if day.date.weekday() < 5]
    hot, wet = max(weekdays, key=lambda day: day.max_temperature), max(weekdays, key=lambda day: day.rain_mm)
    assert wet.rain_mm > hot.rain_mm
    hot_price, wet_price = (fmean(slot.price for slot in TimeSlot.objects.filter(date=day.date)) for day in (hot, wet))
    assert hot_price > 2 * wet_price


def test_last_years_crowds_fit_the_town_and_its_weather(town):
    demo.count_last_year(now=timezone.now())
    crowds = dict(Attendance.objects.values_list("date").annotate(Sum("visitors")))
    weather = {day.date: day for day in Weather.objects.all()}
    people = Resident.objects.aggregate(people=Sum("household_size"))["people"]
    assert crowds.keys() == weather.keys()
    assert len(crowds) >= 28
    assert 0.05 * people < min(crowds.values()) < max(crowds.values()) < 0.6 * people
    wet = [crowd for date, crowd in crowds.items() if weather[date].rain_mm]
    hot = [crowd for date, crowd in crowds.items() if weather[date].max_temperature > 29]
    assert fmean(hot) > 1.5 * fmean(wet)


def test_many_never_come_and_the_keen_stay_keen(town):
    households = beachgoers()
    assert 0.25 < 1 - len(households) / Resident.objects.count() < 0.45
    earlier, later = (
        Counter(outing.household for day in days for outing in outings_on(MONDAY + day * DAY, households))
        for days in (range(14), range(14, 28))
    )
    ranked = [later[household] for household in sorted(households, key=earlier.__getitem__)]
    assert fmean(ranked[-100:]) > 2 * fmean(ranked[:100])


def test_most_decide_late_some_plan_or_wish_and_it_is_the_same_every_time(town):
    plan_rounds(date=MONDAY)
    plan_slots(now=timezone.now())
    week = Round.objects.get(start_date=NEXT_MONDAY)
    (visits, wishings), (again, _) = (visits_for(week, beachgoers(), today=MONDAY) for _ in range(2))

    def story(visits):
        return [(each.at, each.errand, each.outing.household.resident.pk, each.outing.worth) for each in visits]

    assert story(visits) == story(again)

    first_look = {visit.outing: timezone.localdate(visit.at) for visit in reversed(visits)}
    assert fmean(outing.date - date <= 2 * DAY for outing, date in first_look.items()) > 0.5
    assert 0.15 < fmean(date == week.release_date for date in first_look.values()) < 0.4
    errands = Counter(visit.errand for visit in visits)
    assert 0.03 < errands[Errand.CANCEL] / len(first_look) < 0.2
    assert errands[Errand.LOOK] + errands[Errand.LOOK_OR_WAIT] > 1.3 * len(first_look)
    assert 0 < len(wishings) < 0.1 * Resident.objects.count()


def test_one_child_solves_several_nights_and_its_death_fails_the_next(clock, settings):
    settings.SOLVER_COMMAND = ["no such command"]
    make_beach()
    make_resident()
    before = set(multiprocessing.active_children())
    with lasting_solver() as solver:
        (child,) = set(multiprocessing.active_children()) - before
        for date in (MONDAY, MONDAY + DAY):
            clock.move_to(at(date, 3))
            assert "from certified run" in run_night(date=date, solver=solver)
        child.kill()
        clock.move_to(at(THURSDAY, 3))
        with pytest.raises(PricingError, match="gave no answer"):
            run_night(date=THURSDAY, solver=solver)
