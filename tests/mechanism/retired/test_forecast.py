import subprocess
import sys

import numpy as np
import pytest

from mechanism import InputError
from mechanism.estimation.city import Households
from mechanism.retired.forecast import Group, forecast
from mechanism.retired.tastes import Tastes
from tests.mechanism.towns import WALLET_CAP, singles, timetable, wishers_with

SLOTS = timetable()


def tonight(*households, wishers=None, slots=SLOTS):
    groups = [Group(seed=seed, tastes=Tastes(), households=own) for seed, own in enumerate(households)]
    return forecast(slots, np.full(len(slots), 4), groups, wishers, wallet_cap=WALLET_CAP)


def test_the_sample_has_the_people_and_the_coupons_of_its_group():
    market = tonight(Households(party=np.array([1, 4, 2]), balance=np.array([200, 120, 0]))).market
    assert market.size.sum() == pytest.approx(5)
    assert market.size @ market.budget == pytest.approx(320)


def test_a_day_already_held_is_not_wanted_again():
    utility = tonight(singles(2, held=np.array([[0, 1], [1, 1]]))).market.utility.toarray()
    assert utility.any(axis=0).tolist() == (SLOTS.day_type == 0).tolist()


def test_a_sampled_resident_keeps_their_tastes_when_other_slots_go():
    both_days, first_day = (tonight(singles(9), slots=timetable(days)).market.utility.toarray() for days in (2, 1))
    assert np.array_equal(both_days[:, :4], first_day)


def test_a_wisher_enters_only_with_coupons_and_a_wish_that_fits():
    result = tonight(wishers=wishers_with(np.eye(3, 8), party=[1, 5, 2], balance=[0, 100, 90]))
    assert result.entrants.tolist() == [2]
    assert (result.market.size.tolist(), result.market.budget.tolist()) == ([2], [45])


def test_there_is_no_market_without_slots_or_buyers():
    assert tonight(singles(0), singles(5, balance=0)) is None
    assert tonight(singles(5), slots=timetable(days=0)) is None


def test_wishes_for_other_slots_are_refused():
    with pytest.raises(InputError, match="each of the 8 slots"):
        tonight(wishers=wishers_with([[1, 0]]))


def test_a_list_for_the_groups_favourite_day_is_worth_more_than_the_same_list_for_a_quiet_one():
    tastes = Tastes({cell: 1 if cell.weekday else 0.8 for cell in SLOTS.cells})
    groups, wishers = [Group(seed=0, tastes=tastes, households=singles(0))], wishers_with(np.eye(8)[[0, 4, 5]])
    market = forecast(SLOTS, np.full(8, 4), groups, wishers, wallet_cap=WALLET_CAP).market
    assert market.utility.data.tolist() == [0.8, 1, 1]


def test_the_nights_modules_load_no_compiler():
    modules = ", ".join(f"mechanism.{name}" for name in ("cli", "night", "sale.lottery"))
    script = f"import sys, {modules}; print(sorted(sys.modules.keys() & {{'numba', 'cvxpy'}}))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "[]"
