import numpy as np
import pytest

from mechanism.estimation.wishes import MOST_WEIGHT, refine_wishes, weigh_lists
from mechanism.retired.learning import as_listed
from tests.mechanism.towns import random_wishers, timetable, wishers_with

SLOTS = timetable(blocks=1)  # beaches 0 and 1 on Monday, then on Tuesday


def refined(wishes):
    return refine_wishes(SLOTS, wishers_with([wishes]).worth).toarray()[0]


def weights(lists, appeal, group=0):
    return weigh_lists(wishers_with(lists).worth, np.broadcast_to(group, len(lists)), np.array(appeal)).tolist()


@pytest.mark.parametrize("monday", [(1, 0.4), (1, 0)], ids=["rated lower", "passed over"])
def test_a_tie_goes_to_the_beach_that_the_wisher_prefers_on_another_day(monday):
    worth = refined([*monday, 0.7, 0.7])
    assert worth[2] > worth[3]


@pytest.mark.parametrize("wishes", [[0, 0.4, 0, 0], [1, 0, 0.7, 0], [0.7, 0, 0, 0.7], [0, 0, 0, 0]])
def test_a_list_that_tells_no_more_stays_as_it_is(wishes):
    assert refined(wishes) == pytest.approx(wishes, abs=1e-3)


def test_refined_wishes_keep_the_stated_order_and_add_no_slot():
    slots = timetable(7, 3, 4)
    stated = random_wishers(200, slots).worth.toarray()
    worth = refine_wishes(slots, wishers_with(stated).worth).toarray()
    assert worth[stated == 1].min() > worth[stated == 0.7].max()
    assert worth[stated == 0.7].min() > worth[stated == 0.4].max()
    assert np.array_equal(worth > 0, stated > 0)


def test_a_list_is_weighed_against_its_own_group_alone():
    appeal = [[1, 0.8, 0.9, 1], [0.1, 0.1, 0.1, 0.1]]
    assert weights(np.eye(4), appeal, group=[0, 0, 0, 1]) == pytest.approx([1 / 0.9, 0.8 / 0.9, 1, 1])


def test_a_weight_is_bounded_and_an_empty_list_moves_nobody():
    lists = [*np.eye(3, 4), *np.zeros((5, 4))]
    assert weights(lists, [[1, 0.2, 0.02, 1]])[:3] == pytest.approx([MOST_WEIGHT, 1, 1 / MOST_WEIGHT])


def test_the_freest_sampled_residents_get_the_longest_lists():
    utility = np.array([[4.0, 3, 2, 1], [0, 0, 0, 0], [0, 0, 1, 2]])
    assert as_listed(utility, np.array([1, 0, 3])).tolist() == [[4, 3, 2, 0], [0, 0, 0, 0], [0, 0, 0, 2]]
    assert not as_listed(utility, np.array([0])).any()
