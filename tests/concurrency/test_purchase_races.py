"""Real threads, each with its own connection, on whichever database the tests are using."""

import random
from collections import Counter
from contextlib import suppress
from functools import partial

import pytest
from django.test import Client
from django.utils import timezone

from booking.models import Job, Permit, Resident, Round, TimeSlot, User
from booking.rules.refusals import Reason, Refusal
from booking.services import till
from booking.services.adjustments import adjust_coupons
from booking.services.admissions import admit
from booking.services.falls import give_back_falls
from booking.services.grants import grant_coupons
from booking.services.jobs import claim_job
from booking.services.waiting import serve_waiting_lists
from tests.city import (
    MONDAY,
    PASSWORD,
    SATURDAY,
    SUNDAY,
    THURSDAY,
    alter,
    at,
    balance_of,
    breaches,
    buy,
    cancel,
    change,
    fresh,
    join,
    make_beach,
    make_resident,
    make_residents,
    make_staff,
    release_at,
    slot_at,
)
from tests.concurrency.threads import all_at_once


@pytest.fixture(autouse=True)
def _city(transactional_db, time_machine):
    time_machine.move_to(at(MONDAY, 3))
    make_beach()
    release_at(60)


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


def rush_for_ten_places():
    slot = slot_at(SATURDAY, 12)
    return all_at_once([partial(buy, resident, slot) for resident in make_residents(200)])


@pytest.mark.services
def test_two_hundred_buyers_share_ten_places():
    assert refusals(rush_for_ten_places()) == {Reason.SOLD_OUT: 190}
    assert Permit.objects.count() == 10
    assert breaches() == []


@pytest.mark.services
def test_without_the_lock_on_the_slot_the_same_rush_oversells(monkeypatch):
    """The control, which shows that the test above can see the race."""
    monkeypatch.setattr(till, "lock_slots", lambda ids: list(TimeSlot.objects.filter(pk__in=ids)))
    rush_for_ten_places()
    assert Permit.objects.count() > 10
    assert "places sold and room for 10" in " ".join(breaches())


@pytest.mark.slow
def test_every_kind_of_write_at_once_ends_with_no_deadlock_and_whole_books():
    residents = make_residents(12, household_size=3)
    slots = [slot_at(date, hour) for date in (SATURDAY, SUNDAY) for hour in (9, 12)]
    alter(*slots, capacity=4)
    staff, done = make_staff("Manager"), Counter()

    def resident_acts(resident, chance):
        slot, size = chance.choice(slots), chance.randint(1, 3)
        permit = resident.permits.active().first()
        if permit and chance.random() < 0.6:
            return chance.choice([partial(cancel, permit), partial(change, permit, slot, size)])
        return partial(chance.choice([buy, buy, join]), resident, slot, size)

    def staff_act(chance):
        some, now = chance.sample(slots, 2), timezone.now()
        return chance.choice(
            [
                partial(alter, *some, capacity=chance.randint(2, 6)),
                partial(alter, some[0], status="closed", reason="Storm"),
                partial(alter, *slots, status="open"),
                partial(
                    adjust_coupons, resident=chance.choice(residents), amount=50, reason="Test", staff=staff, now=now
                ),
                partial(serve_waiting_lists, now=now),
            ]
        )

    def keep(acting, seed):
        chance = random.Random(seed)
        for _ in range(15):
            action = acting(chance)
            with suppress(Refusal):
                action()
                done[action.func.__name__] += 1

    actors = [partial(resident_acts, resident) for resident in residents] + [staff_act] * 2
    actors.append(lambda chance: partial(release_at, chance.randint(5, 20)))
    all_at_once([partial(keep, acting, seed) for seed, acting in enumerate(actors)])
    assert {"buy", "cancel", "change", "alter", "release_at"} <= set(done)
    assert breaches() == []


def test_wins_that_replace_each_others_fallbacks_do_not_deadlock():
    slots = [slot_at(SATURDAY, hour) for hour in (9, 12, 18)]
    holders = [[buy(resident, slot) for resident in make_residents(10)] for slot in slots]
    entries = [join(permit.resident, slots[number - 1]) for number, own in enumerate(holders) for permit in own[:6]]
    all_at_once([partial(cancel, permit) for own in holders for permit in own[6:]])
    assert {fresh(entry).status for entry in entries} == {"served"}
    assert [fresh(slot).places_left for slot in slots] == [4, 4, 4]
    assert breaches() == []


def test_falls_that_come_back_race_with_cancellations_and_come_once(time_machine):
    permits = [buy(resident, slot_at(SATURDAY, 12)) for resident in make_residents(8)]
    release_at(20)
    time_machine.move_to(at(SATURDAY, 1))
    all_at_once([*[partial(give_back_falls, now=timezone.now())] * 3, *(partial(cancel, each) for each in permits)])
    assert {balance_of(permit.resident) for permit in permits} == {190}
    assert breaches() == []


def test_eleven_presses_of_sign_up_make_one_account():
    form = {"name": "Someone", "household_size": 2, "email": "new@example.org", "password1": PASSWORD}
    answers = all_at_once([partial(Client().post, "/accounts/signup/", form) for _ in range(11)])
    assert {answer.status_code for answer in answers} == {302}
    assert (User.objects.count(), Resident.objects.count()) == (1, 1)


def test_two_gates_admit_a_permit_once(time_machine):
    permit, staff = buy(make_resident(), slot_at(MONDAY, 9)), make_staff("Gate")
    scan = partial(admit, code=permit.code, beach=permit.slot.beach, staff=staff, now=at(MONDAY, 9))
    assert Counter(answer.verdict for answer in all_at_once([scan] * 4)) == {"admitted": 1, "already_used": 3}
