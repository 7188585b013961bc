"""A small city for tests, made through the product's own services."""

import datetime as dt
import html
import itertools
from contextlib import contextmanager
from zoneinfo import ZoneInfo

import pytest
from django.contrib.auth.hashers import make_password
from django.contrib.auth.models import Group
from django.core import mail
from django.utils import timezone
from django.utils.html import strip_tags

from booking.mail.sender import send_due_mail
from booking.models import (
    Beach,
    Category,
    CouponBudget,
    Job,
    LedgerEntry,
    Permit,
    Resident,
    ResidentGroup,
    Round,
    SlotPrice,
    TimeSlot,
    TimetableBlock,
    User,
    WaitingEntry,
)
from booking.queries.audit import CHECKS
from booking.rules.refusals import Refusal
from booking.services.adjustments import adjust_coupons
from booking.services.calendar import plan_rounds, plan_slots
from booking.services.chores import do_chores
from booking.services.closures import Alteration, alter_slots
from booking.services.grants import grant_coupons, open_grants, residents_owed, rounds_being_granted
from booking.services.jobs import claim_job
from booking.services.permits import buy_permit, cancel_permit, change_permit
from booking.services.prices import Evidence, post_prices, start_run
from booking.services.residents import register_residents, verify_residents
from booking.services.waiting import join_waiting_list
from booking.services.wishes import state_wishes

PASSWORD = "a long password"
MONDAY, TUESDAY, WEDNESDAY, THURSDAY, FRIDAY, SATURDAY, SUNDAY, NEXT_MONDAY = (
    dt.date(2027, 6, day) for day in range(7, 15)
)
NEXT_SATURDAY, NEXT_SUNDAY = dt.date(2027, 6, 19), dt.date(2027, 6, 20)
_numbers = itertools.count(1)


def at(date, hour, minute=0):
    """A moment by the city's clock."""
    return dt.datetime.combine(date, dt.time(hour, minute), ZoneInfo("America/Los_Angeles")).astimezone(dt.UTC)


def make_beach(name="Long Strand", *, blocks=((9, 12), (12, 15), (18, 21)), capacity=10, category="beach", **fields):
    beach = Beach.objects.create(name=name, category=Category.objects.get_or_create(name=category)[0], **fields)
    TimetableBlock.objects.bulk_create(
        TimetableBlock(beach=beach, weekday=day, start_time=dt.time(start), end_time=dt.time(end), capacity=capacity)
        for day in range(7)
        for start, end in blocks
    )
    return beach


def make_residents(count, *, household_size=2, group="Everyone", verified=True):
    in_group = ResidentGroup.objects.get_or_create(name=group)[0]
    password = make_password(PASSWORD)
    users = User.objects.bulk_create(
        User(email=f"person{number}@example.org", password=password) for number in itertools.islice(_numbers, count)
    )
    User.objects.vouch_for(users)
    residents = [Resident(user=user, name=user.email, household_size=household_size, group=in_group) for user in users]
    register_residents(residents=residents)
    if verified:
        verify_residents(resident_ids=[resident.pk for resident in residents], now=timezone.now())
    return residents


def make_resident(**options):
    return make_residents(1, **options)[0]


def release_at(price):
    """Put the rounds that are due on sale at one price, leaving the solver out of it."""
    now, today = timezone.now(), timezone.localdate()
    lease = claim_job(name=Job.Name.NIGHT, date=today, now=now, again=True)
    plan_rounds(date=today)
    plan_slots(now=now)
    open_grants(date=today, now=now)
    run = start_run(lease=lease, date=today, slot_count=0, wallet_cap=300, now=now)
    prices = [
        SlotPrice(run=run, slot=slot, equilibrium_price=price, posted_price=price, places_left=0, forecast_demand=0)
        for slot in TimeSlot.objects.to_price(now)
    ]
    rounds, evidence = Round.objects.filter(granted_at__isnull=False), Evidence(archive=b"", certified=True)
    post_prices(lease=lease, run=run, prices=prices, evidence=evidence, rounds=rounds, now=now)
    lease.finish(outcome="", now=now)


def slot_at(date, hour, beach="Long Strand"):
    return TimeSlot.objects.get(beach__name=beach, starts_at=at(date, hour))


def buy(resident, slot, party_size=1, **options):
    options = {"max_price": 300, "now": timezone.now(), **options}
    return buy_permit(resident=resident, slot_id=slot.pk, party_size=party_size, **options)


def cancel(permit, **options):
    return cancel_permit(resident=permit.resident, code=permit.code, now=timezone.now(), **options)


def change(permit, slot, party_size, **options):
    options = {"max_price": 300, "now": timezone.now(), **options}
    return change_permit(resident=permit.resident, code=permit.code, slot_id=slot.pk, party_size=party_size, **options)


def join(resident, slot, party_size=1, max_price=300, **options):
    terms = {"party_size": party_size, "max_price": max_price, "now": timezone.now(), **options}
    return join_waiting_list(resident=resident, slot_id=slot.pk, **terms)


def alter(*slots, **alteration):
    return alter_slots(slot_ids=[slot.pk for slot in slots], alteration=Alteration(**alteration), now=timezone.now())


def wish(resident, levels, party_size=1, **options):
    round_id, by_id = next(iter(levels)).round_id, {slot.pk: level for slot, level in levels.items()}
    terms = {"party_size": party_size, "levels": by_id, "now": timezone.now(), **options}
    return state_wishes(resident=resident, round_id=round_id, **terms)


def line_up(slot, *party_sizes):
    """Entries whose lots happen to fall in this order."""
    entries = [join(make_resident(household_size=size), slot, size) for size in party_sizes]
    for lot, entry in enumerate(entries):
        WaitingEntry.objects.filter(pk=entry.pk).update(lot=lot)
    return entries


def pass_time(clock, moment):
    clock.move_to(moment)
    do_chores(now=timezone.now())


def release_and_grant(clock, date=THURSDAY, price=30):
    clock.move_to(at(date, 3))
    release_at(price)
    for round_ in rounds_being_granted(date):
        grant_coupons(round_=round_, resident_ids=residents_owed(round_), now=timezone.now())


def set_balance(resident, balance):
    if amount := balance - balance_of(resident):
        adjust_coupons(resident=resident, amount=amount, reason="Test", staff=make_staff("Manager"), now=timezone.now())


def letters_to(resident):
    """What has been sent to it, as one line."""
    send_due_mail()
    return " ".join(" ".join(each.body for each in mail.outbox if each.to == [resident.user.email]).split())


def fill(slot, *party_sizes):
    """Sell the slot's places to new households of these sizes."""
    return [buy(make_resident(household_size=size), slot, size) for size in party_sizes]


def make_staff(role):
    user = User.objects.create_user(f"staff{next(_numbers)}@example.org", PASSWORD, is_staff=True)
    user.groups.add(Group.objects.get(name=role))
    return user


def fresh(record):
    return type(record).objects.get(pk=record.pk)


def words(response):
    return " ".join(html.unescape(strip_tags(response.text.replace("><", "> <"))).split())


@contextmanager
def refused(code, message=None):
    """The service refuses for this reason, and changes nothing."""
    before = books()
    with pytest.raises(Refusal, match=message) as refusal:
        yield
    assert refusal.value.code == code
    assert books() == before


def balance_of(resident):
    return CouponBudget.objects.get(resident=resident).balance


def books():
    """All that a purchase can change."""
    return [
        list(model.objects.order_by("pk").values())
        for model in (CouponBudget, LedgerEntry, Permit, TimeSlot, WaitingEntry)
    ]


def breaches():
    return [breach for check in CHECKS for breach in check()]
