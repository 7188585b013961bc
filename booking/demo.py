"""A fictional city, for trying Fairshore out."""

import datetime as dt
import random
from itertools import product

from django.contrib.auth.hashers import make_password
from django.db import connection, transaction

from booking.models import Beach, Category, Policy, Resident, ResidentGroup, Taste, TimetableBlock, User, Weekday
from booking.services.locks import in_batches
from booking.services.residents import register_residents, verify_residents

PASSWORD = "sandcastle"  # noqa: S105 (printed for anyone to use; the demo is served on loopback only)
STAFF_EMAIL = "admin@example.org"
DEFAULT_RESIDENTS = 2000
MOST_RESIDENTS = 1_000_000

# Name: places a slot for each 1,000 households, description, accessibility.
BEACHES = {
    "Lighthouse Cove": (42, "A small, sheltered cove with rock pools.", "Forty steps, with a handrail."),
    "Long Strand": (92, "A mile of sand, with lifeguards and a café.", "Level access and beach wheelchairs."),
    "North Dunes": (62, "Quiet and wild, with the best waves.", "A boardwalk leads to the water."),
}
# Start, end, appeal.
BLOCKS = ((8, 11, 0.55), (11, 14, 1.0), (14, 17, 0.9), (17, 20, 0.5))
DAY_APPEAL = (0.5, 0.45, 0.45, 0.55, 0.7, 1.0, 0.95)
# Name: household sizes, liking for each beach, liking for each block.
GROUPS = {
    "Families": ((2, 3, 4, 4, 5), (0.6, 0.8, 0.45), (1.0, 1.1, 1.0, 0.7)),
    "Adults": ((1, 1, 2, 2), (0.7, 0.6, 0.75), (0.8, 0.95, 1.1, 1.3)),
    "Seniors": ((1, 1, 2), (0.55, 0.75, 0.5), (1.3, 0.95, 0.85, 0.9)),
}
FIRST_HOUSEHOLD_SIZE = 2


def resident_email(number: int) -> str:
    return f"resident{number}@example.org"


def is_demo() -> bool:
    return Policy.objects.filter(is_demo=True).exists()


def holds_real_city() -> bool:
    """Whether anyone has put anything in this database other than the demo. It need not be migrated."""
    if Policy._meta.db_table not in connection.introspection.table_names():
        return False
    return not is_demo() and any(model.objects.exists() for model in (Policy, User, Resident, Beach))


@transaction.atomic
def create_city(*, residents: int, now: dt.datetime) -> None:
    Policy.objects.create(is_demo=True)
    User.objects.create_superuser(STAFF_EMAIL, PASSWORD)
    groups = [ResidentGroup.objects.create(name=name) for name in GROUPS]
    _create_tastes(groups, _create_beaches(residents))
    _create_residents(groups, residents, now)


def _create_beaches(residents: int) -> list[Beach]:
    category = Category.objects.create(name="beach")
    beaches = []
    for name, (places, description, accessibility) in BEACHES.items():
        beach = Beach.objects.create(name=name, category=category, description=description, accessibility=accessibility)
        capacity = max(FIRST_HOUSEHOLD_SIZE, round(places * residents / 1000))
        TimetableBlock.objects.bulk_create(
            TimetableBlock(
                beach=beach, weekday=day, start_time=dt.time(start), end_time=dt.time(end), capacity=capacity
            )
            for day, (start, end, _) in product(Weekday, BLOCKS)
        )
        beaches.append(beach)
    return beaches


def _create_tastes(groups: list[ResidentGroup], beaches: list[Beach]) -> None:
    for group in groups:
        _, beach_liking, block_liking = GROUPS[group.name]
        Taste.objects.bulk_create(
            Taste(
                group=group,
                beach=beach,
                weekday=day,
                start_time=dt.time(start),
                appeal=round(DAY_APPEAL[day] * appeal * beach_liking[place] * block_liking[block], 3),
            )
            for (place, beach), day, (block, (start, _, appeal)) in product(
                enumerate(beaches), Weekday, enumerate(BLOCKS)
            )
        )


def _create_residents(groups: list[ResidentGroup], count: int, now: dt.datetime) -> None:
    chance = random.Random(0)  # noqa: S311 (the same city every time)
    password = make_password(PASSWORD)  # hashed once, as each hash takes a good part of a second
    for numbers in in_batches(range(1, count + 1)):
        users = User.objects.bulk_create(User(email=resident_email(number), password=password) for number in numbers)
        residents = []
        for number, user in zip(numbers, users, strict=True):
            group = groups[(number - 1) % len(groups)]
            size = FIRST_HOUSEHOLD_SIZE if number == 1 else chance.choice(GROUPS[group.name][0])
            residents.append(Resident(user=user, name=f"Household {number}", household_size=size, group=group))
        register_residents(residents=residents)
        verify_residents(resident_ids=[resident.pk for resident in residents], now=now)
