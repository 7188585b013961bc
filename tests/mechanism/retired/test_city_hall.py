import numpy as np

from mechanism.simulation.city_hall import CityHall
from mechanism.simulation.hidden_city import GROUPS
from tests.mechanism.towns import random_wishers, singles, timetable


def test_a_night_of_the_retired_kind_is_still_priced_and_drawn():
    slots = timetable()
    hall = CityHall(slots, np.full(len(slots), 10))
    wins = hall.release([singles(50)] * GROUPS, random_wishers(40, slots), seed="1")
    assert hall.prices.min() > 1
    assert 0 < len(wins) == 10 * len(slots) - hall.left.sum()
