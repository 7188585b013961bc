"""Batches of the draw against each other and against staff. Each is stopped where it has stored all but the places."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pytest
from django.db import connection
from django.utils import timezone

from booking.models import Job, Mail, Permit, WishList
from booking.services import side_till
from booking.services.draws import Result, award_results
from booking.services.jobs import claim_job
from tests.city import (
    MONDAY,
    NEXT_SATURDAY,
    SATURDAY,
    THURSDAY,
    alter,
    at,
    breaches,
    buy,
    fresh,
    make_beach,
    make_residents,
    release_at,
    slot_at,
    wish,
)
from tests.concurrency.threads import all_at_once

pytestmark = pytest.mark.services  # SQLite has one writer at a time


@pytest.fixture
def batches(transactional_db, time_machine):
    """Four, each of one pair that has won the same slot of ten places."""
    time_machine.move_to(at(MONDAY, 3))
    make_beach()
    release_at(30)
    for resident in make_residents(4):
        wish(resident, {slot_at(NEXT_SATURDAY, 12): 3}, party_size=2)
    time_machine.move_to(at(THURSDAY, 3))
    release_at(30)
    lease = claim_job(name=Job.Name.NIGHT, date=THURSDAY, now=timezone.now(), again=True)
    won = Result({slot_at(NEXT_SATURDAY, 12).pk: 30})
    yield [
        partial(award_results, lease=lease, results={each.pk: won}, now=timezone.now())
        for each in WishList.objects.order_by("pk")
    ]
    assert breaches() == []


def before_counting(monkeypatch, *actions):
    """Each happens once, in the thread of the next batch to get that far. Return the list of all that did."""
    left, tries = list(actions), []

    def pause():
        tries.append(1)
        if left:
            left.pop()()

    monkeypatch.setattr(side_till, "check_references", pause)
    return tries


def test_batches_for_the_same_slot_run_side_by_side_and_none_is_redone(batches, monkeypatch):
    tries = before_counting(monkeypatch, *[threading.Barrier(4, timeout=30).wait] * 4)
    assert all_at_once(batches) == [1] * 4
    assert (slot_at(NEXT_SATURDAY, 12).places_sold, len(tries)) == (8, 4)


def test_batches_that_each_saw_room_do_not_overfill_a_slot_that_was_cut(batches, monkeypatch):
    alter(slot_at(NEXT_SATURDAY, 12), capacity=5)
    before_counting(monkeypatch, *[threading.Barrier(4, timeout=30).wait] * 4)
    assert sorted(all_at_once(batches)) == [0, 0, 1, 1]
    assert Mail.objects.filter(kind="draw_result").count() == 4


def test_one_batch_done_twice_at_once_counts_once(batches):
    assert sorted(all_at_once([batches[0]] * 2)) == [0, 1]
    assert Mail.objects.filter(kind="draw_result").count() == 1


def test_a_slot_that_is_closed_in_mid_batch_is_not_won(batches, monkeypatch):
    close = partial(alter, slot_at(NEXT_SATURDAY, 12), status="closed", reason="Oil")
    before_counting(monkeypatch, partial(all_at_once, [close]))
    assert (batches[0](), Permit.objects.count()) == (0, 0)


def test_staff_who_hold_the_slot_and_wait_for_a_winner_meet_no_deadlock(batches, monkeypatch):
    slot, earlier = slot_at(NEXT_SATURDAY, 12), slot_at(SATURDAY, 12)
    permit = buy(WishList.objects.earliest("pk").resident, earlier)

    def close_both():
        try:
            alter(earlier, slot, status="closed", reason="Oil")
        finally:
            connection.close()

    def start_closing():
        closing.append(pool.submit(close_both))
        with connection.cursor() as cursor:
            while not cursor.execute(
                "SELECT 1 FROM pg_locks WHERE pg_backend_pid() = ANY(pg_blocking_pids(pid))"
            ).fetchone():
                assert not closing[0].done()
                time.sleep(0.01)

    closing = []
    tries = before_counting(monkeypatch, start_closing)
    with ThreadPoolExecutor(1) as pool:
        assert batches[0]() == 0
    assert (closing[0].exception(), fresh(permit).status, len(tries)) == (None, "revoked", 2)
