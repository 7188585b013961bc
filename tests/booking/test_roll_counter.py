"""The counter makes a household from its entry on the roll."""

import pytest
from django.utils import timezone

from booking.models import Resident, ResidentGroup, RollEntry
from booking.rules.refusals import Refusal
from booking.services.roll import register_from_roll
from tests.booking.signing_up import sign_up
from tests.city import balance_of, make_resident

pytestmark = pytest.mark.usefixtures("audited")


def entry(**facts):
    details = {"name": "Nora Finch", "household_size": 3, "city_id": "H-9", "address": "4 Quay St", "phone": "555 01"}
    return RollEntry.objects.create(group=ResidentGroup.named("Families"), **details | facts)


def register(listed):
    return register_from_roll(entry=listed, now=timezone.now())


@pytest.mark.parametrize("email", [None, "nora@example.org"])
def test_it_has_the_rolls_details_and_one_grant_however_often_the_clerk_clicks(email):
    listed = entry(email=email)
    made = register(listed)
    assert register(listed) == made == Resident.objects.get() == RollEntry.objects.get().resident
    assert (made.name, made.city_id, made.address, made.phone) == ("Nora Finch", "H-9", "4 Quay St", "555 01")
    assert (made.group.name, balance_of(made), made.user and made.user.email) == ("Families", 300, email)


def test_a_household_that_signed_up_with_the_address_is_used(client):
    sign_up(client, "nora@example.org")
    made = register(entry(email="Nora@example.org"))
    assert (made, made.household_size, balance_of(made)) == (Resident.objects.get(), 3, 300)


def test_a_household_to_which_staff_gave_the_id_is_used():
    known = make_resident()
    Resident.objects.update(city_id="H-9")
    assert register(entry()) == known == Resident.objects.get()


def test_one_that_has_left_is_refused():
    with pytest.raises(Refusal, match="has left"):
        register(entry(left_at=timezone.now()))
    assert not Resident.objects.exists()
