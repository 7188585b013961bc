"""Real workers, a real Redis and a real relay."""

import pytest
import redis
from django.test import Client

from booking.models import Heartbeat, Mail
from tests.city import make_residents
from tests.processes.production import BRISK

pytestmark = pytest.mark.services


@pytest.mark.parametrize("workers", [["worker", "mail", "second mail"], ["worker of 0.1"]], ids=["today", "0.1"])
def test_a_flood_of_mail_holds_up_neither_the_chores_nor_a_password_reset(town, relay, workers):
    make_residents(3000)
    relay.is_slow = lambda address: 0.3
    town.start(*workers, "beat", EMAIL_URL=relay.url, **BRISK)
    town.wait_for(lambda: len(relay.messages) > 30)
    Client().post("/accounts/password/reset/", {"email": town.resident.user.email})
    ahead, beats = len(relay.messages), set()
    town.wait_for(lambda: beats.add(Heartbeat.objects.values_list("beat_at").first()) or len(beats) > 20)

    assert relay.recipients.index(town.resident.user.email) - ahead <= 7  # those that were already on their way
    so_far = relay.recipients
    assert len(set(so_far)) == len(so_far) < 3000
    log = town.log(workers[0])
    assert ("booking.tasks.tick" in log, "revoked" in log) == (True, False)
    if "mail" in workers:
        assert all("deliver_mail" in town.log(name) for name in workers[1:])
    with redis.Redis(port=town.redis_port) as broker:
        assert broker.llen("fairshore:mail") in ((0, 1) if "mail" in workers else (1,))  # calls do not pile up


def test_when_the_mail_worker_is_killed_another_stands_in(town, relay):
    town.start("worker", "mail", "beat", EMAIL_URL=relay.url, **BRISK)
    town.wait_for(lambda: "ready" in town.log("mail"))
    make_residents(1)
    town.wait_for(Mail.objects.filter(status="sent").exists)
    town.kill("mail")
    (later,) = make_residents(1)
    town.wait_for(lambda: relay.to(later.user.email))
    assert len(relay.messages) == 2
