"""Addresses, limits and lapsed sessions."""

import datetime as dt
import re

import pytest
from allauth.account.models import EmailAddress
from allauth.mfa.totp.internal.auth import TOTP, generate_totp_secret
from django.contrib.auth.models import Group
from django.core.cache import cache
from django.test import Client
from django.urls import URLResolver, get_resolver
from django.utils import timezone

from booking.config.cache import FEWEST_TO_SWEEP, LocalCache
from booking.mail.sender import send_due_mail
from booking.models import Job, Mail, Resident, RollEntry, Upload, User
from booking.models.mailboxes import mailbox_of
from booking.services.accounts import close_account
from booking.services.residents import verify_residents
from booking.services.tokens import issue_token
from tests.booking.signing_up import link_in, on_roll, sign_in, sign_up, signed_in_as
from tests.city import (
    PASSWORD,
    SATURDAY,
    SUNDAY,
    balance_of,
    breaches,
    buy,
    fill,
    fresh,
    join,
    make_resident,
    make_residents,
    slot_at,
    words,
)
from tests.forms import Form
from tests.running import settings_under

SPELLINGS = [
    ("ana@example.org", " Ana@EXAMPLE.org "),
    ("ana@example.org", "ana+beach@example.org"),
    ("ana.ruiz@gmail.com", "anaruiz@googlemail.com"),
    ("ana@españa.example", "ana@xn--espaa-rta.example"),
    ("ana@xn--espaa-rta.example", "ana@espan\u0303a.example"),
]


def ask_to_move(client, address):
    asked = client.post("/accounts/email/", {"email": address, "action_add": ""})
    if "reauthenticate" in asked.get("Location", ""):
        client.post(asked.url, {"password": PASSWORD})


def addresses_of(user):
    return [fresh(user).email, *EmailAddress.objects.filter(user=user, verified=True).values_list("email", flat=True)]


def test_a_change_of_address_needs_the_password_and_the_old_address_is_told(visitor, resident, mailoutbox):
    old = resident.user.email
    asked = visitor.post("/accounts/email/", {"email": "new@example.org", "action_add": ""})
    visitor.post(asked.url, {"password": "a guess"})
    assert not EmailAddress.objects.filter(email="new@example.org").exists()
    visitor.post(asked.url, {"password": PASSWORD})
    visitor.post(link_in(mailoutbox))
    send_due_mail()
    assert addresses_of(resident.user) == ["new@example.org"] * 2
    assert (mailoutbox[-1].to, "to new@example.org" in mailoutbox[-1].body) == ([old], True)
    assert "200 coupons" in words(sign_in(Client(), "NEW+x@example.org"))


def test_someone_with_an_authenticator_can_change_address(visitor, resident, mailoutbox):
    TOTP.activate(resident.user, generate_totp_secret())
    ask_to_move(visitor, "new@example.org")
    visitor.post(link_in(mailoutbox))
    assert addresses_of(resident.user) == ["new@example.org"] * 2


@pytest.mark.parametrize("abandoned", ["name@example.org", "name+old@example.org"])
@pytest.mark.parametrize("verified_by_staff", [False, True])
def test_a_change_to_the_address_of_an_abandoned_sign_up_is_whole(
    visitor, resident, mailoutbox, clock, abandoned, verified_by_staff
):
    sign_up(Client(), abandoned)
    other = Resident.objects.get(user__email=abandoned)
    if verified_by_staff:
        verify_residents(resident_ids=[other.pk], now=timezone.now())
    send_due_mail()
    clock.shift(dt.timedelta(minutes=10))
    ask_to_move(visitor, "name@example.org")
    visitor.post(link_in(mailoutbox))
    assert (addresses_of(resident.user), User.objects.count(), breaches()) == (["name@example.org"] * 2, 1, [])
    assert (bool(fresh(other).closed_at), balance_of(other)) == ((False, 400) if verified_by_staff else (True, 0))


@pytest.mark.parametrize("spell", [str, lambda email: email.replace("@", "+x@")])
def test_a_change_to_a_mailbox_that_has_an_account_changes_nothing(visitor, resident, mailoutbox, spell):
    before, neighbour = addresses_of(resident.user), make_resident().user
    ask_to_move(visitor, spell(neighbour.email))
    assert visitor.post(link_in(mailoutbox), follow=True).status_code in (200, 404)
    assert (addresses_of(resident.user), addresses_of(neighbour)) == (before, [neighbour.email] * 2)


def test_asking_for_an_address_does_not_keep_its_owner_from_signing_up(visitor, resident, mailoutbox, clock):
    ask_to_move(visitor, "name@example.org")
    clock.shift(dt.timedelta(minutes=10))
    owner = Client()
    owner.post("/accounts/password/reset/", {"email": "name@example.org"})
    assert "/reset/key/" not in link_in(mailoutbox)
    sign_up(owner)
    owner.post(link_in(mailoutbox))
    assert signed_in_as(owner).resident != resident


@pytest.mark.parametrize(("first", "second"), SPELLINGS)
@pytest.mark.slow
def test_two_spellings_are_one_account_and_match_the_roll(client, on_sale, mailoutbox, manager, first, second):
    on_roll(second.strip().lower())
    sign_up(client, first)
    client.post(link_in(mailoutbox))
    sign_up(Client(), second)
    assert "300 coupons" in words(sign_in(Client(), second))
    Client().post("/accounts/password/reset/", {"email": second})
    assert ("/reset/key/" in link_in(mailoutbox), mailoutbox[-1].to) == (True, [first])
    household = {"name": "Again", "email": second, "household_size": 1}
    assert "Another household has this address" in words(manager.post("/admin/booking/resident/add/", household))
    manager.post("/admin/booking/user/add/", {"email": second, "password1": PASSWORD, "password2": PASSWORD})
    assert User.objects.filter(is_staff=False).get().email == first


@pytest.mark.parametrize(("first", "second"), SPELLINGS)
def test_a_second_spelling_is_no_second_entry_on_the_roll_and_no_second_grant(
    client, on_sale, mailoutbox, load, clock, first, second
):
    sign_up(client, first)
    client.post(link_in(mailoutbox))
    for email, size in ((second, 2), (first, 3)):
        load("residents", f"email,name,household_size\n{email},Ana,{size}\n")
    assert (RollEntry.objects.get().resident.household_size, balance_of(Resident.objects.get())) == (3, 200)
    with pytest.raises(Exception, match="repeats row 2"):
        load("residents", f"email,name,household_size\n{first},Ana,2\n{second},Ana,2\n")
    close_account(resident=Resident.objects.get(), now=timezone.now())
    RollEntry.objects.all().delete()
    clock.shift(dt.timedelta(minutes=10))
    sign_up(Client(), second)
    verify_residents(resident_ids=[User.objects.get().resident.pk], now=timezone.now())
    assert balance_of(User.objects.get().resident) == 0


def test_dots_matter_outside_gmail():
    assert (
        len({mailbox_of(each) for each in ("a.b@example.org", "ab@example.org", "+a@example.org", "+b@example.org")})
        == 4
    )


@pytest.mark.slow
def test_a_block_of_flats_signs_in_signs_up_and_mistypes_within_a_minute(on_sale):
    for number, resident in enumerate(make_residents(40)):
        sign_in(client := Client(), resident.user.email, "a slip")
        assert "200 coupons" in words(sign_in(client, resident.user.email))
        assert sign_up(Client(), f"new{number}@example.org").status_code == 200
        assert Client().post("/accounts/password/reset/", {"email": resident.user.email}).status_code == 302


def test_the_limits_are_settings(resident, settings, tmp_path):
    limits = settings_under(tmp_path, FAIRSHORE_SIGN_IN_RATE="3", FAIRSHORE_PASSWORD_GUESSES="1")
    settings.ACCOUNT_RATE_LIMITS = limits["ACCOUNT_RATE_LIMITS"]
    answers = [sign_in(Client(), resident.user.email, "a guess") for _ in range(4)]
    assert ["Too many failed" in words(each) for each in answers[:2]] == [False, True]
    assert [each.status_code for each in answers] == [200, 200, 200, 429]


def test_a_lock_out_outlasts_any_number_of_other_counters_and_other_spellings(resident, settings, clock):
    settings.CACHES = {"default": {"BACKEND": "booking.config.cache.LocalCache", "KEY_PREFIX": "lock-out"}}
    cache.clear()
    for number in range(5):
        sign_in(Client(), resident.user.email.replace("@", f"+{number}@"), "a guess")
    for number in range(5000):
        cache.count(f"another {number}", 120)
    assert "Too many failed" in words(sign_in(Client(), resident.user.email))
    clock.shift(dt.timedelta(minutes=5))
    assert "200 coupons" in words(sign_in(Client(), resident.user.email))
    for number in range(10 * FEWEST_TO_SWEEP):
        cache.set(f"brief {number}", 1, 0)
    assert len(LocalCache._entries) < 2 * FEWEST_TO_SWEEP  # what has expired does not pile up


def test_join_with_a_lapsed_session_comes_back_to_the_slot(visitor, resident):
    fill(slot := slot_at(SUNDAY, 12), 10)
    form = Form(visitor, f"/slots/{slot.pk}/", "leave_hours")
    visitor.logout()
    page = Form(visitor, form.send(party_size=1), "login").send(login=resident.user.email, password=PASSWORD)
    assert (page.status_code, page.request["PATH_INFO"]) == (200, f"/slots/{slot.pk}/")
    assert "please send it again" in words(page)


def every_route(patterns, prefix="/"):
    for each in patterns:
        path = prefix + str(each.pattern).strip("^$")
        yield from every_route(each.url_patterns, path) if isinstance(each, URLResolver) else [path]


@pytest.mark.slow
def test_every_route_that_takes_only_post_leads_to_a_page_after_signing_in_or_a_change_of_language(resident, settings):
    app = {"provider_id": "city", "name": "City ID", "client_id": "id", "settings": {"server_url": "http://127.0.0.1"}}
    settings.SOCIALACCOUNT_PROVIDERS, settings.WRITE_RATE = {"openid_connect": {"APPS": [app]}}, 10_000
    user, permit = resident.user, buy(resident, slot_at(SATURDAY, 12))
    User.objects.filter(pk=user.pk).update(is_staff=True, is_superuser=True)
    fill(slot_at(SUNDAY, 12), 10)
    issue_token(user=user, now=timezone.now())
    values = {
        "code": permit.code,
        "slot_id": permit.slot_id,
        "resident_id": resident.pk,
        "entry_id": join(resident, slot_at(SUNDAY, 12)).pk,
        "token_id": user.api_tokens.get().pk,
        "job_id": Job.objects.first().pk,
        "upload_id": Upload.objects.count() + 1,
        "provider_id": "city",
    }
    routes = [
        re.sub(r"\(\?P<(\w+)>[^)]*\)|<(?:\w+:)?(\w+)>", r"{\1\2}", each)
        for each in every_route(get_resolver().url_patterns)
    ]
    known = [route.format(**values) for route in routes if set(re.findall(r"{(\w+)}", route)) <= values.keys()]
    client = Client()
    client.force_login(user)
    post_only = [path for path in known if not path.startswith("/api/") and client.get(path).status_code in (303, 405)]
    assert {"/language/", "/admin/logout/", "/admin/jobs/start/", f"/slots/{permit.slot_id}/wait/"} < set(post_only)
    for path in post_only:
        credentials = {"login": user.email, "password": PASSWORD, "next": path}
        signed_in = (client := Client()).post("/accounts/login/", credentials, follow=True)
        translated = client.post("/language/", {"language": "es"}, headers={"Referer": path}, follow=True)
        assert [(page.status_code, "<h1" in page.text) for page in (signed_in, translated)] == [(200, True)] * 2, path


@pytest.mark.parametrize("box", ["is_superuser", "is_active"])
def test_the_only_superuser_cannot_step_down(admin_client, admin_user, box):
    def step_down():
        form = Form(admin_client, f"/admin/booking/user/{admin_user.pk}/change/", box)
        del form.values[box]
        return form.send()

    spare = User.objects.create_superuser("spare@example.org", is_active=False)
    assert "Nobody else could manage" in words(step_down())
    assert getattr(fresh(admin_user), box)
    User.objects.filter(pk=spare.pk).update(is_active=True)
    step_down()
    assert not getattr(fresh(admin_user), box)


def test_nor_can_the_only_manager_of_a_city_with_no_superuser(manager):
    form = Form(manager, f"/admin/booking/user/{manager.user.pk}/change/", "groups")
    assert "Nobody else could manage" in words(form.send(groups=Group.objects.get(name="Gate").pk))


def test_a_tagged_address_that_never_got_its_link_is_not_in_its_owners_way(client, on_sale, mailoutbox):
    sign_up(Client(), "ana+beach@example.org")
    sign_up(client, "ana@example.org")
    client.post(link_in(mailoutbox))
    assert (signed_in_as(client).email, User.objects.count()) == ("ana@example.org", 1)


def test_a_reset_for_a_stranger_sends_nothing(client, on_sale):
    assert (client.post("/accounts/password/reset/", {"email": "x@example.org"}).status_code, Mail.objects.count()) == (
        302,
        0,
    )
