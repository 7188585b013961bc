import json
import re
import socket
import sqlite3
import subprocess
import sys
from contextlib import closing
from urllib.request import ProxyHandler, build_opener

import pytest

from booking import __version__
from tests.running import PATIENCE_SECONDS, environment, free_port, manage, serving, wait_for
from tests.shortcuts import migrated_home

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
    """But for the record of the night's own work."""
    with closing(sqlite3.connect(home / "fairshore.sqlite3")) as database:
        return [line for line in database.iterdump() if not re.search("booking_(job|batch)", line)]


def test_the_demo_is_made_once_and_served_on_loopback_only(tmp_path):
    env = environment(migrated_home(tmp_path))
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
        wait_for(lambda: "Real Beach, " in get(address), server)
        assert ".slot" in get(f"{address}/static/booking/places.css")
        server.terminate()
        assert server.wait(PATIENCE_SECONDS) == 0
    assert query(tmp_path, "SELECT status FROM booking_pricingrun ORDER BY id") == [("failed",), ("posted",)]
    assert query(tmp_path, "SELECT * FROM booking_ledgerentry") == grants != []
    manage(env, "audit")


def test_a_port_that_is_taken_is_named(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = str(taken.getsockname()[1])
        refused = manage(environment(migrated_home(tmp_path)), "serve", "--port", port, check=False)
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


def test_a_web_process_loads_neither_numpy_nor_arrow_until_a_file_is_imported(tmp_path):
    script = """
import sys, booking.config.wsgi, booking.management.commands.serve
from django.test import Client
from booking.models import User

staff = Client(headers={"host": "localhost"})
staff.force_login(User.objects.create_superuser("ann@example.org"))
for page in ("/", "/api/v1/slots/", "/admin/", "/admin/tables/", "/admin/tables/beaches/import/"):
    assert staff.get(page, follow=True).status_code == 200, page
print(sorted({"numpy", "pyarrow", "scipy"} & {*sys.modules}))
with open(sys.argv[1], "rb") as file:
    assert "Long Strand" in staff.post("/admin/tables/beaches/import/", {"file": file}).text
print(sorted({"numpy", "pyarrow"} & {*sys.modules}))
"""
    (tmp_path / "beaches.csv").write_text("name,capacity\nLong Strand,20\n")
    command = [sys.executable, "-c", script, tmp_path / "beaches.csv"]
    loaded = subprocess.check_output(command, env=environment(migrated_home(tmp_path)), text=True)
    assert loaded.splitlines() == ["[]", "['numpy', 'pyarrow']"]


def test_production_settings_pass_the_deployment_check(tmp_path):
    checked = manage(environment(tmp_path, FAIRSHORE_URL="https://permits.example.org"), "check", "--deploy")
    assert "no issues" in checked.stdout


def test_the_command_speaks_of_itself(tmp_path):
    env = environment(tmp_path, FAIRSHORE_TIMEZONE="Europe/Madrid")
    assert manage(env, "--version").stdout == f"Fairshore {__version__}\n"
    listed = re.findall(r"^  (\w+) ", manage(env, "--help").stdout, re.MULTILINE)
    assert listed[:3] + listed[-3:] == ["api_token", "audit", "backup", "migrate", "createsuperuser", "check"]
    assert "FAIRSHORE_TIMEZONE is not a setting. Is FAIRSHORE_TIME_ZONE meant?" in manage(env, "check").stderr


@pytest.mark.parametrize("command", ["migrate", "audit", "showmigrations"])
def test_with_no_database_a_command_says_so_in_one_line(tmp_path, command):
    env = environment(tmp_path, DATABASE_URL=f"postgres://city:hunter2@127.0.0.1:{free_port()}/city")
    refused = manage(env, command, check=False)
    (line,) = refused.stderr.splitlines()
    assert (refused.returncode, "Connection refused" in line, "hunter2" in line) == (1, True, False)


def test_a_later_versions_database_or_another_time_zone_is_not_served(tmp_path):
    env = environment(migrated_home(tmp_path), FAIRSHORE_TIME_ZONE="Europe/Madrid")
    manage(env, "set_time_zone", "Europe/Madrid")
    assert (
        "zone is Europe/Madrid"
        in manage(env | {"FAIRSHORE_TIME_ZONE": "UTC"}, "serve", "--port", "0", check=False).stderr
    )
    script = "from django.utils import timezone; User.objects.count(); print(timezone.get_current_timezone_name())"
    assert "Europe/Madrid" in manage(environment(tmp_path), "shell", "--command", script).stdout  # if it is forgotten
    query(tmp_path, "INSERT INTO django_migrations (app, name, applied) VALUES ('booking', '9999_later', '2030-01-01')")
    for command in (["serve", "--port", "0"], ["migrate"], ["nightly"]):
        assert "belongs to a later version" in manage(env, *command, check=False).stderr


def test_the_log_has_a_level_and_can_be_json(tmp_path):
    script = "import logging; log = logging.getLogger('booking.tasks'); log.info('Calm'); log.warning('Rough')"
    env = environment(tmp_path, FAIRSHORE_LOG_FORMAT="json", FAIRSHORE_LOG_LEVEL="Warning")
    entry = json.loads(manage(env, "shell", "--command", script).stderr)
    assert (entry["level"], entry["message"]) == ("WARNING", "Rough")
