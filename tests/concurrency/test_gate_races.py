from collections import Counter
from functools import partial

import pytest

from booking.models import Admission
from booking.rules.gate import Tap
from booking.services.admissions import record_taps
from tests.city import (
    MONDAY,
    at,
    breaches,
    buy,
    fill,
    fresh,
    make_beach,
    make_residents,
    make_staff,
    release_at,
    slot_at,
)
from tests.concurrency.threads import all_at_once


@pytest.fixture
def tap(transactional_db, time_machine):
    time_machine.move_to(at(MONDAY, 3))
    beach, staff = make_beach(counts_exits=True), make_staff("Gate")
    release_at(30)
    time_machine.move_to(at(MONDAY, 9, 30))

    def tap(permit, **details):
        return record_taps(taps=[Tap(code=permit.code, **details)], beach=beach, staff=staff, now=at(MONDAY, 9, 30))[0]

    yield tap
    assert breaches() == []


def test_a_tap_that_arrives_many_times_at_once_is_recorded_once(tap):
    (permit,) = fill(slot_at(MONDAY, 9), 4)
    answers = all_at_once([partial(tap, permit, people=1, nonce="tap", at=at(MONDAY, 9, 20))] * 6)
    assert (Counter(each.verdict for each in answers), Admission.objects.count()) == ({"admitted": 6}, 1)


def test_those_who_come_back_and_those_who_buy_share_the_freed_places_exactly(tap):
    permit, _other = fill(slot := slot_at(MONDAY, 9), 4, 6)
    tap(permit)
    tap(permit, action="leave")
    all_at_once([partial(tap, permit, people=1)] * 4 + [partial(buy, each, slot) for each in make_residents(4)])
    assert fresh(permit).people_inside + slot.permits.filter(party_size=1).count() == 4
