"""Finding people, and serving them in person."""

import pytest
from django.utils import timezone

from booking.models import Resident, RollEntry
from booking.services.roll import Household, put_on_roll
from tests.booking.signing_up import link_in, sign_up
from tests.city import MONDAY, SATURDAY, SUNDAY, balance_of, buy, fresh, make_resident, make_staff, slot_at, words
from tests.forms import Form
from tests.households import add_partner, make_visitor, make_wheelchair_user, set_aside, set_policy, with_details

pytestmark = pytest.mark.usefixtures("audited")


@pytest.fixture
def clerk(client, on_sale):
    client.force_login(make_staff("Counter"))
    return client


@pytest.fixture
def entry(on_sale):
    put_on_roll(households=[Household("marta@example.org", "Marta Ibáñez", 3, "Families", "Quay")], now=timezone.now())
    return RollEntry.objects.get()


def found(clerk, typed):
    return list(clerk.get("/admin/booking/resident/", {"q": typed}).context["cl"].result_list)


@pytest.mark.parametrize(
    ("name", "typed"),
    [
        ("ÍÑIGO PEÑA", ["Peña", "pena", "iñigo", "PENA inigo", "Pen\u0303a"]),
        ("Álvaro Núñez", ["Nunez", "NÚÑEZ", "alv"]),
        ("Jose\u0301 Mun\u0303oz", ["José Muñoz", "munoz"]),
        ("Siobhán O’Brien-Strauß", ["o'brien", "obrien", "strauss", "brien-straus\u0073"]),
        ("Søren Łukasz Æbelø", ["soren lukasz", "aebelo"]),
        ("Nguyễn Thị", ["nguyen thi"]),
        ("Ольга Йорк", ["ольга", "ЙОРК"]),
        ("김민준 (50% [a]\\*)", ["민준", "50%", "[a]\\*"]),
    ],
)
def test_a_name_is_found_however_it_is_typed(clerk, name, typed):
    resident = with_details(make_resident(), name=name)
    buy(resident, slot_at(SATURDAY, 12))
    make_resident()
    assert [found(clerk, each) for each in typed] == [[resident]] * len(typed)
    assert clerk.get("/admin/booking/permit/", {"q": typed[0].replace("'", "")}).context["cl"].result_count == 1


def test_so_are_its_address_phone_id_and_partners_and_no_text_is_a_pattern(clerk):
    resident = with_details(make_resident(), address="4 Rúa Nova", phone="(555) 010-2233", city_id="AB/77")
    add_partner(resident, "second@example.net")
    make_resident()
    assert [found(clerk, each) for each in ("rua nova", "5550102233", "ab/77", "second@")] == [[resident]] * 4
    assert [found(clerk, each) for each in (".*", "[", "\\", "a{1,}", "x" * 5000, "\u0301z")] == [[]] * 6


def test_someone_on_the_roll_with_no_account_is_found_and_served_with_its_details(clerk, entry):
    page = clerk.get("/admin/booking/resident/?q=ibanez")
    assert "Marta Ibáñez · 3 people · Quay" in words(page)
    for _press in range(2):
        clerk.post(f"/admin/roll/{entry.pk}/register/")
    marta = Resident.objects.get()
    assert (marta.household_size, marta.group.name, marta.user.email, balance_of(marta)) == (
        3,
        "Families",
        entry.email,
        300,
    )
    assert "with no account" not in words(clerk.get("/admin/booking/resident/?q=ibanez"))


def test_adding_her_by_hand_takes_the_rolls_details_too(clerk, entry):
    Form(clerk, "/admin/booking/resident/add/", "name").send(name="Marta", email="MARTA@example.org", verify="on")
    assert (fresh(entry).resident.household_size, balance_of(fresh(entry).resident)) == (3, 300)


def test_an_applicant_who_is_verified_as_an_entry_leaves_it_to_nobody_else(clerk, entry, mailoutbox):
    applicant, other = with_details(make_resident(verified=False), name="marta ibanez"), make_resident(verified=False)
    form = Form(clerk, f"/admin/counter/{applicant.pk}/review/", "household")
    form.send(household=applicant.pk)
    assert "matched with another" in words(form.send(household=other.pk))
    clerk.logout()
    sign_up(clerk, entry.email)
    clerk.post(link_in(mailoutbox))
    assert (list(Resident.objects.entitled()), balance_of(applicant)) == ([applicant], 300)


def test_the_counter_books_guests_changes_a_permit_and_prints_its_slip(clerk, resident):
    set_policy(most_guests=1)
    saturday, sunday = slot_at(SATURDAY, 12), slot_at(SUNDAY, 9)
    form = Form(clerk, f"/admin/counter/{resident.pk}/", "offer")
    assert (form.values["party_size"], "3 people, with 1 guest" in form.page.text) == (["2"], True)
    assert "Choose a time slot" in words(form.send())
    form.send(offer=f"{saturday.pk}:30", party_size=3)
    address = f"/admin/counter/{resident.pk}/change/?code={resident.permits.get().code}&offer={sunday.pk}:30"
    terms = Form(clerk, address, "party_size")
    clerk.post(address, {**terms.values, "party_size": 1})
    new = resident.permits.active().get()
    assert (new.slot, new.source, balance_of(resident)) == (sunday, "counter", 170)
    assert f"1 person · {resident.name} {new}" in words(clerk.get(f"/admin/permits/{new.code}/slip/"))


def test_and_accessible_places_and_a_visit(clerk):
    set_aside("accessible", 2)
    set_aside("visitor", 4)
    slot, resident, visitor = slot_at(SATURDAY, 12), make_wheelchair_user(), make_visitor()
    Form(clerk, f"/admin/counter/{resident.pk}/", "offer").send(offer=f"{slot.pk}:30", party_size=1, companion="on")
    Form(clerk, f"/admin/counter/{visitor.pk}/", "offer").send(offer=f"{slot.pk}:30", party_size=4, set_aside="")
    assert [(each.set_aside, each.party_size, each.total) for each in slot.permits.order_by("pk")] == [
        ("accessible", 2, 30),
        ("visitor", 4, 0),
    ]


def test_a_gate_prints_no_slip_that_has_a_name(client, resident):
    client.force_login(make_staff("Gate"))
    assert client.get(f"/gate/permits/{buy(resident, slot_at(MONDAY, 9)).code}/slip/").status_code == 404
