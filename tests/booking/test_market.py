import datetime as dt

import numpy as np
import pytest
from django.utils import timezone

from booking.models import Taste, TimeSlot
from booking.pricing.market import build_market
from tests.city import SATURDAY, SUNDAY, buy, make_beach, make_resident, make_residents, release_at, slot_at


def market_of(*slots):
    return build_market(slots or list(TimeSlot.objects.to_price(timezone.now())), wallet_cap=300)


def test_the_market_holds_the_people_coupons_and_places_that_are_left(resident):
    make_residents(3, household_size=4, group="Families")
    make_resident(verified=False)
    buy(resident, slot_at(SATURDAY, 12), 2)
    market = market_of()
    assert market.size.sum() == pytest.approx(14)
    assert market.size @ market.budget == pytest.approx(1400 - 60)
    assert market.capacity.sum() == 21 * 10 - 2
    assert len(market.types) == 7
    assert set(market.keep_value) == {1 / 300}


def test_someone_who_holds_a_day_wants_no_more_of_it(resident):
    buy(resident, slot_at(SATURDAY, 12))
    wanted = market_of(slot_at(SATURDAY, 9), slot_at(SUNDAY, 9)).utility.sum(axis=0)
    assert wanted[0] == 0 < wanted[1]


def test_a_slots_sampled_utilities_do_not_depend_on_the_other_days_on_sale(resident):
    sunday = [slot_at(SUNDAY, 9), slot_at(SUNDAY, 12)]
    alone, together = market_of(*sunday), market_of(slot_at(SATURDAY, 9), *sunday)
    assert np.array_equal(alone.utility.toarray(), together.utility.toarray()[:, 1:])


def test_a_new_beach_is_liked_as_the_others_are_at_that_time(resident):
    old = slot_at(SATURDAY, 9).beach
    for hour, appeal in ((9, 0.2), (12, 0.8)):
        Taste.objects.create(group=resident.group, beach=old, weekday=5, start_time=dt.time(hour), appeal=appeal)
    make_beach("North Dunes")
    release_at(30)
    morning, noon = market_of(*(slot_at(SATURDAY, hour, "North Dunes") for hour in (9, 12))).utility.sum(axis=0)
    assert noon / morning == pytest.approx(4, rel=0.1)
