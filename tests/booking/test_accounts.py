"""Signing up and in, the roll, and a person's own data."""

import logging

import pytest

from booking.config.logs import RedactingFormatter
from booking.models import Mail, Resident, User
from tests.booking.signing_up import link_in, on_roll, sign_up
from tests.city import MONDAY, PASSWORD, SATURDAY, TUESDAY, at, balance_of, breaches, buy, fill, slot_at, words


def test_a_new_household_confirms_its_address_and_waits_for_staff(client, on_sale, mailoutbox):
    assert "Check your e-mail" in words(sign_up(client, " Name@Example.org "))
    page = words(client.post(link_in(mailoutbox), follow=True))
    assert "Waiting for verification" in page
    assert "0 coupons" in page
    assert User.objects.get().email == "name@example.org"
    assert Mail.objects.get().details == {}  # the link is not kept
    assert "Hello from Fairshore" in mailoutbox[0].body


@pytest.mark.parametrize("roll_first", [True, False])
def test_the_roll_verifies_an_address_once_it_is_confirmed(client, on_sale, mailoutbox, roll_first):
    if roll_first:
        on_roll()
    sign_up(client, "Name@Example.org ")
    assert not Resident.objects.get().verified_at
    client.post(link_in(mailoutbox))
    on_roll()
    resident = Resident.objects.get()
    assert (resident.name, resident.household_size, resident.group.name, balance_of(resident)) == (
        "On the Roll",
        3,
        "Families",
        300,
    )


def test_closing_and_signing_up_again_brings_no_second_grant(client, on_sale, mailoutbox, clock):
    on_roll()
    sign_up(client)
    client.post(link_in(mailoutbox))
    buy(Resident.objects.get(), slot_at(MONDAY, 9), 3)
    clock.move_to(at(TUESDAY, 9))
    assert "reauthenticate" in client.post("/account/close/", {"understood": "on"}).url
    client.post("/accounts/reauthenticate/", {"password": PASSWORD})
    client.post("/account/close/", {"understood": "on"})
    assert not User.objects.exists()

    sign_up(client)
    client.post(link_in(mailoutbox))
    again = User.objects.get().resident
    assert (bool(again.verified_at), balance_of(again)) == (True, 0)
    assert breaches() == []


def test_signing_in_forgives_case_and_spaces(client, resident):
    form = {"login": f" {resident.user.email.upper()} ", "password": PASSWORD}
    assert "200 coupons" in words(client.post("/accounts/login/", form, follow=True))


def test_guessing_passwords_is_cut_short(client, resident):
    for _ in range(5):
        client.post("/accounts/login/", {"login": resident.user.email, "password": "wrong"})
    page = client.post("/accounts/login/", {"login": resident.user.email, "password": PASSWORD})
    assert "Too many failed login attempts" in words(page)


def test_a_forgotten_password_can_be_reset(client, resident, mailoutbox):
    client.post("/accounts/password/reset/", {"email": resident.user.email})
    client.post(
        client.get(link_in(mailoutbox)).url, {"password1": "quite another one", "password2": "quite another one"}
    )
    assert client.login(email=resident.user.email, password="quite another one")


def test_my_data_holds_my_records_and_nobody_elses(visitor, resident):
    mine, (theirs,) = buy(resident, slot_at(SATURDAY, 12)), fill(slot_at(SATURDAY, 12), 1)
    download = visitor.get("/account/data/")
    assert (download.json()["household"]["balance"], download.json()["permits"][0]["code"]) == (170, mine.code)
    assert theirs.code not in download.text
    assert resident.user.password not in download.text


def test_forms_that_come_too_fast_or_too_large_are_refused(visitor, settings):
    settings.WRITE_RATE, settings.LARGEST_UPLOAD_BYTES = 2, 1000
    assert visitor.post("/language/", {"language": "x" * 1000}).status_code == 413
    answers = [visitor.post("/language/", {"language": "es"}) for _ in range(3)]
    assert [answer.status_code for answer in answers] == [302, 302, 429]
    assert (answers[2]["Retry-After"], User.objects.get().language) == ("60", "es")


def test_logs_hold_no_address_token_or_link():
    secrets = ["a.b@example.org", "fs_" + "x" * 43, "MQ:1abc:def", "hunter2", "BCDF2345"]
    line = "{} {} /accounts/confirm-email/{}/ postgres://city:{}@db/city /permits/{}/".format(*secrets)
    logged = RedactingFormatter().format(logging.makeLogRecord({"msg": line}))
    assert [secret for secret in secrets if secret in logged] == []
