"""A small city for tests, made through the product's own services."""

import datetime as dt
import itertools
from zoneinfo import ZoneInfo

from django.contrib.auth.hashers import make_password
from django.utils import timezone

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
)
from booking.queries.audit import CHECKS
from booking.services.calendar import plan_rounds, plan_slots
from booking.services.grants import open_grants
from booking.services.jobs import claim_job
from booking.services.permits import buy_permit
from booking.services.prices import Evidence, post_prices, start_run
from booking.services.residents import register_residents, verify_residents

PASSWORD = "a long password"
MONDAY, TUESDAY, WEDNESDAY, THURSDAY, FRIDAY, SATURDAY, SUNDAY, NEXT_MONDAY = (
    dt.date(2027, 6, day) for day in range(7, 15)
)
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


def balance_of(resident):
    return CouponBudget.objects.get(resident=resident).balance


def books():
    """All that a purchase can change."""
    return [list(model.objects.order_by("pk").values()) for model in (CouponBudget, LedgerEntry, Permit, TimeSlot)]


def breaches():
    return [breach for check in CHECKS for breach in check()]
