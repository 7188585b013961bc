"""Release 0.1's way of reading a night from the database, which programs may still call."""

import datetime as dt

import pytest
from django.utils import timezone

from booking.models import Round, TimeSlot
from booking.pricing.night import run_night
from booking.pricing.retired.history import RecentDemand
from booking.pricing.retired.market import Tonight
from mechanism.night import price_night
from tests.city import MONDAY, NEXT_MONDAY, SATURDAY, THURSDAY, at, buy, make_beach, make_residents, slot_at


@pytest.mark.slow
def test_a_night_in_mid_round_prices_for_those_who_have_yet_to_come(clock, solver_in_process):
    make_beach(capacity=200, first_date=NEXT_MONDAY)
    clock.move_to(at(THURSDAY, 3))
    residents = make_residents(100, household_size=1)
    for week in range(3):  # each week, four in five come on the first day, and the rest on the fifth
        release, saturday = (day + dt.timedelta(weeks=week) for day in (THURSDAY, SATURDAY + dt.timedelta(weeks=1)))
        clock.move_to(at(release, 3))
        run_night(date=release)
        for days, buyers in ((0, residents[:80]), (4, residents[80:] if week < 2 else [])):
            clock.move_to(at(release + dt.timedelta(days=days), 12))
            for resident in buyers:
                buy(resident, slot_at(saturday, 12))
    slots = list(TimeSlot.objects.to_price(timezone.now()))
    problem = Tonight(slots=slots, rounds=[], now=at(release + dt.timedelta(days=2), 3)).problem()
    assert problem.groups[0].households.come.tolist() == [True] * 80 + [False] * 20
    assert problem.windows.since == pytest.approx(0.7, abs=0.1)  # under 0.8, as latecomers stand for more
    assert problem.forecast().market.size.sum() == pytest.approx(20)
    answer = price_night(problem)
    assert answer.fits[0].people_observed > 0
    assert len(answer.posted.prices) == len(slots)


def test_a_round_that_went_on_sale_a_month_ago_is_not_taken_to_open_tonight(on_sale):
    Round.objects.filter(start_date=MONDAY).update(released_at=at(MONDAY - dt.timedelta(days=30), 3))
    now = timezone.now()
    assert RecentDemand({}, now=now).windows([slot_at(SATURDAY, 12)]).since[0] == pytest.approx(30 / 37, abs=0.01)
