"""A whole release night: ten beaches, two weeks of sales to learn from, and a fifth of the households with wishes."""

import json
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import NamedTuple

from benchmarks.copies import connect, enlarge
from benchmarks.database import in_city, scratch_city
from benchmarks.floor import last_ids, rows_written, time_writing
from benchmarks.harness import Target, seconds
from benchmarks.released import CHECKOUT, released_tree, run_in

SMALL_CITY, HOUSEHOLDS, MILLION = 5000, 100_000, 1_000_000
IN_CITY = "import django, json; django.setup(); from benchmarks.site import city\n"
WORKER = [sys.executable, "-m", "celery", "--app", "booking", "worker", "--queues", "pricing", "--concurrency", "1"]
SHARED_STAGES = ("granting", "drawing")
PATIENCE_SECONDS = 1200


class Timed(NamedTuple):
    seconds: float
    gigabytes: float
    outcome: str


def night() -> Iterator[Target]:
    """A release night for 100,000 households: release 0.1's, today's on one worker and two, and a bare COPY."""
    with released_tree() as tree, _small_city(tree):
        enlarge(HOUSEHOLDS // SMALL_CITY)
        released = _time_night("release 0.1", tree).seconds
    whole, shared = {}, {}
    with _small_city(CHECKOUT):
        enlarge(HOUSEHOLDS // SMALL_CITY)
        before = last_ids()
        for count in (1, 2):
            with scratch_city(copied=True):
                with _pricing_workers(count):
                    stages = _watch_night()
                rows = rows_written(since=before)
                in_city("audit")
            whole[count], shared[count] = sum(stages.values()), sum(stages[name] for name in SHARED_STAGES)
            parts = ", ".join(f"{name} {took:.1f}" for name, took in stages.items() if name)
            print(f"today, with {count} at work: {whole[count]:.1f} s ({parts})", flush=True)
        copying, updating = time_writing(rows)
    print(
        f"PostgreSQL alone takes {copying:.1f} s to COPY the new rows, and {updating:.1f} s to change the others.",
        f"One worker is {released / whole[1]:.2f} times as fast as release 0.1, which could use no second.",
        f"Its night is {whole[1] / copying:.1f} times that COPY.",
        f"Its grants and draw are {shared[1] / (copying + updating):.1f} times the COPY and the changes.",
        f"Two workers are {whole[1] / whole[2]:.2f} times as fast as one, over the whole night.",
        sep="\n",
    )
    yield Target(
        "release 0.1's night over today's on two workers, as deployed, in time", released / whole[2], at_least=3
    )
    yield Target("grants and the draw on one worker over two, in time", shared[1] / shared[2], at_least=1.3)
    yield Target("a night for 100,000, seconds", whole[1], at_most=180)


def million() -> Iterator[Target]:
    """The same night in one process for 100,000 households and for 1,000,000, with its audit. It needs 8 GB of disk."""
    nights = {}
    with _small_city(CHECKOUT):
        for households in (HOUSEHOLDS, MILLION):
            with scratch_city(copied=True):
                enlarge(households // SMALL_CITY)
                nights[households] = _time_night(f"{households:,} households", CHECKOUT)
                if households == MILLION:
                    print(f"The audit was clean, and took {seconds(lambda: in_city('audit')):.0f} s.")
    large, small = nights[MILLION], nights[HOUSEHOLDS]
    yield Target("a night for 1,000,000 over one for 100,000, in time", large.seconds / small.seconds, at_most=12)
    yield Target("a night for 1,000,000, peak GB", large.gigabytes, at_most=4)
    yield Target("a night for 100,000, peak GB", small.gigabytes, at_most=3)


@contextmanager
def _small_city(tree: Path) -> Iterator[None]:
    """Made by that tree's own code, whose solver's kernels are then compiled."""
    with scratch_city():
        run_in(tree, f"{IN_CITY}city.create({SMALL_CITY}, 2); city.state_wishes({SMALL_CITY // 5})")
        yield


def _time_night(name: str, tree: Path) -> Timed:
    timed = Timed(*json.loads(run_in(tree, f"{IN_CITY}print(json.dumps(city.time_tonight()))")))
    print(f"{name}: {timed.seconds:.1f} s, {timed.gigabytes:.2f} GB. {timed.outcome}", flush=True)
    return timed


@contextmanager
def _pricing_workers(count: int) -> Iterator[None]:
    with ExitStack() as running:
        logs = [Path(running.enter_context(tempfile.TemporaryDirectory()), "log") for _ in range(count)]
        for number, log in enumerate(logs):
            command = [*WORKER, "--hostname", f"pricing{number}@benchmark", "--loglevel", "info"]
            output = running.enter_context(log.open("w"))
            worker = subprocess.Popen(command, cwd=CHECKOUT, stdout=output, stderr=output)  # noqa: S603
            running.enter_context(worker)
            running.callback(worker.terminate)
        for _ in _patiently():
            if all(" ready." in log.read_text() for log in logs):
                break
        yield


def _watch_night() -> dict[str, float]:
    """Set it off as beat would, and return the seconds of each stage."""
    stages: defaultdict[str, float] = defaultdict(float)
    tick = [
        sys.executable,
        "manage.py",
        "shell",
        "--verbosity=0",
        "--command",
        "from booking.tasks import tick; tick()",
    ]
    with connect() as database, subprocess.Popen(tick, cwd=CHECKOUT):  # noqa: S603
        for waited in _patiently():
            ((status, stage, outcome),) = database.execute(
                "SELECT status, stage, outcome FROM booking_job ORDER BY id DESC LIMIT 1"
            )
            if status == "failed":
                raise RuntimeError(f"The night failed: {outcome}")
            if status == "running":
                stages[stage] += waited
            elif stages:
                break
    return stages


def _patiently() -> Iterator[float]:
    """The seconds since the last look, twenty times a second."""
    start = last = time.perf_counter()
    while last - start < PATIENCE_SECONDS:
        time.sleep(0.05)
        waited = time.perf_counter() - last
        last += waited
        yield waited
    raise TimeoutError(f"The workers had not got there in {PATIENCE_SECONDS} s.")
