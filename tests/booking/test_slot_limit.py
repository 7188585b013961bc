"""A city is told when an edit would put more slots on sale than a night can price. The beach has 3 slots a day."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError
from django.utils import timezone

from booking.models import Beach, DatedBlock, Holiday, Period, Policy, TimetableBlock
from booking.queries import slot_limit
from booking.services.beaches import even_blocks, save_beach, set_timetable
from booking.services.policy import save_policy
from booking.services.seasons import copy_year
from booking.services.slot_limit import TooManySlots
from booking.services.timetables import delete_period, save_holiday, save_period
from booking.transfer.kinds import IMPORTS
from booking.transfer.sheet import InputError
from mechanism.limits import MAX_GOODS
from tests.city import words
from tests.forms import Form
from tests.planning import DAY, FAR, add_period, rows

TOLD = "time slots on sale at once, in the 11 days from"
FIVE_BLOCKS = [(f"{hour}:00", f"{hour + 1}:00", 5) for hour in range(10, 15)]


@pytest.fixture
def nearly_full(beach, monkeypatch):
    """There is room for one more slot in the 11 days that are on sale together."""
    monkeypatch.setattr(slot_limit, "MOST_SLOTS_ON_SALE", 34)
    return beach


def beaches(count):
    return "name,capacity\n" + "".join(f"Cove {number},10\n" for number in range(count))


def test_the_limit_is_the_solvers():
    assert MAX_GOODS.most == slot_limit.MOST_SLOTS_ON_SALE


@pytest.mark.slow
def test_at_its_real_size_an_import_may_bring_227_beaches_and_not_228(clock):
    with pytest.raises(InputError, match=r"10,032 time slots on sale at once.* the limit is 10,000"):
        IMPORTS["beaches"].run(beaches(228).encode(), "beaches.csv", now=timezone.now())
    assert not Beach.objects.exists()
    assert IMPORTS["beaches"].run(beaches(227).encode(), "beaches.csv", now=timezone.now()).added == 227


def test_a_beach_too_many_is_refused_on_its_form_unless_its_season_is_another(manager, nearly_full):
    form = Form(manager, "/admin/booking/beach/add/", "capacity")
    page = form.send({"name": "Cove", "capacity": 10})
    assert f"77 {TOLD}" in words(page)
    assert (Form(manager, page, "capacity").values["name"], Beach.objects.count()) == (["Cove"], 1)

    Beach.objects.update(last_date=FAR)
    form.send({"name": "Cove", "capacity": 10, "hours": 4, "first_date": FAR + DAY})
    assert Beach.objects.count() == 2
    page = Form(manager, f"/admin/booking/beach/{nearly_full.pk}/change/", "last_date").send({"last_date": ""})
    assert TOLD in words(page)
    assert Beach.objects.get(pk=nearly_full.pk).last_date == FAR


def test_more_hours_are_refused_in_each_editor_which_keeps_what_was_typed(manager, nearly_full):
    week = f"/admin/timetables/{nearly_full.pk}/"
    for page in (
        manager.post(week, rows(*FIVE_BLOCKS)),
        add_period(manager, nearly_full, FAR, FAR, *FIVE_BLOCKS),
        manager.post(f"{week}special/", {"first_date": FAR, **rows(*FIVE_BLOCKS)}),
    ):
        assert TOLD in words(page)
        assert Form(manager, page, "blocks-4-start_time").values["blocks-4-start_time"] == ["14:00"]
    assert [model.objects.count() for model in (TimetableBlock, Period, DatedBlock)] == [21, 0, 0]
    manager.post(f"{week}special/", {"first_date": FAR, **rows(*FIVE_BLOCKS[:4])})
    assert DatedBlock.objects.count() == 4


def test_so_are_a_longer_lead_and_the_end_of_a_closed_period(nearly_full):
    now, policy = timezone.now(), Policy.current()
    policy.release_lead_days += 1
    with pytest.raises(TooManySlots, match="in the 12 days"):
        save_policy(policy=policy, now=now)
    assert Policy.current().release_lead_days == 4

    closed = Period(beach=nearly_full, name="Works", first_date=FAR, last_date=FAR + 20 * DAY)
    save_period(period=closed, blocks=[], now=now)
    save_beach(
        beach=Beach(name="Cove", first_date=FAR + 10 * DAY, last_date=FAR + 10 * DAY), category="beach", capacity=5
    )
    with pytest.raises(TooManySlots):
        delete_period(period=closed, now=now)
    assert Period.objects.exists()


def test_so_are_a_holiday_with_a_fuller_days_hours_and_a_next_season_that_meets_another(manager, nearly_full):
    now, sunday = timezone.now(), [block for block in even_blocks(capacity=5, hours=1) if block.weekday == 6]
    set_timetable(beach=nearly_full, blocks=sunday)
    monday = FAR - FAR.weekday() * DAY
    with pytest.raises(TooManySlots):
        save_holiday(holiday=Holiday(date=monday, hours_of=6), now=now)
    assert TOLD in words(manager.post("/admin/calendar/holiday/", {"date": monday, "name": "Fair", "hours_of": 6}))

    Beach.objects.update(first_date=FAR, last_date=FAR + 30 * DAY)
    cove = Beach(name="Cove", first_date=FAR + 360 * DAY)
    save_beach(beach=cove, category="beach", now=now)
    set_timetable(beach=cove, blocks=sunday)
    with pytest.raises(TooManySlots):
        copy_year(start=FAR, keep_weekdays=True, now=now)
    assert not Beach.objects.exclude(next_first_date=None).exists()


@pytest.mark.parametrize("options", [(), ("--dry-run",)])
def test_an_import_of_hours_is_refused_and_so_is_its_dry_run(nearly_full, load, options):
    hours = "".join(f"{nearly_full.name},daily,{start},{end},5\n" for start, end, _ in FIVE_BLOCKS)
    with pytest.raises(CommandError, match=TOLD):
        load("timetables", f"beach,weekday,start,end,capacity\n{hours}", *options)
    assert TimetableBlock.objects.count() == 21


def test_the_console_says_so_in_a_dry_run_or_later_if_the_room_has_gone(manager, beach, monkeypatch):
    def dry_run():
        file = SimpleUploadedFile("beaches.csv", beaches(1).encode())
        return manager.post("/admin/tables/beaches/import/", {"file": file})

    approved = Form(manager, dry_run(), "seen")
    monkeypatch.setattr(slot_limit, "MOST_SLOTS_ON_SALE", 34)
    assert TOLD in words(approved.send())
    assert TOLD in words(dry_run())
    assert Beach.objects.count() == 1


def test_an_import_is_judged_by_how_it_ends(nearly_full, load):
    save_beach(beach=Beach(name="Cove"), category="beach")
    moved = f"Cove,daily,10:00,11:00,5\n{nearly_full.name},daily,10:00,11:00,5\n"
    load("timetables", f"beach,weekday,start,end,capacity\n{moved}")
    assert TimetableBlock.objects.count() == 14


def test_a_city_that_is_past_the_limit_may_shrink_but_not_grow(beach, monkeypatch):
    monkeypatch.setattr(slot_limit, "MOST_SLOTS_ON_SALE", 10)
    set_timetable(beach=beach, blocks=even_blocks(capacity=5, hours=6))
    with pytest.raises(TooManySlots):
        set_timetable(beach=beach, blocks=even_blocks(capacity=5, hours=4))
    assert beach.timetable.count() == 14
