import datetime as dt
import random
from contextlib import suppress
from functools import partial

import pytest
from django.core.management import call_command
from django.db.models import Count
from django.utils import timezone

from booking.models import Permit, PriceMove, PriceReview
from booking.pricing.moves import follow_sales_now
from booking.pricing.night import run_night
from booking.rules.refusals import Refusal
from tests.city import (
    FRIDAY,
    MONDAY,
    SATURDAY,
    SUNDAY,
    alter,
    at,
    buy,
    cancel,
    fresh,
    make_beach,
    make_residents,
    slot_at,
)
from tests.concurrency.threads import all_at_once


@pytest.fixture
def residents(transactional_db, time_machine, solver_in_process):
    time_machine.move_to(at(MONDAY, 3))
    make_beach(capacity=60)
    everyone = make_residents(200)
    run_night(date=MONDAY)
    return everyone


def test_eight_workers_at_once_make_one_move(residents, time_machine):
    slot = slot_at(SATURDAY, 12)
    alter(slot, capacity=600)
    time_machine.shift(dt.timedelta(minutes=16))
    all_at_once([lambda: follow_sales_now(now=timezone.now())] * 8)
    assert (slot.moves.count(), fresh(slot).price) == (1, slot.price - 15)
    assert set(PriceReview.objects.values("outlook").annotate(made=Count("pk")).values_list("made", flat=True)) == {1}


@pytest.mark.parametrize("buyers", [6, pytest.param(40, marks=pytest.mark.services)])
@pytest.mark.slow
def test_moves_and_purchases_race_and_the_audit_is_clean(residents, time_machine, buyers):
    # A rush can take a day's three prices to their limit in one move, so permits are kept on two days.
    slots = [slot_at(date, hour) for date in (FRIDAY, SATURDAY, SUNDAY) for hour in (9, 12, 18)]
    chance = random.Random(0)

    def shop(resident, choices):
        for slot in choices:
            with suppress(Refusal):
                seen = fresh(slot).price
                permit = buy(resident, slot, max_price=seen)
                assert permit.price <= seen
                if slot.date == SUNDAY:
                    cancel(permit)

    for turn in range(min(10, len(residents) // buyers)):
        time_machine.shift(dt.timedelta(minutes=16))
        shoppers = [partial(shop, each, chance.sample(slots, 5)) for each in residents[buyers * turn :][:buyers]]
        all_at_once([*shoppers, *[lambda: follow_sales_now(now=timezone.now())] * 3])
    assert PriceMove.objects.filter(slot__in=slots, sold__gt=0).count() >= 5
    assert Permit.objects.values("price").distinct().count() > 4
    call_command("audit")
