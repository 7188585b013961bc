import socket
import sqlite3
import subprocess
import sys
from contextlib import closing
from urllib.request import ProxyHandler, build_opener

import pytest

from tests.running import PATIENCE_SECONDS, environment, manage, serving, wait_for

REAL_CITY = """
from django.utils import timezone
from booking.services.residents import register_residents, verify_residents
beach = Beach.objects.create(name="Real Beach", category=Category.objects.create(name="beach"))
for day in range(7):
    TimetableBlock.objects.create(beach=beach, weekday=day, start_time="09:00", end_time="12:00", capacity=1)
resident = Resident(name="Someone", household_size=5, group=ResidentGroup.objects.create(name="All"))
register_residents(residents=[resident])
verify_residents(resident_ids=[resident.pk], now=timezone.now())
"""


def get(address):
    with build_opener(ProxyHandler({})).open(address, timeout=30) as response:
        return response.read().decode()


def query(home, statement):
    with closing(sqlite3.connect(home / "fairshore.sqlite3", isolation_level=None)) as database:
        return database.execute(statement).fetchall()


def dump(home):
    with closing(sqlite3.connect(home / "fairshore.sqlite3")) as database:
        return [line for line in database.iterdump() if "booking_job" not in line]


def test_the_demo_is_made_once_and_served_on_loopback_only(tmp_path):
    env = environment(tmp_path)
    assert "resident1@example.org" in manage(env, "demo", "--no-serve", "--residents", "30", "--weeks", "0").stdout
    before = dump(tmp_path)
    assert "already posted" in manage(env, "demo", "--no-serve").stdout
    assert dump(tmp_path) == before
    assert "audit is clean" in manage(env, "audit").stdout
    assert "loopback only" in manage(env, "serve", "--host", "127.0.0.2", check=False).stderr


def test_a_real_city_is_refused_by_the_demo_and_priced_by_its_server_even_if_that_is_killed_in_mid_night(tmp_path):
    env = environment(tmp_path)
    assert "Run `fairshore migrate`" in manage(env, "nightly", check=False).stderr
    manage(env, "migrate")
    manage(env, "shell", "--command", REAL_CITY)
    before = dump(tmp_path)
    assert "holds a real city" in manage(env, "demo", "--no-serve", check=False).stderr
    assert dump(tmp_path) == before

    with serving(env, tmp_path / "log", "serve") as (_, server):
        wait_for(lambda: query(tmp_path, "SELECT 1 FROM booking_pricingrun"), server)
    assert query(tmp_path, "SELECT status FROM booking_pricingrun") == [("running",)]
    grants = query(tmp_path, "SELECT * FROM booking_ledgerentry")
    query(tmp_path, "UPDATE booking_job SET held_until = started_at")  # in place of waiting for the lease to end

    with serving(env, tmp_path / "log", "serve") as (address, server):
        wait_for(lambda: "Real Beach" in get(address), server)
        assert ".slot" in get(f"{address}/static/booking/portal.css")
        server.terminate()
        assert server.wait(PATIENCE_SECONDS) == 0
    assert query(tmp_path, "SELECT status FROM booking_pricingrun ORDER BY id") == [("failed",), ("posted",)]
    assert query(tmp_path, "SELECT * FROM booking_ledgerentry") == grants != []
    manage(env, "audit")


def test_a_port_that_is_taken_is_named(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = str(taken.getsockname()[1])
        refused = manage(environment(tmp_path), "serve", "--port", port, check=False)
    assert f"Cannot listen on 127.0.0.1, port {port}" in refused.stderr
    assert "Traceback" not in refused.stderr


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("FAIRSHORE_TIME_ZONE", "Atlantis/Bay"),
        ("FAIRSHORE_SOLVER_SECONDS", "soon"),
        ("DATABASE_URL", "mysql://city:hunter2@localhost/city"),
        ("FAIRSHORE_HOME", __file__),
        ("FAIRSHORE_COLOUR", "#ffff00"),
    ],
)
def test_a_bad_setting_is_named_and_its_secrets_are_not(tmp_path, name, value):
    refused = manage(environment(tmp_path, **{name: value}), "check", check=False)
    assert refused.stderr.startswith(f"Bad setting: {name}")
    assert "hunter2" not in refused.stderr


def test_a_web_process_loads_neither_solver(tmp_path):
    script = (
        "import sys, booking.embedded, booking.config.urls; print(*{'numba', 'cvxpy', 'waitress'} & {*sys.modules})"
    )
    assert subprocess.check_output([sys.executable, "-c", script], env=environment(tmp_path)).split() == [b"waitress"]


def test_production_settings_pass_the_deployment_check(tmp_path):
    checked = manage(environment(tmp_path, FAIRSHORE_URL="https://permits.example.org"), "check", "--deploy")
    assert "no issues" in checked.stdout
