"""One night, shared by real workers of the pricing queue."""

import datetime as dt
import os
import random
from contextlib import contextmanager

import psycopg
import pytest
from django.db import connection, transaction
from django.utils import timezone

from booking.db.locks import lock_budgets
from booking.models import Batch, Job, Policy, PricingRun, Round, Wish, WishList
from tests.city import make_beach, make_residents, release_at
from tests.processes.production import Production
from tests.running import ROOT, database_address, manage

pytestmark = pytest.mark.services

WORKERS = ("pricing", "second pricing", "third pricing")
OUTCOME = {
    "grants": "SELECT budget_id, round_id, amount, room FROM booking_ledgerentry WHERE kind = 'grant'",
    "winners": "SELECT resident_id, slot_id, party_size, price FROM booking_permit",
    "chances": "SELECT id, chance, permit_id IS NULL FROM booking_wish",
    "balances": "SELECT resident_id, balance, owed FROM booking_couponbudget",
    "places": "SELECT id, price, places_sold FROM booking_timeslot",
    "letters": "SELECT resident_id, wish_list_id FROM booking_mail WHERE kind = 'draw_result'",
    "report": "SELECT outcome FROM booking_job",
}


@pytest.fixture
def households(transactional_db):
    """The night that is now due releases a day for which they all have wishes, with places for about half."""
    Policy.objects.create(round_days=1, release_lead_days=1, night_time=dt.time(0))
    make_beach(capacity=60)
    release_at(5)
    Job.objects.all().delete()
    PricingRun.objects.update(date=timezone.localdate() - dt.timedelta(days=1))
    Policy.objects.update(release_lead_days=2)
    everyone, round_, chance = make_residents(200), Round.objects.get(granted_at=None), random.Random(0)
    lists = WishList.objects.bulk_create(
        WishList(resident=each, round=round_, party_size=chance.randint(1, 2), updated_at=timezone.now())
        for each in everyone
    )
    Wish.objects.bulk_create(
        Wish(wish_list=each, slot=slot, level=chance.randint(1, 3))
        for each in lists
        for slot in chance.sample(list(round_.slots.order_by("pk")), 2)
    )
    return everyone


@contextmanager
def copy_of_the_database():
    original = connection.settings_dict["NAME"]
    connection.close()
    with psycopg.connect(os.environ["DATABASE_URL"], autocommit=True) as server:
        server.execute(f"CREATE DATABASE {original}_copy TEMPLATE {original}")
        try:
            yield database_address(f"{original}_copy")
        finally:
            server.execute(f"DROP DATABASE {original}_copy WITH (FORCE)")


def read(city, sql):
    with psycopg.connect(city.env["DATABASE_URL"]) as database:
        return sorted(database.execute(sql).fetchall())


def start_night(city, workers, now):
    city.env |= {"DJANGO_SETTINGS_MODULE": "tests.processes.repeatable_settings", "PYTHONPATH": str(ROOT)}
    city.env |= {"TEST_NOW": now.isoformat(), "FAIRSHORE_LOCK_SECONDS": "180"}
    city.start("redis")
    for name in workers:
        city.start(name, flags=["--concurrency", "1"], PGAPPNAME=name)


def tick(city):
    manage(city.env, "shell", "--command", "from booking.tasks import tick; tick()")


def outcome(city):
    city.wait_for(lambda: read(city, "SELECT 1 FROM booking_job WHERE status = 'done'"))
    return {name: read(city, sql) for name, sql in OUTCOME.items()}


def workers_that_wait(city):
    waiting = (
        "SELECT application_name FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'"
    )
    return {name for (name,) in read(city, waiting)}


def test_three_workers_of_which_one_is_killed_in_mid_draw_end_as_one_does(households, tmp_path):
    now = timezone.now()
    for name in ("alone", "shared"):
        (tmp_path / name).mkdir()
    with (
        copy_of_the_database() as copy,
        Production(tmp_path / "alone") as alone,
        Production(tmp_path / "shared") as city,
    ):
        alone.env["DATABASE_URL"] = copy
        start_night(alone, WORKERS[:1], now)
        start_night(city, WORKERS, now)
        tick(alone)
        tick(city)
        city.wait_for(Job.objects.filter(stage="solving").exists)
        with transaction.atomic():
            lock_budgets([each.pk for each in households[100:]])  # which holds each worker in a batch, half-way
            city.wait_for(lambda: workers_that_wait(city) == set(WORKERS))
            assert (Batch.objects.filter(made=None).count(), WishList.objects.filter(drawn_at=None).count()) == (
                20,
                100,
            )
            helper = next(
                name for name in WORKERS if "take_batches" in city.log(name) and "night[" not in city.log(name)
            )
            city.kill(helper)

        ended = outcome(city)
        assert ended == outcome(alone)
        assert (len(ended["grants"]), len(ended["letters"]), Job.objects.get().attempts) == (600, 200, 1)
        assert 50 < len(ended["winners"]) < 200
        assert "audit is clean" in manage(city.env, "audit").stdout


def test_a_worker_that_cannot_reach_redis_to_call_others_goes_on(town):
    town.kill("redis")
    called = manage(town.env, "shell", "--command", "from booking.tasks import call_workers; call_workers(3)")
    assert "goes on alone" in called.stderr
