"""Every route, for everyone who should not be there and for each role that should."""

import html
import re

import pytest
from allauth.mfa.totp.internal.auth import TOTP, generate_totp_secret
from django.contrib import admin
from django.db import transaction
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from booking import roles
from booking.console.urls import PAGES
from booking.gate.urls import urlpatterns as gate_routes
from booking.models import ApiToken, Job, Period, Policy, PricingRun, ResidenceProof, RollEntry, Topic, Upload, Wish
from booking.portal.urls import urlpatterns as portal_routes
from booking.services.tokens import issue_token
from booking.services.verification import send_proof
from tests.city import (
    NEXT_MONDAY,
    PASSWORD,
    SATURDAY,
    SUNDAY,
    THURSDAY,
    buy,
    fill,
    fresh,
    join,
    make_resident,
    make_staff,
    slot_at,
    wish,
)
from tests.households import PDF, add_partner, book_for, invite, set_aside, with_details
from tests.whole_city import make_one_of_everything

WRONG_METHOD = (303, 405)  # a GET is led to the form's page
PUBLIC = {"week", "beaches", "beach", "slot", "why", "theme", "logo", "language", "invitation"}
PUBLIC |= {"photo", "unsubscribe", "price_table", "worker", "manifest", "icon", *Topic.values}


def address(namespace, name, pattern, values):
    return reverse(f"{namespace}:{name}", kwargs={key: values[key] for key in re.findall(r":(\w+)>", str(pattern))})


@pytest.mark.parametrize("who", ["a neighbour", "a visitor"])
@pytest.mark.slow
def test_no_route_of_the_portal_shows_or_changes_what_is_another_residents(resident, client, who, settings):
    settings.WRITE_RATE, settings.ACCOUNT_RATE_LIMITS = 1000, False
    permit = buy(resident, slot_at(SATURDAY, 12))
    fill(slot_at(SUNDAY, 12), 10)
    entry, wish_list = join(resident, slot_at(SUNDAY, 12)), wish(resident, {slot_at(NEXT_MONDAY, 9): 3})
    issue_token(user=resident.user, now=timezone.now())
    invite(resident, "invited@example.org")
    partner = add_partner(with_details(resident, address="9 Secret Lane"))
    proof = send_proof(resident=make_resident(verified=False), content=PDF, now=timezone.now())
    theirs = {
        "proof_id": proof.pk,
        "invitation_id": resident.invitations.get().pk,
        "user_id": partner.pk,
        "key": "guessed",
        "code": permit.code,
        "entry_id": entry.pk,
        "round_id": wish_list.round_id,
        "token_id": ApiToken.objects.get().pk,
    }
    values = {**theirs, "slot_id": permit.slot_id, "beach_id": permit.slot.beach_id, "size": "card", "pixels": 1}
    neighbour = make_resident().user
    confirming = {"password": PASSWORD}
    form = {**values, "party_size": 2, "min_refund": 0, "max_price": 300, "max_price-2": 300, "min_refund-2": 0}

    def holdings():
        records = (
            resident.permits,
            resident.waiting_entries,
            resident.budget.entries,
            Wish.objects,
            resident.partners,
            resident.invitations,
            ResidenceProof.objects,
            ApiToken.objects.filter(user=resident.user),
        )
        return [list(each.values()) for each in records]

    before = holdings()
    for route in portal_routes:
        for send in (client.get, client.post):
            if who == "a neighbour":
                client.force_login(neighbour)
                client.post("/accounts/reauthenticate/", confirming)
            answer = send(address("portal", route.name, route.pattern, values), form)
            content = answer.getvalue()
            for secret in (permit.code, resident.name, partner.email, "invited@", "Secret Lane"):
                assert secret.encode() not in content, route.name
            if who == "a visitor" and route.name not in PUBLIC:
                assert answer.url.startswith("/accounts/login/"), route.name
            elif theirs.keys() & route.pattern.converters.keys():
                assert answer.status_code in (404, *WRONG_METHOD), route.name
    assert holdings() == before


RESIDENT_RECORDS = {
    "resident",
    "rollentry",
    "couponbudget",
    "ledgerentry",
    "permit",
    "waitingentry",
    "wishlist",
    "beach",
    "timeslot",
    "setaside",
}
MANAGERS_OWN = ("beach", "category", "residentgroup", "attendance", "holiday", "notice", "setaside")
EVERYONE = {roles.MANAGER, roles.COUNTER, roles.READ_ONLY}
SERVING = [
    *(
        f"counter_{name}"
        for name in ("book", "cancel", "change", "wishes", "together", "review", "proof", "sign_ins", "data")
    ),
    *("register", "groups", "walk_ups"),
]
WHO_MAY = {
    **dict.fromkeys(["counter", "all_tables", "calendar", "day", "prices", "slip"], EVERYONE),
    **dict.fromkeys(SERVING, frozenset({roles.MANAGER, roles.COUNTER})),
    **dict.fromkeys(
        ["job", "job_status", "run_archive", "tables", "export", "report", "report_workbook"],
        frozenset({roles.MANAGER, roles.READ_ONLY}),
    ),
}  # and every other page is the manager's alone


def is_let_in(client, address):
    """By GET or by POST, of which some pages take only one. Nothing is kept."""
    statuses = []
    for send in (client.get, client.post):
        with transaction.atomic():
            answer = send(address)
            transaction.set_rollback(True)
        statuses.append(403 if "login" in answer.get("Location", "") else answer.status_code)
    assert all(status in (200, 302, 400, 403, *WRONG_METHOD) for status in statuses), address
    return not set(statuses) <= {403, *WRONG_METHOD}


@pytest.mark.parametrize("role", [*roles.PERMISSIONS, "resident", "visitor"])
@pytest.mark.slow
def test_every_role_against_every_route_of_the_console_and_the_gate(clock, role, settings, solver_in_process):
    settings.WRITE_RATE = 1000
    permit, client = make_one_of_everything(clock, solving=True), Client()
    user = make_staff(role) if role in roles.PERMISSIONS else make_resident().user
    if role != "visitor":
        client.force_login(user)
    Upload.objects.update(made_by=user)
    proof = send_proof(resident=make_resident(verified=False), content=PDF, now=timezone.now())
    set_aside("walk_up", 1)
    of_their_own = {
        "counter_proof": {"resident_id": proof.resident_id, "proof_id": proof.pk},
        "slip": {"code": book_for("walk_up", slot_at(THURSDAY, 9)).code},
    }
    values = {
        "resident_id": permit.resident_id,
        "beach_id": permit.slot.beach_id,
        "code": permit.code,
        "kind": "residents",
        "topic": "rules",
        "entry_id": RollEntry.objects.get().pk,
        "period_id": Period.objects.get().pk,
    }
    values |= {
        "run_id": PricingRun.objects.first().pk,
        "job_id": Job.objects.first().pk,
        "upload_id": Upload.objects.get().pk,
    }

    expected = {"/admin/": role in roles.PERMISSIONS}
    for route in gate_routes:
        expected[address("gate", route.name, route.pattern, values | of_their_own.get(route.name, {}))] = role in (
            roles.MANAGER,
            roles.GATE,
        )
    for pattern, _, name in PAGES:
        expected[address("admin", name, pattern, values | of_their_own.get(name, {}))] = role in WHO_MAY.get(
            name, {roles.MANAGER}
        )
    for model in admin.site._registry:
        name, pk = model._meta.model_name, model.objects.first().pk
        sees = {roles.MANAGER: name != "authenticator", roles.COUNTER: name in RESIDENT_RECORDS}
        sees[roles.READ_ONLY] = name not in ("authenticator", "user", "apitoken")
        adds = {
            roles.COUNTER: {"resident"},
            roles.MANAGER: {"resident", "user", *MANAGERS_OWN},
        }
        deletes = {roles.MANAGER: {"rollentry", *MANAGERS_OWN}}
        base = f"/admin/{model._meta.app_label}/{name}/"
        expected |= dict.fromkeys([base, f"{base}{pk}/change/", f"{base}{pk}/history/"], sees.get(role, False))
        expected |= {f"{base}add/": name in adds.get(role, ()), f"{base}{pk}/delete/": name in deletes.get(role, ())}
    expected[f"/admin/booking/user/{permit.resident.user_id}/password/"] = role == roles.MANAGER
    assert {each: is_let_in(client, each) for each in expected} == expected


def test_a_manager_cannot_become_a_superuser(manager, admin_user):
    manager.post(
        f"/admin/booking/user/{manager.user.pk}/change/",
        {"is_active": "on", "is_superuser": "on", "groups": manager.user.groups.get().pk},
    )
    assert not fresh(manager.user).is_superuser
    assert manager.get(f"/admin/booking/user/{admin_user.pk}/password/").status_code == 403


def test_staff_can_be_made_to_use_an_authenticator_app(manager, clock):
    Policy.objects.create(staff_need_totp=True)
    token = {"authorization": f"Token {issue_token(user=manager.user, now=timezone.now())}"}
    for page in ("/admin/", "/admin/booking/resident/", "/admin/closures/", "/gate/"):
        assert manager.get(page).url == "/accounts/2fa/totp/activate/"
    assert manager.get("/api/v1/jobs/", headers=token).status_code == 403

    TOTP.activate(manager.user, generate_totp_secret())
    assert manager.get("/admin/").status_code == manager.get("/api/v1/jobs/", headers=token).status_code == 200
    signing_in = Client().post("/accounts/login/", {"login": manager.user.email, "password": PASSWORD})
    assert signing_in.url == "/accounts/2fa/authenticate/"


@pytest.mark.parametrize("role", [roles.COUNTER, roles.READ_ONLY, roles.MANAGER])
@pytest.mark.slow
def test_no_page_offers_a_role_a_link_that_it_may_not_follow(client, clock, role):
    make_one_of_everything(clock)
    client.force_login(make_staff(role))
    waiting, seen, forbidden = [("", "/admin/")], set(), []
    while waiting:
        source, link = waiting.pop()
        if (shape := re.sub(r"\d+|\?.*", "", link)) not in seen:
            seen.add(shape)
            page = client.get(link, follow=True)
            forbidden += [(source, link)] * (page.status_code != 200)
            if page["Content-Type"].startswith("text/html"):
                waiting += [
                    (link, html.unescape(each)) for each in re.findall(r'<a [^>]*href="(/admin/[^"]*)"', page.text)
                ]
            else:
                page.getvalue()
    assert (forbidden, len(seen) > 15) == ([], True)
