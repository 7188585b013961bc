"""Signing up and in, the roll, and a person's own data."""

import json
import logging
import re
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qs, urlsplit

import pytest
from django.utils import timezone

from booking.config.logs import RedactingFormatter
from booking.mail.sender import send_due_mail
from booking.models import Mail, Resident, User
from booking.services.roll import Household, put_on_roll
from tests.city import MONDAY, PASSWORD, SATURDAY, TUESDAY, at, balance_of, breaches, buy, fill, slot_at, words


def sign_up(client, email="name@example.org"):
    form = {"name": "Someone", "household_size": 4, "email": email, "password1": PASSWORD}
    return client.post("/accounts/signup/", form, follow=True)


def link_in(mailoutbox):
    send_due_mail()
    return re.findall(r"http://testserver\S+", " ".join(message.body for message in mailoutbox))[-1]


def on_roll(email="name@example.org"):
    put_on_roll(households=[Household(email, "On the Roll", 3, "Families")], now=timezone.now())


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


class IdentityProvider(BaseHTTPRequestHandler):
    def do_GET(self):
        base = "http://{}:{}".format(*self.server.server_address)
        endpoints = {f"{name}_endpoint": f"{base}/{name}" for name in ("authorization", "token", "userinfo")}
        person = {"sub": "1", "email": "name@example.org", "email_verified": True}
        self.rfile.read(int(self.headers.get("Content-Length", 0)))
        self.send_response(200)
        self.send_header("Content-Type", "application/json")
        self.end_headers()
        self.wfile.write(
            json.dumps({"/token": {"access_token": "granted"}, "/userinfo": person}.get(self.path, endpoints)).encode()
        )

    do_POST = do_GET  # noqa: N815


def test_the_citys_identity_provider_signs_up_a_household_on_the_roll(client, on_sale, settings, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    on_roll()
    with HTTPServer(("127.0.0.1", 0), IdentityProvider) as provider:
        threading.Thread(target=provider.serve_forever, daemon=True).start()
        address = {"server_url": f"http://127.0.0.1:{provider.server_port}"}
        app = {"provider_id": "city", "name": "City ID", "client_id": "id", "secret": "secret", "settings": address}
        settings.SOCIALACCOUNT_PROVIDERS = {"openid_connect": {"APPS": [app]}}
        assert "Continue with City ID" in words(client.get("/accounts/login/"))
        state = parse_qs(urlsplit(client.post("/accounts/oidc/city/login/").url).query)["state"]
        household_form = client.get("/accounts/oidc/city/login/callback/", {"code": "1", "state": state}).url
        provider.shutdown()
    form = {"name": "Someone", "household_size": 9, "email": "name@example.org"}
    assert "300 coupons" in words(client.post(household_form, form, follow=True))
