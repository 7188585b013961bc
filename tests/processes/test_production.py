"""Faults with real processes. Each ends with one grant, one draw, whole prices and no acknowledged purchase lost."""

import datetime as dt
import re
from concurrent.futures import ThreadPoolExecutor

import pytest
from django.db import connection, transaction
from django.db.models import F
from django.utils import timezone

from booking.db.locks import BUDGETS_AT_A_TIME, lock_budgets
from booking.models import Draw, Job, LedgerEntry, Mail, Permit, Policy, PricingRun, Round, TimeSlot, Wish, WishList
from booking.pricing.draws import replay
from booking.services.tokens import issue_token
from tests import bad_solvers
from tests.city import fresh, make_beach, make_residents, release_at
from tests.processes.production import Production, unit_command
from tests.running import ROOT, manage

SERVICES = ("web", "worker", "mail", "pricing", "beat")


def test_compose_and_systemd_run_the_same_commands():
    commands = re.findall(r"command: ((?:gunicorn|celery).+)", (ROOT / "deploy/compose.yaml").read_text())
    assert commands == [unit_command(name) for name in SERVICES]


@pytest.fixture
def city(transactional_db, tmp_path):
    """One-day rounds, on the real clock. Tomorrow is on sale, and the day after is released by the night now due."""
    now, today = timezone.now(), timezone.localdate()
    Policy.objects.create(round_days=1, release_lead_days=1, night_time=dt.time(0))
    make_beach(capacity=300)
    release_at(5)
    Job.objects.all().delete()
    PricingRun.objects.update(date=today - dt.timedelta(days=1))
    Policy.objects.update(release_lead_days=2)
    with Production(tmp_path) as production:
        production.residents = make_residents(BUDGETS_AT_A_TIME + 20, household_size=1)
        production.round = Round.objects.get(granted_at=None)
        lists = WishList.objects.bulk_create(
            WishList(resident=each, round=production.round, party_size=1, updated_at=now)
            for each in production.residents
        )
        slot = production.round.slots.first()
        Wish.objects.bulk_create(Wish(wish_list=each, slot=slot, level=3) for each in lists)
        production.on_sale = TimeSlot.objects.filter(price__isnull=False).latest("starts_at")
        production.buyers, production.acknowledged = make_residents(60), set()
        Mail.objects.all().delete()
        production.start("redis")
        yield production


def purchase(city, resident):
    """As a careful client does: the same request until it gets an answer."""
    headers = {"Authorization": f"Token {resident.token}", "Idempotency-Key": "once"}
    order = {"slot": city.on_sale.pk, "party_size": 1, "max_price": 300}
    status, permit = city.wait_for(
        lambda: (answer := city.call("/api/v1/permits/", order, **headers))[0] not in (0, 503) and answer
    )
    assert status == 201, permit
    city.acknowledged.add(permit["code"])


def buyers(city, count):
    chosen = city.buyers[:count]
    for resident in chosen:
        resident.token = issue_token(user=resident.user, now=timezone.now())
    return chosen


def night(**state):
    return Job.objects.filter(name="night", **state)


def let_time_pass():
    """In place of waiting two minutes for a lease, or for a retry."""
    night().exclude(status="done").update(held_until=F("started_at"))


def assert_ends_as_if_all_had_gone_well(city):
    city.wait_for(night(status="done").exists)
    assert LedgerEntry.objects.filter(round=city.round).count() == len(city.residents + city.buyers)
    wins = {(pk, slot) for pk, result in replay(Draw.objects.get()).items() for slot in result.prices_won}
    assert set(Permit.objects.filter(source="draw").values_list("wish__wish_list", "slot")) == wins
    assert len(wins) > 250
    (run,) = PricingRun.objects.filter(status="posted", date=timezone.localdate())
    assert set(city.round.slots.values_list("pricing_run", flat=True)) == {run.pk}
    assert set(Permit.objects.filter(source="sale").values_list("code", flat=True)) == city.acknowledged
    assert "audit is clean" in manage(city.env, "audit").stdout


@pytest.mark.services
def test_two_beats_and_a_task_delivered_twice_then_redis_stopped_and_started(city):
    city.start(*SERVICES, "second beat", "second pricing")
    send_twice = f"from booking.tasks import night; [night.delay('{timezone.localdate()}') for _ in 'ab']"
    manage(city.env, "shell", "--command", send_twice)
    city.wait_for(lambda: city.call("/healthz") == (200, {"database": "ok", "night": "ok", "broker": "ok"}))
    city.wait_for(night(status="done").exists)

    city.kill("redis")
    assert city.call("/healthz")[1]["broker"] == "unreachable"
    purchase(city, *buyers(city, 1))
    confirmation = Mail.objects.filter(kind="confirmation")
    city.start("redis")
    city.wait_for(confirmation.filter(status="sent").exists)
    assert night().get().attempts == 1
    assert_ends_as_if_all_had_gone_well(city)


@pytest.mark.services
def test_the_worker_is_killed_in_mid_solve_and_again_in_mid_draw(city):
    city.start(*SERVICES)
    city.wait_for(night(stage="solving").exists)
    city.kill("pricing")
    assert not city.round.slots.exclude(price=None).exists()
    purchase(city, *buyers(city, 1))

    let_time_pass()
    with transaction.atomic():
        lock_budgets([city.residents[-1].pk])  # which holds the draw at its second batch
        city.start("pricing")
        city.wait_for(WishList.objects.exclude(drawn_at=None).exists)
        city.kill("pricing")
    assert (WishList.objects.filter(drawn_at=None).count(), fresh(city.round).released_at) == (20, None)

    let_time_pass()
    city.start("pricing")
    assert_ends_as_if_all_had_gone_well(city)


@pytest.mark.services
def test_connections_to_postgresql_are_cut_during_a_rush_and_a_night(city):
    def cut():
        with connection.cursor() as cursor:
            cursor.execute(
                "SELECT pg_terminate_backend(pid) FROM pg_stat_activity"
                " WHERE datname = current_database() AND pid <> pg_backend_pid()"
            )
            return cursor.rowcount

    city.start("web", "worker", "beat")
    rush = buyers(city, 60)
    city.wait_for(lambda: city.call("/healthz")[0])
    city.start("pricing")
    city.wait_for(night(stage="solving").exists)
    with ThreadPoolExecutor(4) as pool:
        purchases = [pool.submit(purchase, city, resident) for resident in rush]
        for bought in (5, 20, 35):
            purchases[bought].result()
            assert cut()
    assert [each.exception() for each in purchases] == [None] * 60

    # The night has lost its connection, and cannot even record that it failed.
    city.wait_for(lambda: "OperationalError" in (city.folder / "pricing/log").read_text())
    let_time_pass()
    assert_ends_as_if_all_had_gone_well(city)


@pytest.mark.services
def test_a_solver_hangs_and_then_one_lies_while_mail_and_sales_go_on(city):
    def with_solver(program, **more):
        settings = {"DJANGO_SETTINGS_MODULE": "tests.processes.faulty_settings", "PYTHONPATH": str(ROOT)}
        city.start("pricing", TEST_SOLVER=program, **settings, **more)

    old_prices = list(TimeSlot.objects.exclude(price=None).order_by("pk").values_list("pk", "price"))
    city.start("web", "worker", "beat")
    with_solver(bad_solvers.HANGS, FAIRSHORE_SOLVER_SECONDS="5")
    city.wait_for(night(stage="solving").exists)
    purchase(city, *buyers(city, 1))
    city.wait_for(Mail.objects.filter(status="sent").exists)
    assert "time limit" in city.wait_for(night(status="failed").first).outcome
    city.kill("pricing")

    let_time_pass()
    with_solver(bad_solvers.LIES)
    assert "failed its certificate" in city.wait_for(night(status="failed", attempts=2).first).outcome
    assert list(TimeSlot.objects.exclude(price=None).order_by("pk").values_list("pk", "price")) == old_prices
    city.kill("pricing")

    let_time_pass()
    city.start("pricing")
    assert_ends_as_if_all_had_gone_well(city)
