"""Real threads, each with its own connection, on whichever database the tests are using."""

import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pytest
from django.db import connection
from django.utils import timezone

from booking.models import Job, Permit, Round
from booking.services.grants import grant_coupons
from booking.services.jobs import claim_job
from booking.services.refusals import Reason, Refusal
from tests.city import (
    MONDAY,
    SATURDAY,
    SUNDAY,
    THURSDAY,
    at,
    balance_of,
    breaches,
    buy,
    make_beach,
    make_resident,
    make_residents,
    release_at,
    slot_at,
)


@pytest.fixture(autouse=True)
def _city(transactional_db, time_machine):
    time_machine.move_to(at(MONDAY, 3))
    make_beach()
    release_at(60)


def all_at_once(actions):
    """What each action returned, or the code with which it was refused."""
    start = threading.Barrier(len(actions))

    def attempt(action):
        try:
            connection.ensure_connection()
            start.wait(timeout=60)
            return action()
        except Refusal as refusal:
            return refusal.code
        finally:
            connection.close()

    with ThreadPoolExecutor(len(actions)) as pool:
        return list(pool.map(attempt, actions))


def refusals(outcomes):
    return Counter(outcome for outcome in outcomes if isinstance(outcome, Reason))


def test_sixteen_buyers_share_ten_places():
    slot = slot_at(SATURDAY, 12)
    outcomes = all_at_once([partial(buy, resident, slot) for resident in make_residents(16)])
    assert refusals(outcomes) == {Reason.SOLD_OUT: 6}
    assert breaches() == []


def test_one_resident_gets_one_of_three_slots_of_a_day():
    resident = make_resident()
    outcomes = all_at_once([partial(buy, resident, slot_at(SATURDAY, hour)) for hour in (9, 12, 18)])
    assert refusals(outcomes) == {Reason.PERMIT_THAT_DAY: 2}


def test_coupons_for_one_day_buy_one_of_two():
    resident = make_resident()
    outcomes = all_at_once([partial(buy, resident, slot_at(date, 12), 2) for date in (SATURDAY, SUNDAY)])
    assert refusals(outcomes) == {Reason.TOO_FEW_COUPONS: 1}
    assert balance_of(resident) == 80


def test_eleven_taps_at_once_are_one_purchase():
    outcomes = all_at_once([partial(buy, make_resident(), slot_at(SATURDAY, 12), request_key="tap")] * 11)
    assert set(outcomes) == {Permit.objects.get()}


def test_grants_purchases_and_new_prices_at_once_keep_the_books_whole(time_machine):
    residents, slot = make_residents(8), slot_at(SATURDAY, 12)
    time_machine.move_to(at(THURSDAY, 3))
    release_at(60)
    round_ = Round.objects.get(release_date=THURSDAY)
    grant = partial(grant_coupons, round_=round_, resident_ids=[each.pk for each in residents], now=timezone.now())
    all_at_once([grant, grant, partial(release_at, 60), *(partial(buy, resident, slot) for resident in residents)])
    assert {balance_of(resident) for resident in residents} == {340}
    assert breaches() == []


def test_one_of_many_claims_gets_the_night():
    leases = all_at_once([partial(claim_job, name=Job.Name.NIGHT, date=THURSDAY, now=timezone.now())] * 8)
    assert len([lease for lease in leases if lease]) == 1
