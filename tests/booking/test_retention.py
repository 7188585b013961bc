import datetime as dt

import pytest
from django.test import Client
from django.utils import timezone

from booking.mail.sender import send_due_mail
from booking.models import Beach, Policy, Resident, User
from booking.pricing.night import run_night
from booking.services.tokens import issue_token
from booking.services.withdrawal import suspend_household
from tests.city import MONDAY, SATURDAY, at, breaches, buy, fresh, letters_to, make_residents, make_staff, slot_at

IDLE = 95  # days, which is over the policy's three months


@pytest.fixture(autouse=True)
def _closed_for_the_winter(on_sale):
    Policy.objects.create(idle_months=3)
    Beach.objects.update(last_date=MONDAY + dt.timedelta(days=6))


def nights(clock, days, *, sending=True):
    for day in days:
        clock.move_to(at(date := MONDAY + dt.timedelta(days=day), 3))
        run_night(date=date)
        clock.shift(dt.timedelta(minutes=1))
        if sending:
            send_due_mail()


def closed():
    return list(Resident.objects.exclude(closed_at=None))


@pytest.mark.slow
def test_an_idle_account_is_warned_and_a_month_later_erased_and_no_other_is(clock):
    idle, returns, reads, programs, at_counter, suspended, staff = make_residents(7)
    buy(at_counter, slot_at(SATURDAY, 12))
    suspend_household(resident=suspended, reason="Resale", staff=make_staff("Manager"), now=timezone.now())
    User.objects.filter(resident=staff).update(is_staff=True)
    (reader := Client()).force_login(reads.user)
    token = issue_token(user=programs.user, now=timezone.now())
    nights(clock, [85])
    reader.get("/")
    Client().get("/api/v1/me/", headers={"Authorization": f"Token {token}"})
    assert "will close it" not in letters_to(idle)

    nights(clock, [IDLE])
    assert set(User.objects.exclude(warned_at=None)) == {idle.user, returns.user}
    Client().force_login(returns.user)
    nights(clock, range(IDLE + 1, IDLE + 31))
    assert (letters_to(idle).count("Unless you sign in within 30 days"), closed()) == (1, [])
    nights(clock, [IDLE + 31])
    assert (closed(), fresh(idle).name, fresh(idle).user, breaches()) == ([idle], "(erased)", None, [])


def test_a_clock_that_jumps_or_a_warning_that_has_not_left_erases_nobody(clock):
    make_residents(1)
    nights(clock, range(IDLE, IDLE + 35), sending=False)
    send_due_mail()
    nights(clock, [IDLE + 36, IDLE + 400])
    assert closed() == []


def test_the_policy_can_keep_accounts_for_good(clock):
    make_residents(1)
    nights(clock, [IDLE])
    Policy.objects.update(idle_months=None)
    nights(clock, [IDLE + 1])
    assert User.objects.get().warned_at is None


def test_nobody_is_idle_while_no_warning_could_reach_them(clock, settings, tmp_path):
    settings.EMAIL_BACKEND, settings.EMAIL_FILE_PATH = "booking.mail.folder.FolderBackend", tmp_path
    make_residents(1)
    nights(clock, [IDLE])
    assert User.objects.get().warned_at is None
