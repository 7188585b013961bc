"""The demo's beaches and households."""

import datetime as dt
import random

from django.contrib.auth.hashers import make_password
from django.contrib.auth.models import Group
from django.db import connection, transaction

from booking import roles
from booking.db.locks import in_batches
from booking.demo.pictures import picture_of
from booking.documents.pictures import photo_in_each_size
from booking.models import Beach, City, Policy, Purpose, Resident, ResidentGroup, SetAside, User
from booking.services.beaches import DEFAULT_CATEGORY, save_beach
from booking.services.photos import save_photo
from booking.services.residents import register_residents, verify_residents
from booking.services.set_asides import save_set_aside

PASSWORD = "sandcastle"  # noqa: S105 (printed for anyone to use; the demo is served on loopback only)
STAFF_EMAIL, GATE_EMAIL = "admin@example.org", "gate@example.org"
NAME = "Marram Bay"
DISTRICTS = ("Harbour", "Hillside", "Old Town", "Saltmarsh")
DEFAULT_RESIDENTS = 2000
MOST_RESIDENTS = 1_000_000

# Name: places a slot for each 1,000 households, description, accessibility.
BEACHES = {
    "Lighthouse Cove": (20, "A small, sheltered cove with rock pools.", "Forty steps, with a handrail."),
    "Long Strand": (44, "A mile of sand, with lifeguards and a café.", "Level access and beach wheelchairs."),
    "North Dunes": (30, "Quiet and wild, with the best waves.", "A boardwalk leads to the water."),
}
# Name: address, facilities.
WHERE = {
    "Lighthouse Cove": ("End of Beacon Lane", "toilets shade bicycles"),
    "Long Strand": ("1 The Promenade", "lifeguard toilets showers food step_free wheelchairs transit"),
    "North Dunes": ("Coast Road, by the old mill", "toilets parking dogs"),
}
BLOCK_APPEAL = {8: 0.65, 11: 1.0, 14: 0.9, 17: 0.65}  # by the hour at which it starts
# Name: household sizes, liking for each beach, liking for each block.
GROUPS = {
    "Families": ((2, 3, 4, 4, 5), (0.6, 0.8, 0.45), (1.0, 1.1, 1.0, 0.7)),
    "Adults": ((1, 1, 2, 2), (0.7, 0.6, 0.75), (0.8, 0.95, 1.1, 1.3)),
    "Seniors": ((1, 1, 2), (0.55, 0.75, 0.5), (1.3, 0.95, 0.85, 0.9)),
}
FIRST_HOUSEHOLD_SIZE = 2


def resident_email(number: int) -> str:
    return f"resident{number}@example.org"


def appeal(group: str, beach: str, hour: int) -> float:
    _, for_beach, for_block = GROUPS[group]
    liking = for_beach[list(BEACHES).index(beach)] * for_block[list(BLOCK_APPEAL).index(hour)]
    return BLOCK_APPEAL[hour] * liking


def is_demo() -> bool:
    return Policy.objects.filter(is_demo=True).exists()


def holds_real_city() -> bool:
    """Whether anyone has put anything in this database other than the demo. It need not be migrated."""
    if Policy._meta.db_table not in connection.introspection.table_names():
        return False
    return not is_demo() and any(model.objects.exists() for model in (Policy, User, Resident, Beach))


@transaction.atomic
def create_city(*, residents: int, now: dt.datetime, opening: dt.date | None = None) -> None:
    Policy.objects.create(is_demo=True)
    User.objects.create_superuser(STAFF_EMAIL, PASSWORD)
    User.objects.create_user(GATE_EMAIL, PASSWORD, is_staff=True).groups.add(Group.objects.get(name=roles.GATE))
    for name, (places, description, accessibility) in BEACHES.items():
        beach = Beach(name=name, description=description, accessibility=accessibility, first_date=opening)
        beach.address, beach.facilities = WHERE[name][0], WHERE[name][1].split()
        capacity = max(FIRST_HOUSEHOLD_SIZE, round(places * residents / 1000))
        save_beach(beach=beach, category=DEFAULT_CATEGORY, capacity=capacity)
        save_photo(beach=beach, sizes=photo_in_each_size(picture_of(name)))
    _set_places_aside(Beach.objects.get(name="Long Strand"), now)
    _create_residents([ResidentGroup.objects.create(name=name) for name in GROUPS], residents, now)


def _set_places_aside(beach: Beach, now: dt.datetime) -> None:
    """A few of each kind, at one beach."""
    places = beach.timetable.all()[0].capacity // 30
    for purpose, hours in {Purpose.ACCESSIBLE: 2, Purpose.GROUP: 48, Purpose.VISITOR: 24, Purpose.WALK_UP: -1}.items():
        save_set_aside(set_aside=SetAside(beach=beach, purpose=purpose, places=places, return_hours=hours), now=now)


def name_city() -> None:
    City.objects.get_or_create(pk=1)
    City.objects.filter(name="").update(name=NAME, contact_email="beaches@example.org")


def _create_residents(groups: list[ResidentGroup], count: int, now: dt.datetime) -> None:
    chance = random.Random(0)  # noqa: S311 (the same city every time)
    password = make_password(PASSWORD)  # hashed once, as each hash takes a good part of a second
    for numbers in in_batches(range(1, count + 1)):
        users = User.objects.bulk_create(User(email=resident_email(number), password=password) for number in numbers)
        User.objects.vouch_for(users)
        residents = []
        for number, user in zip(numbers, users, strict=True):
            group = groups[(number - 1) % len(groups)]
            size = FIRST_HOUSEHOLD_SIZE if number == 1 else chance.choice(GROUPS[group.name][0])
            details = {"household_size": size, "group": group, "district": DISTRICTS[number % len(DISTRICTS)]}
            residents.append(Resident(user=user, name=f"Household {number}", **details))
        register_residents(residents=residents)
        verify_residents(resident_ids=[resident.pk for resident in residents], now=now)
