"""The production mode: a real Celery worker and beat, on Redis and PostgreSQL."""

import os
import re
import secrets
import sys
from urllib.parse import urlsplit

import pytest
import redis
from django.db import connection

from booking.models import Job, LedgerEntry, PricingRun, Round, TimeSlot
from tests.city import make_beach, make_residents
from tests.running import environment, manage, started, wait_for

pytestmark = pytest.mark.services

CELERY = [sys.executable, "-m", "celery", "--app", "booking"]
SEND_NIGHT = "from booking.tasks import night; night.delay({!r})"


@pytest.fixture
def env(transactional_db, settings, tmp_path):
    prefix = f"fairshore-test-{secrets.token_hex(4)}"
    database = urlsplit(os.environ["DATABASE_URL"])
    yield environment(
        tmp_path,
        DATABASE_URL=f"{database.scheme}://{database.netloc}/{connection.settings_dict['NAME']}?{database.query}",
        REDIS_URL=settings.REDIS_URL,
        FAIRSHORE_REDIS_PREFIX=prefix,
        FAIRSHORE_TIME_ZONE=settings.TIME_ZONE,
    )
    with redis.from_url(settings.REDIS_URL) as broker:
        for key in broker.scan_iter(f"{prefix}:*"):
            broker.delete(key)


def test_beat_and_a_worker_run_the_night_once(env, tmp_path):
    make_beach()
    make_residents(60)
    log = tmp_path / "worker.log"
    with (
        started([*CELERY, "worker", "--concurrency=2", "--loglevel=INFO"], env, log) as worker,
        started([*CELERY, "beat"], env, tmp_path / "beat.log"),
    ):
        job = wait_for(Job.objects.filter(finished_at__isnull=False).first, worker)
        assert job.status == Job.Status.DONE
        assert TimeSlot.objects.filter(price__gt=1, pricing_run__certified=True).exists()

        manage(env, "shell", "--command", SEND_NIGHT.format(job.date.isoformat()))
        wait_for(lambda: len(re.findall(r"tasks\.night\S+ succeeded", log.read_text())) >= 2, worker)

    released = Round.objects.filter(released_at__isnull=False).count()
    assert LedgerEntry.objects.count() == 60 * released > 0
    assert (PricingRun.objects.count(), Job.objects.get().attempts) == (1, 1)
    assert "audit is clean" in manage(env, "audit").stdout
