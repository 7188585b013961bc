"""A clock that ran fast, and a time zone that changes."""

import datetime as dt
from itertools import pairwise

import pytest
from django.core.management import CommandError
from django.utils import timezone

from booking import tasks
from booking.models import City, Draw, Job, LedgerEntry, Round, TimeSlot
from booking.services.time_zone import TimeZoneError
from tests.city import (
    MONDAY,
    NEXT_SATURDAY,
    SATURDAY,
    SUNDAY,
    TUESDAY,
    at,
    balance_of,
    breaches,
    buy,
    cancel,
    fill,
    fresh,
    join,
    letters_to,
    make_beach,
    make_residents,
    slot_at,
    wish,
    words,
)
from tests.tables import call

DAY = dt.timedelta(days=1)


@pytest.fixture(autouse=True)
def _quick_nights(settings, solver_in_process):
    settings.BACKUPS_KEPT = 0


def live(clock, date, hours=(3,)):
    for hour in hours:
        clock.move_to(at(date, hour))
        tasks.tick()
        tasks.chores()


@pytest.mark.parametrize(("days_fast", "sold_meanwhile"), [(30, False), (30, True), (3, False), (365, True)])
@pytest.mark.slow
def test_a_night_on_a_fast_clock_is_reported_and_repaired(clock, client, caplog, days_fast, sold_meanwhile):
    make_beach(blocks=[(12, 15)], capacity=6)
    holder, waiter, early_bird, *others = make_residents(8)
    live(clock, MONDAY)
    permit = buy(holder, slot_at(SATURDAY, 12), 1)
    fill(slot_at(SUNDAY, 12), 6)
    entry = join(waiter, slot_at(SUNDAY, 12))
    wish(waiter, {slot_at(NEXT_SATURDAY, 12): 3})
    before = balance_of(others[0])

    live(clock, TUESDAY + days_fast * DAY, hours=(3, 4, 5))
    assert "The city was off, or the clock is wrong" in caplog.text
    if sold_meanwhile:
        early = buy(early_bird, TimeSlot.objects.on_sale(timezone.now()).order_by("price", "-date").first())
    live(clock, TUESDAY, hours=(9,))
    assert client.get("/healthz").json()["clock"] == "went back"
    with pytest.raises(CommandError, match="Breaches: 1"):
        call("audit")
    assert "Nothing was changed" in call("repair_clock")
    assert client.get("/healthz").status_code == 503

    assert "The city is repaired" in call("repair_clock", "--yes")
    assert fresh(entry).status == "waiting"
    assert "You have a permit" in letters_to(holder)
    if days_fast == 30 and not sold_meanwhile:
        assert balance_of(others[0]) == before
        assert "too early" in letters_to(others[0])
    live(clock, TUESDAY, hours=(10,))
    assert (client.get("/healthz").status_code, "nothing to repair" in call("repair_clock")) == (200, True)
    cancel(permit)
    for days in (1, 2, 9, 16, 23, 30):
        live(clock, TUESDAY + days * DAY, hours=(3, 4))
        assert Job.objects.get(date=TUESDAY + days * DAY).status == "done"
        assert "audit is clean" in call("audit")
    rounds = list(Round.objects.filter(start_date__lte=TUESDAY + 35 * DAY))
    assert [a.end_date == b.start_date and bool(b.released_at) for a, b in pairwise(rounds)] == [True] * 5
    assert LedgerEntry.objects.filter(budget=others[0].pk, round__in=rounds).count() == 6
    assert Draw.objects.get().round.start_date == MONDAY + 7 * DAY
    assert not sold_meanwhile or fresh(early).status == "active"


def test_another_time_zone_is_refused_until_the_city_is_moved_to_it(resident, visitor, clock, settings):
    permit = buy(resident, slot_at(SATURDAY, 18))
    fill(full := slot_at(SUNDAY, 12), 10)
    entry = join(resident, full, leaves_at=at(SUNDAY, 10))
    settings.TIME_ZONE = "America/New_York"  # three hours, as between two of its blocks
    for command in (["audit"], ["nightly"], ["export_data", "permits"]):
        with pytest.raises(
            CommandError, match="zone is America/Los_Angeles, but FAIRSHORE_TIME_ZONE gives America/New"
        ):
            call(*command)
    assert visitor.get("/healthz").json()["time_zone"] == "differs"
    with pytest.raises(TimeZoneError):
        live(clock, TUESDAY)
    with pytest.raises(CommandError, match="Set it to Europe/Madrid first"):
        call("set_time_zone", "Europe/Madrid")

    call("set_time_zone", "America/New_York")
    page = words(visitor.get(f"/permits/{permit.code}/"))
    assert ("18:00–21:00" in page, fresh(permit).full_refund_until) == (True, at(SATURDAY, 3))
    assert fresh(full).starts_at - fresh(entry).leaves_at == dt.timedelta(hours=2)
    assert ("certified run" in call("nightly"), breaches()) == (True, [])


def test_a_city_with_no_stored_zone_takes_none_that_its_slots_belie(on_sale, clock, settings):
    City.objects.all().delete()  # as after an upgrade from release 0.1
    settings.TIME_ZONE = "UTC"
    with pytest.raises(CommandError, match="no slot on sale starts when its timetable says"):
        call("nightly")
    settings.TIME_ZONE = "America/Los_Angeles"
    call("nightly")
    assert City.objects.get().time_zone == "America/Los_Angeles"
