"""Fairshore as real processes, on loopback."""

import os
import re
import runpy
import secrets
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path
from unittest import mock
from urllib.parse import urlsplit

import psycopg

ROOT = Path(__file__).parents[1]
MANAGE = [sys.executable, str(ROOT / "manage.py")]
PATIENCE_SECONDS = 180


def environment(home, **variables):
    """A user's environment: none of the tests' settings or services, unless they are given."""
    ours = ("FAIRSHORE_", "DJANGO_", "DATABASE_URL", "REDIS_URL", "EMAIL_URL")
    inherited = {name: value for name, value in os.environ.items() if not name.startswith(ours)}
    return {**inherited, "FAIRSHORE_HOME": str(home), **variables}


def manage(env, *arguments, check=True):
    finished = subprocess.run(
        [*MANAGE, *arguments], env=env, capture_output=True, text=True, timeout=PATIENCE_SECONDS, check=False
    )
    assert not check or finished.returncode == 0, finished.stdout + finished.stderr
    return finished


@contextmanager
def started(command, env, log):
    """A process in a group of its own, which is ended with all its children."""
    with (
        log.open("w") as output,
        subprocess.Popen(
            command, env=env, cwd=log.parent, stdout=output, stderr=subprocess.STDOUT, start_new_session=True
        ) as process,
    ):
        try:
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            print(log.read_text())


def wait_for(condition, *processes):
    """The first true value of `condition()`, as long as the processes live."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (value := condition()):
        assert all(process.poll() is None for process in processes), "a process ended"
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.1)
    return value


@contextmanager
def serving(env, log, *arguments):
    """Run `manage.py demo` or `serve` on a free port, and give the address that it prints."""
    with started([*MANAGE, *arguments, "--port", "0"], env, log) as process:
        yield wait_for(lambda: re.search(r"http://127\.0\.0\.1:\d+", log.read_text()), process)[0], process


@contextmanager
def scratch_database():
    """The address of a new PostgreSQL database, beside that of DATABASE_URL."""
    name = f"test_fairshore_{secrets.token_hex(4)}"
    with psycopg.connect(os.environ["DATABASE_URL"], autocommit=True) as server:
        server.execute(f"CREATE DATABASE {name}")
        try:
            yield database_address(name)
        finally:
            server.execute(f"DROP DATABASE {name} WITH (FORCE)")


def database_address(name):
    return urlsplit(os.environ["DATABASE_URL"])._replace(path=name).geturl()


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def settings_under(home, **variables):
    """The settings as a process with these variables would have them."""
    with mock.patch.dict(os.environ, environment(home, **variables), clear=True):
        return runpy.run_path(str(ROOT / "booking/config/settings.py"))
