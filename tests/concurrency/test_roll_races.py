from functools import partial

import pytest
from django.utils import timezone

from booking.models import Resident, RollEntry, User
from booking.services.residents import enrol_household
from booking.services.roll import match_with_roll, register_from_roll
from booking.transfer.kinds import IMPORTS
from tests.concurrency.threads import all_at_once

pytestmark = pytest.mark.usefixtures("transactional_db")


def import_roll(text):
    return IMPORTS["residents"].run(text.encode(), "roll.csv", now=timezone.now())


def test_an_import_or_a_registration_that_is_sent_many_times_happens_once():
    all_at_once([partial(import_roll, "name,household_size\nLeo Peña,2")] * 4)
    all_at_once([partial(register_from_roll, entry=RollEntry.objects.get(), now=timezone.now())] * 4)
    assert Resident.objects.get() == RollEntry.objects.get().resident


def test_the_people_of_an_entry_who_confirm_at_once_are_one_household():
    emails = [f"finch{n}@example.org" for n in range(4)]
    import_roll("city_id,name,email\n" + "".join(f"1,Finch,{email}\n" for email in emails))
    for email in emails:
        enrol_household(user=User.objects.create_user(email), name="Finch", size=1, language="en")
    all_at_once([partial(match_with_roll, emails=[email], now=timezone.now()) for email in emails])
    assert len(Resident.objects.get(closed_at=None).sign_ins()) == 4
