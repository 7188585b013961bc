"""A permit belongs to its household: copies of it, proof at the gate, suspension, and a second account."""

import re

import pytest
from django.test import Client
from django.utils import timezone

from booking.mail.sender import send_due_mail
from booking.models import Policy, Resident, User
from booking.rules.refusals import Reason
from booking.services.accounts import close_account
from booking.services.admissions import OfflineEntry, admit, look_up, record_offline_entries
from booking.services.residents import verify_residents
from booking.services.roll import Household, put_on_roll
from booking.services.tokens import issue_token
from tests.city import (
    MONDAY,
    NEXT_MONDAY,
    PASSWORD,
    SATURDAY,
    THURSDAY,
    alter,
    at,
    balance_of,
    buy,
    cancel,
    change,
    fill,
    join,
    letters_to,
    make_resident,
    make_staff,
    refused,
    release_and_grant,
    slot_at,
    wish,
    words,
)
from tests.forms import Form


@pytest.fixture
def permit(audited):
    return buy(make_resident(household_size=4), slot_at(MONDAY, 9), 4)


@pytest.fixture
def gate(permit, clock):
    clock.move_to(at(MONDAY, 9))
    client = Client()
    client.user = make_staff("Gate")
    client.force_login(client.user)
    client.post("/gate/beach/", {"beach": permit.slot.beach_id})
    return client


def scan(permit, gate):
    return admit(code=permit.code, beach=permit.slot.beach, staff=gate.user, now=timezone.now())


def test_a_copy_from_before_a_change_of_party_opens_the_gate_once_for_the_new_number(permit, gate):
    latest = change(change(permit, permit.slot, 2), permit.slot, 3)
    assert "Valid 3 people" in words(gate.get(f"/gate/permits/{permit.code}/"))
    assert [scan(each, gate).verdict for each in (permit, latest, permit)] == ["admitted", *["already_used"] * 2]
    assert "copies still open the gate" in letters_to(permit.resident)


def test_it_does_so_with_no_signal_too(permit, gate):
    latest = change(permit, permit.slot, 3)
    assert f"{latest} = {permit} × 3" in words(gate.get("/gate/list/"))
    assert f"{permit},09:00–12:00,3" in b"".join(gate.get("/gate/list.csv").streaming_content).decode()
    entries = [OfflineEntry(permit.code), OfflineEntry(latest.code)]
    record_offline_entries(entries=entries, beach=permit.slot.beach, staff=gate.user, now=timezone.now())
    assert latest.admissions.get().verdict == "admitted"


def test_a_copy_is_no_good_once_the_permit_has_moved_or_is_cancelled(permit, gate):
    smaller = change(permit, permit.slot, 3)
    change(smaller, slot_at(MONDAY, 12), 1)
    assert {scan(each, gate).verdict for each in (permit, smaller)} == {"not_valid"}


def test_a_permit_names_its_household_and_the_gate_sees_the_name_only_to_ask_for_proof(permit, gate, client):
    name, token = permit.resident.name, {"Authorization": f"Token {issue_token(user=gate.user, now=timezone.now())}"}
    client.force_login(permit.resident.user)
    assert f"Issued to {name}" in words(client.get(f"/permits/{permit.code}/"))
    assert f"It is issued to {name}" in letters_to(permit.resident)
    api = f"/api/v1/gates/{permit.slot.beach_id}"
    for percent in (0, 100):
        Policy.objects.update_or_create(defaults={"proof_percent": percent})
        pages = [gate.get(f"/gate/permits/{permit.code}/"), gate.get("/gate/list/")]
        pages += [
            Client().get(f"{api}/{route}", headers=token) for route in (f"look-up/?code={permit.code}", "permits/")
        ]
        assert [name in page.text for page in pages] == [bool(percent)] * 4


def test_proof_is_asked_of_the_policys_share_and_a_new_code_does_not_escape_it(permit, gate):
    def is_asked(each):
        return bool(look_up(code=each.code, beach=each.slot.beach, now=timezone.now()).proof_of)

    Policy.objects.create(proof_percent=30)
    alter(permit.slot, capacity=1000)
    permits = fill(permit.slot, *[2] * 100)
    asked = list(filter(is_asked, permits))
    assert 12 < len(asked) < 50
    assert all(is_asked(change(each, each.slot, 1)) for each in asked)


def test_a_suspended_household_loses_its_permits_and_gets_nothing_until_it_is_restored(permit, manager, gate, clock):
    resident, counter = permit.resident, f"/admin/counter/{permit.resident_id}/"
    holder, _ = fill(slot_at(SATURDAY, 12), 2, 8)
    join(resident, holder.slot)
    wish(resident, {slot_at(NEXT_MONDAY, 9): 3})
    form = Form(manager, f"{counter}suspend/", "reason")
    assert str(permit) in words(form.page)
    form.send(reason="Sold a permit.")
    cancel(holder)
    assert (scan(permit, gate).verdict, resident.permits.count(), resident.wish_lists.count()) == ("not_valid", 1, 0)
    assert "Sold a permit. Your permit for Long Strand, Monday 7 June, 09:00–12:00 is withdrawn" in letters_to(resident)
    for act in (
        lambda: buy(resident, holder.slot),
        lambda: wish(resident, {slot_at(NEXT_MONDAY, 9): 3}),
        lambda: close_account(resident=resident, now=timezone.now()),
    ):
        with refused(Reason.SUSPENDED):
            act()
    release_and_grant(clock)
    assert balance_of(resident) == 400
    manager.post(f"{counter}restore/")
    assert (balance_of(resident), buy(resident, holder.slot).status) == (800, "active")


def test_a_permit_that_a_suspension_took_earns_no_first_claim(permit, manager):
    for act in ("suspend", "restore"):
        manager.post(f"/admin/counter/{permit.resident_id}/{act}/", {"reason": "Sold a permit."})
    alter(permit.slot, capacity=20)
    assert slot_at(MONDAY, 9).places_left == 20


def test_only_a_manager_suspends(permit, client):
    client.force_login(make_staff("Counter"))
    for act in ("suspend", "restore"):
        assert client.post(f"/admin/counter/{permit.resident_id}/{act}/", {"reason": "x"}).status_code == 403


def test_a_form_that_is_sent_again_after_cancelling_gets_a_true_message(visitor, resident, manager):
    slot = slot_at(SATURDAY, 12)
    buying = Form(visitor, f"/slots/{slot.pk}/", "request_key")
    buying.send()
    changing = Form(visitor, f"/permits/{resident.permits.get().code}/change/{slot.pk}/", "party_size")
    changing.values["party_size"] = 1
    changing.send()
    cancel(resident.permits.active().get())
    for form in (buying, changing):
        page = words(form.send())
        assert "its permit is no longer valid" in page
        assert not re.search("Your permit is (ready|changed)", page)
    booking = Form(manager, f"/admin/counter/{resident.pk}/", "offer")
    booking.send(offer=f"{slot.pk}:30")
    cancel(resident.permits.active().get())
    assert "Nothing was changed. This form was sent before" in words(booking.send(offer=f"{slot.pk}:30"))


class Person:
    def __init__(self, mailoutbox):
        self.client, self.mailoutbox = Client(), mailoutbox

    def sign_up(self, email):
        form = {"name": "Someone", "household_size": 2, "email": email, "password1": PASSWORD}
        self.client.post("/accounts/signup/", form)
        self._follow_link()

    def move_to(self, email):
        self.client.post("/accounts/reauthenticate/", {"password": PASSWORD})
        self.client.post("/accounts/email/", {"email": email, "action_add": ""})
        self._follow_link()
        assert User.objects.get(resident__isnull=False).email == email

    def close(self):
        self.client.post("/accounts/reauthenticate/", {"password": PASSWORD})
        self.client.post("/account/close/", {"understood": "on"})
        assert not Resident.objects.filter(closed_at=None).exists()

    def balance_once_verified(self):
        resident = Resident.objects.get(closed_at=None)
        verify_residents(resident_ids=[resident.pk], now=timezone.now())
        return balance_of(resident)

    def _follow_link(self):
        send_due_mail()
        links = re.findall(r"http://testserver\S+confirm-email\S+", " ".join(each.body for each in self.mailoutbox))
        self.client.post(links[-1])


@pytest.mark.parametrize("on_roll", [True, False])
@pytest.mark.parametrize("play", ["at once", "a round later", "moving again"])
def test_an_address_that_was_left_before_closing_brings_no_second_grant(audited, clock, mailoutbox, play, on_roll):
    person = Person(mailoutbox)
    person.sign_up("first@example.org")
    assert person.balance_once_verified() == 200
    person.move_to("second@example.org")
    release_and_grant(clock) if play == "a round later" else clock.move_to(at(MONDAY, 9))
    person.close()
    if on_roll:
        put_on_roll(households=[Household("first@example.org", "Someone", 2, "Everyone")], now=timezone.now())
    person.sign_up("first@example.org")
    if play == "moving again":
        person.move_to("third@example.org")
    assert person.balance_once_verified() == 0
    release_and_grant(clock, THURSDAY.replace(day=17))
    assert person.balance_once_verified() >= 200
