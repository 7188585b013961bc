"""The e-mail before each release, and turning it off."""

import datetime as dt
import re
from urllib.parse import urlsplit

import pytest
from django.core import mail
from django.test import Client
from django.utils import timezone

from booking.config.logs import redact
from booking.documents.unsubscribing import unsubscribe_path
from booking.mail.sender import send_due_mail
from booking.models import Mail
from booking.services import release_mail
from booking.services.tokens import issue_token
from booking.services.withdrawal import suspend_household
from tests.city import (
    NEXT_SATURDAY,
    TUESDAY,
    WEDNESDAY,
    at,
    fresh,
    letters_to,
    make_resident,
    make_residents,
    make_staff,
    pass_time,
    release_and_grant,
    set_balance,
    slot_at,
    wish,
    words,
)
from tests.forms import Form
from tests.households import add_partner, make_visitor, set_policy
from tests.relay import text_of


def readers():
    send_due_mail()
    return sorted(each.to[0] for each in mail.outbox if "Wishes close" in each.subject)


def test_each_household_gets_one_36_hours_ahead_however_many_batches_it_takes(on_sale, clock, monkeypatch):
    monkeypatch.setattr(release_mail, "MOST_AT_A_TIME", 2)
    households = make_residents(5)
    make_visitor()
    make_resident(verified=False)
    suspend_household(resident=make_resident(), reason="Resale", staff=make_staff("Manager"), now=timezone.now())
    pass_time(clock, at(TUESDAY, 13, 59))
    assert readers() == []
    for minute in range(5):
        pass_time(clock, at(TUESDAY, 14, minute))
    assert readers() == sorted(each.user.email for each in households)
    assert Mail.objects.filter(kind=Mail.Kind.RELEASE).count() == 5
    release_and_grant(clock)
    for minute in range(3):
        pass_time(clock, at(WEDNESDAY + dt.timedelta(weeks=1), 9, minute))
    assert len(readers()) == 10


def test_it_says_what_comes_what_would_be_lost_and_whether_there_are_wishes(resident, clock):
    other = make_resident()
    set_balance(resident, 550)
    wish(resident, {slot_at(NEXT_SATURDAY, 9): 3})
    pass_time(clock, at(WEDNESDAY, 9))
    assert "on sale at 02:00 on Thursday 10 June. Coupons that are due to you then: 200. Spend 150" in letters_to(
        resident
    )
    assert "Wishes that you have in the draw: 1." in letters_to(resident)
    assert "then: 200. State your wishes" in letters_to(other)


@pytest.mark.parametrize("why", ["the policy", "the release has come"])
def test_none_goes(resident, clock, why):
    set_policy(sends_release_mail=why != "the policy")
    pass_time(clock, at(WEDNESDAY, 9))
    if why != "the policy":
        release_and_grant(clock)
    assert readers() == []


def test_one_click_turns_it_off_as_rfc_8058_has_it(resident, clock, relay, settings):
    settings.SITE_URL = "https://permits.a-city-with-a-long-name.example"
    pass_time(clock, at(WEDNESDAY, 9))
    send_due_mail()
    (letter,) = [each for each in relay.messages if "Wishes close" in each["Subject"]]
    as_sent = dict(letter.raw_items())
    link = re.fullmatch(r"<(https://\S+)>", as_sent["List-Unsubscribe"].strip())[1]
    assert (as_sent["List-Unsubscribe-Post"], link in text_of(letter)) == ("List-Unsubscribe=One-Click", True)
    program, path = Client(enforce_csrf_checks=True), urlsplit(link).path
    assert (program.get(path).status_code, fresh(resident.user).wants_release_mail) == (200, True)
    assert program.post(path, {"List-Unsubscribe": "One-Click"}).status_code == 200
    assert not fresh(resident.user).wants_release_mail
    assert redact(path) == "/unsubscribe/[redacted]"


def test_a_link_works_for_its_own_reader_alone(resident, client):
    other = make_resident().user
    forged = unsubscribe_path(resident.user).replace(f"/{resident.user_id}.", f"/{other.pk}.")
    assert [client.post(each).status_code for each in (forged, "/unsubscribe/1/", "/unsubscribe/%00.ñ/")] == [404] * 3
    assert fresh(other).wants_release_mail


@pytest.mark.parametrize("leaver", [0, 1])
def test_each_sign_in_chooses_for_itself(resident, clock, client, leaver):
    users = [resident.user, add_partner(resident)]
    client.post(unsubscribe_path(users.pop(leaver)))
    pass_time(clock, at(WEDNESDAY, 9))
    assert readers() == [users[0].email]


def test_it_is_turned_off_and_on_under_account_and_through_the_api(visitor, resident):
    token = {"authorization": f"Token {issue_token(user=resident.user, now=timezone.now())}"}
    visitor.put("/api/v1/me/mail/", {"before_release": False}, content_type="application/json", headers=token)
    assert "We e-mail you before" in words(Form(visitor, "/account/", "wanted").send(wanted=""))
    assert visitor.get("/api/v1/me/mail/", headers=token).json() == {"before_release": True}
