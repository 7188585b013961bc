"""Signing in through a mock OpenID Connect provider on loopback."""

import json
import re
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qs, urlsplit

import pytest
from allauth.account.models import EmailAddress
from allauth.mfa.totp.internal.auth import TOTP, generate_totp_secret
from django.test import Client

from booking.mail.sender import send_due_mail
from booking.models import Resident, User
from tests.booking.signing_up import link_in, on_roll, sign_in, sign_up, signed_in_as
from tests.city import PASSWORD, fresh, make_staff, words
from tests.running import settings_under

DISCOVERY = "/.well-known/openid-configuration"
HOUSEHOLD = {"name": "Someone", "household_size": 9, "email": "name@example.org"}


class IdentityProvider(BaseHTTPRequestHandler):
    def do_GET(self):
        self.rfile.read(int(self.headers.get("Content-Length", 0)))
        path = self.requestline.split()[1]  # as it was sent, with any doubled slash
        status, body = self.server.faults.get(path) or (200 if path in self.server.pages else 404, None)
        self.send_response(status)
        self.send_header("Content-Type", "application/json")
        self.end_headers()
        self.wfile.write((body or json.dumps(self.server.pages.get(path))).encode())

    do_POST = do_GET  # noqa: N815


@pytest.fixture
def provider(on_sale, settings, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), IdentityProvider) as server:
        server.url, server.faults = f"http://127.0.0.1:{server.server_port}", {}
        server.person = {"sub": "1", "email": "name@example.org", "email_verified": True}
        endpoints = {f"{name}_endpoint": f"{server.url}/{name}" for name in ("authorization", "token", "userinfo")}
        server.pages = {DISCOVERY: endpoints, "/token": {"access_token": "granted"}, "/userinfo": server.person}
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        address = {"server_url": server.url}
        app = {"provider_id": "city", "name": "City ID", "client_id": "id", "secret": "secret", "settings": address}
        settings.SOCIALACCOUNT_PROVIDERS = {"openid_connect": {"APPS": [app]}}
        yield server
        server.shutdown()


def through_the_provider(client, meanwhile=lambda: None, **answer):
    leaving = client.post("/accounts/oidc/city/login/")
    if leaving.status_code != 302:
        return leaving
    meanwhile()
    state = parse_qs(urlsplit(leaving.url).query)["state"]
    return client.get("/accounts/oidc/city/login/callback/", {"state": state, **(answer or {"code": "1"})}, follow=True)


def state_the_household(client):
    return words(client.post("/accounts/3rdparty/signup/", HOUSEHOLD, follow=True))


def test_it_signs_up_a_household_on_the_roll_and_its_address_may_end_in_a_slash(client, provider, settings, tmp_path):
    named = {"URL": f"{provider.url}/", "CLIENT_ID": "id", "SECRET": "secret", "NAME": "City ID"}
    variables = {f"FAIRSHORE_OIDC_{name}": value for name, value in named.items()}
    settings.SOCIALACCOUNT_PROVIDERS = settings_under(tmp_path, **variables)["SOCIALACCOUNT_PROVIDERS"]
    on_roll()
    assert "Continue with City ID" in words(client.get("/accounts/login/"))
    through_the_provider(client)
    assert "300 coupons" in state_the_household(client)


@pytest.mark.parametrize("spell", [str, str.upper, lambda email: email.replace("@", "+city@")])
def test_a_resident_with_a_password_comes_to_the_same_household(client, provider, resident, spell):
    provider.person["email"] = spell(resident.user.email)
    assert "200 coupons" in words(through_the_provider(client))
    assert "200 coupons" in words(sign_in(Client(), resident.user.email))
    provider.person["email"] = "moved@example.org"
    assert "200 coupons" in words(through_the_provider(Client()))
    assert (User.objects.count(), EmailAddress.objects.count()) == (1, 1)


def test_an_address_that_the_provider_has_not_verified_opens_nobodys_account(client, provider, resident):
    provider.person.update(email=resident.user.email, email_verified=False)
    through_the_provider(client)
    client.post("/accounts/3rdparty/signup/", {**HOUSEHOLD, "email": resident.user.email})
    assert (signed_in_as(client).is_anonymous, User.objects.count()) == (True, 1)


def test_it_passes_no_second_factor_and_opens_staff_only_by_their_exact_address(client, provider, resident):
    provider.person["email"] = make_staff("Manager").email.replace("@", "+x@")
    through_the_provider(client)
    TOTP.activate(resident.user, generate_totp_secret())
    provider.person["email"] = resident.user.email
    assert signed_in_as(client).is_anonymous
    assert through_the_provider(client).request["PATH_INFO"] == "/accounts/2fa/authenticate/"


@pytest.mark.parametrize("claim", ["an abandoned sign-up", "a change that is not confirmed"])
def test_someone_elses_claim_to_the_address_is_no_way_in_and_not_in_the_way(client, provider, resident, claim):
    other = Client()
    if "sign-up" in claim:
        sign_up(other)
    else:
        sign_in(other, resident.user.email)
        other.post("/accounts/reauthenticate/", {"password": PASSWORD})
        other.post("/accounts/email/", {"email": "name@example.org", "action_add": ""})
    assert EmailAddress.objects.filter(email="name@example.org").exists()
    through_the_provider(client)
    state_the_household(client)
    assert (signed_in_as(client).resident.household_size, Resident.objects.filter(closed_at=None).count()) == (9, 2)
    assert not signed_in_as(client).check_password(PASSWORD)


def test_someone_with_no_password_changes_address_by_a_code(client, provider, mailoutbox):
    through_the_provider(client)
    state_the_household(client)
    user = signed_in_as(client)
    asked = client.post("/accounts/email/", {"email": "new@example.org", "action_add": ""}, follow=True)
    sent = client.post(asked.redirect_chain[-1][0], {"email": user.email, "recipient": user.email}, follow=True)
    send_due_mail()
    code = re.search(r"^[A-Z0-9-]{6,}$", mailoutbox[-1].body, re.MULTILINE)[0]
    client.post(sent.redirect_chain[-1][0], {"code": code})
    client.post(link_in(mailoutbox))
    assert fresh(user).email == "new@example.org"


@pytest.mark.parametrize("path", [DISCOVERY, "/token", "/userinfo"])
@pytest.mark.parametrize("fault", [(502, "Bad gateway"), (200, "<h1>Maintenance</h1>"), (200, "{}"), (200, "[]")])
def test_a_provider_that_answers_wrongly_gives_a_page_and_an_error_in_the_log(client, provider, caplog, path, fault):
    provider.faults[path] = fault
    page = through_the_provider(client)
    assert (page.status_code, "Please try again later" in words(page)) == (503, True)
    assert "The identity provider cannot be used" in caplog.text


def test_so_does_one_that_goes_down_half_way_or_is_down_or_says_so(client, provider):
    def go_down():
        provider.shutdown()
        provider.server_close()

    assert "cancel" in words(through_the_provider(client, error="access_denied")).lower()
    assert through_the_provider(client, error="temporarily_unavailable").status_code == 503
    assert through_the_provider(client, go_down).status_code == through_the_provider(client).status_code == 503
