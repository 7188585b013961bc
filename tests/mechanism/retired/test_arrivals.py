from dataclasses import replace

import numpy as np
import pytest

from mechanism import InputError
from mechanism.retired.arrivals import LEAST_TO_COME, Arrivals, Windows
from mechanism.retired.forecast import Group, forecast
from mechanism.retired.observation import Requests
from mechanism.retired.tastes import Tastes
from tests.mechanism.towns import WALLET_CAP, singles, timetable

SLOTS = timetable(beaches=1, blocks=1)  # Monday and Tuesday


def requests(times=(), household=None):
    time = 100 + np.array(times, dtype=float)
    ones = np.ones(len(time), dtype=int)
    household = np.arange(len(time)) if household is None else np.array(household)
    return Requests(time=time, household=household, group=ones, slot=ones, people=ones)


def come_by_day_two(sales, joins=None):
    return Arrivals([(100, sales, joins or requests())]).so_far(2, length=10, sold=0)


def market(households, windows=None):
    groups = [Group(seed=0, tastes=Tastes(activity=1), households=households)]
    return forecast(SLOTS, np.full(2, 4), groups, wallet_cap=WALLET_CAP, windows=windows).market


def test_with_no_history_sales_or_the_clock_say_who_has_come_and_all_are_expected_in_time():
    unknown = Arrivals([])
    assert [unknown.so_far(2, length=10, sold=sold) for sold in (0.1, 0.6)] == [0.2, 0.6]
    assert unknown.by(np.array([1.0]), length=10).tolist() == [1]


def test_a_latecomer_stands_for_more_than_an_early_one():
    assert come_by_day_two(requests([0] * 5000 + [10] * 5000)) == pytest.approx(1 / 3, abs=0.01)


def test_those_who_found_only_waiting_lists_came_too():
    early = requests([0] * 5000)
    late = requests([5] * 1000, household=np.arange(5000, 6000))
    assert come_by_day_two(early) > 0.99
    assert come_by_day_two(early, late) == pytest.approx(5000 / 6500, abs=0.01)


def test_a_household_counts_once_and_a_handful_decide_little():
    assert come_by_day_two(requests([0] * 500, household=[7] * 500)) == pytest.approx(0.2, abs=0.05)


def test_someone_is_always_expected():
    windows = Windows.between(1.0, np.array([1.0, 0.0]))
    assert windows.until - windows.since == pytest.approx([LEAST_TO_COME] * 2)


def test_a_slots_demand_is_of_those_who_come_after_tonight_and_before_it_ends():
    tonight = market(singles(1000), Windows(since=np.array([0.6, 0.6]), until=np.array([0.7, 1])))
    assert tonight.size @ (tonight.utility.toarray() > 0) == pytest.approx([100, 400], abs=1)


def test_those_to_come_have_the_balances_of_those_who_have_bought_nothing():
    spent = singles(4, balance=np.array([0, 10, 300, 300]), come=np.array([True, True, False, False]))
    tonight = market(spent, Windows(since=np.full(2, 0.5), until=np.ones(2)))
    assert (set(tonight.budget), tonight.size.sum()) == ({300}, pytest.approx(2))
    assert set(market(replace(spent, come=np.ones(4, dtype=bool))).budget) == {10, 300}


@pytest.mark.parametrize(("since", "until"), [([0, 0.5], [1, 0.5]), ([0, np.nan], [1, 1]), ([0], [1])])
def test_windows_that_are_empty_or_too_few_are_refused(since, until):
    with pytest.raises(InputError, match="window"):
        market(singles(1), Windows(since=np.array(since), until=np.array(until)))


def test_no_more_are_to_come_than_have_yet_to_buy():
    assert market(singles(10, come=np.arange(10) < 8)).size.sum() == pytest.approx(2)


def test_when_those_yet_to_buy_have_no_coupons_the_others_stand_in():
    assert set(market(singles(2, balance=np.array([50, 0]), come=np.array([True, False]))).budget) == {50}


def test_a_small_town_that_always_came_in_time_is_expected_in_time():
    assert Arrivals([(100, requests([0.1] * 5), requests())]).by(np.array([1.0]), length=10).tolist() == [1]
