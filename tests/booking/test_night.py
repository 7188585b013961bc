import datetime as dt
import io
import sys
import zipfile

import pytest
from django.core.management import CommandError, call_command
from django.db import connection
from django.test import override_settings
from django.utils import timezone

from booking import demo, tasks
from booking.models import Job, LedgerEntry, PricingRun, Round, SlotPrice, TimeSlot
from booking.pricing import run, solver_process
from booking.pricing.night import run_night
from booking.pricing.run import PricingError
from booking.services.jobs import LEASE, LeaseLostError, claim_job
from mechanism.cli import main as mechanism_main
from tests.city import (
    FRIDAY,
    MONDAY,
    NEXT_MONDAY,
    SATURDAY,
    SUNDAY,
    THURSDAY,
    TUESDAY,
    at,
    balance_of,
    books,
    buy,
    make_beach,
    make_resident,
    make_residents,
    slot_at,
)

# Solves the market, then raises every price and leaves its report saying "certified".
LYING_SOLVER = """
import dataclasses, sys, mechanism
solution = mechanism.solve(mechanism.read_market(sys.argv[1]))
mechanism.write_result(dataclasses.replace(solution, prices=solution.prices + 50), sys.argv[3])
"""


@pytest.fixture
def residents(clock):
    make_beach()
    return make_residents(60)


def prices():
    return dict(TimeSlot.objects.filter(price__isnull=False).values_list("pk", "price"))


def test_the_tick_grants_creates_slots_and_posts_certified_prices(residents, tmp_path):
    tasks.tick()
    pricing_run = PricingRun.objects.get()
    assert (pricing_run.status, pricing_run.certified, pricing_run.engine) == ("posted", True, "path")
    assert {balance_of(resident) for resident in residents} == {200}
    assert len(prices()) == 21
    assert slot_at(NEXT_MONDAY, 9).price is None
    for price in pricing_run.prices.all():
        assert abs(price.posted_price - price.equilibrium_price) <= 0.5
        assert price.forecast_demand == pytest.approx(10, rel=1e-3)
    zipfile.ZipFile(io.BytesIO(pricing_run.archive.content)).extractall(tmp_path)
    assert mechanism_main(["verify", str(tmp_path / "market"), str(tmp_path / "result")]) == 0
    call_command("audit")


def test_running_the_night_again_changes_nothing(residents):
    call_command("nightly")
    before = books()
    tasks.tick()
    tasks.night(MONDAY.isoformat())
    call_command("nightly")
    assert books() == before
    assert (LedgerEntry.objects.count(), PricingRun.objects.count()) == (60, 1)


def test_running_it_again_puts_a_new_beach_on_sale(residents):
    call_command("nightly")
    old_price = slot_at(SATURDAY, 12).price
    make_beach("North Dunes", capacity=1000)
    call_command("nightly")
    assert slot_at(SATURDAY, 12, "North Dunes").price == 1
    assert slot_at(SATURDAY, 12).price < old_price
    assert LedgerEntry.objects.count() == 60


def test_after_three_nights_off_with_a_release_among_them_it_catches_up(residents, clock):
    tasks.tick()
    clock.move_to(at(FRIDAY, 9))
    tasks.tick()
    tasks.tick()
    assert {balance_of(resident) for resident in residents} == {400}
    assert slot_at(NEXT_MONDAY, 9).price
    assert list(Job.objects.order_by("date").values_list("date", "status")) == [(MONDAY, "done"), (FRIDAY, "done")]


def test_a_slot_that_is_nearly_sold_gets_dearer_and_a_full_one_keeps_its_price(residents, clock):
    tasks.tick()
    nearly, full = slot_at(SATURDAY, 12), slot_at(SUNDAY, 12)
    for resident in residents[:9]:
        buy(resident, nearly)
    for resident in residents[9:19]:
        buy(resident, full)
    clock.move_to(at(TUESDAY, 3))
    tasks.tick()
    assert slot_at(SATURDAY, 12).price > 1.2 * slot_at(SATURDAY, 9).price
    assert slot_at(SUNDAY, 12).price == full.price
    call_command("audit")


@pytest.mark.parametrize("date", [MONDAY, THURSDAY, SUNDAY])
def test_in_the_demo_weekend_middays_cost_more_than_weekday_mornings(clock, date):
    clock.move_to(at(date, 3))
    demo.create_city(residents=300, now=timezone.now())
    run_night(date=date)
    slots = TimeSlot.objects.filter(price__isnull=False, pricing_run__certified=True)
    middays = [slot.price for slot in slots if slot.date.weekday() >= 5 and slot.start_time == dt.time(11)]
    mornings = [slot.price for slot in slots if slot.date.weekday() < 5 and slot.start_time == dt.time(8)]
    assert min(middays) > max(mornings)


def test_an_empty_city_waits_and_says_for_what(clock):
    assert "until a beach has a timetable" in run_night(date=MONDAY)
    make_beach()
    make_resident(verified=False)
    assert "no verified resident" in run_night(date=MONDAY, again=True)
    assert prices() == {}


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        (LYING_SOLVER, "failed its certificate.*unsold"),
        ("import sys; sys.exit('out of memory')", "out of memory"),
        ("pass", "answer cannot be read"),
    ],
    ids=["wrong answer", "crash", "no answer"],
)
def test_a_bad_solver_leaves_the_old_prices_and_holds_the_release(resident, clock, settings, script, cause):
    settings.SOLVER_COMMAND = [sys.executable, "-c", script]
    clock.move_to(at(THURSDAY, 3))
    old = prices()
    with pytest.raises(CommandError, match=cause):
        call_command("nightly")
    failed = PricingRun.objects.latest("pk")
    assert (failed.status, failed.certified, failed.prices.count()) == ("failed", False, 0)
    assert prices() == old
    assert Round.objects.get(start_date=NEXT_MONDAY).released_at is None


def test_a_hung_solver_is_stopped_staff_are_told_and_the_retry_grants_no_more(
    resident, clock, settings, monkeypatch, admin_client
):
    clock.move_to(at(THURSDAY, 3))
    hangs = override_settings(SOLVER_COMMAND=[sys.executable, "-c", "import time; time.sleep(600)"])
    with hangs, monkeypatch.context() as patch:
        patch.setattr(solver_process, "GRACE_SECONDS", 0.2 - settings.SOLVER_SECONDS)
        with pytest.raises(PricingError, match="time limit"):
            tasks.tick()
    assert "failed, and will be retried" in admin_client.get("/admin/").text

    clock.shift(dt.timedelta(minutes=2))
    tasks.tick()
    assert slot_at(NEXT_MONDAY, 9).price
    assert balance_of(resident) == 400
    assert "will be retried" not in admin_client.get("/admin/").text


def meanwhile(monkeypatch, action):
    """Do something between the building of the market and the posting of its prices."""

    def run_solver(*args, **options):
        action()
        return solver_process.run_solver(*args, **options)

    monkeypatch.setattr(run, "run_solver", run_solver)


@pytest.mark.django_db(transaction=True)
def test_sales_go_on_while_the_solver_works(resident, clock, monkeypatch):
    def buy_outside_any_transaction():
        assert not connection.in_atomic_block
        buy(resident, slot_at(SATURDAY, 12), 2)

    meanwhile(monkeypatch, buy_outside_any_transaction)
    clock.move_to(at(TUESDAY, 3))
    tasks.tick()
    assert (slot_at(SATURDAY, 12).places_sold, slot_at(SATURDAY, 12).pricing_run.date) == (2, TUESDAY)


def test_a_process_that_lost_its_lease_posts_nothing(residents, clock, monkeypatch):
    def take_over():
        clock.shift(LEASE)
        claim_job(name=Job.Name.NIGHT, date=MONDAY, now=timezone.now())

    meanwhile(monkeypatch, take_over)
    with pytest.raises(LeaseLostError):
        tasks.tick()
    assert (prices(), SlotPrice.objects.count()) == ({}, 0)


def test_a_long_solve_keeps_its_lease(settings, monkeypatch, tmp_path):
    settings.SOLVER_COMMAND = [sys.executable, "-c", "import time; time.sleep(0.3)"]
    monkeypatch.setattr(solver_process, "HEARTBEAT_SECONDS", 0.01)
    beats = []
    assert solver_process.run_solver(tmp_path, tmp_path, heartbeat=lambda: beats.append(1)) is None
    assert len(beats) > 1
