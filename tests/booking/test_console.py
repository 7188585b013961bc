import datetime as dt

import pytest
from django.apps import apps
from django.contrib import admin
from django.urls import reverse

from booking.models import (
    Beach,
    Category,
    CouponBudget,
    LedgerEntry,
    Permit,
    Policy,
    PricingArchive,
    PricingRun,
    Resident,
    SlotPrice,
    Taste,
    TimeSlot,
    TimetableBlock,
    User,
)
from tests.city import PASSWORD, SATURDAY, balance_of, books, breaches, buy, make_resident, slot_at

SHOWN_WITHIN_ANOTHER = {TimetableBlock, SlotPrice, PricingArchive}
MODELS = [model for model in apps.get_app_config("booking").get_models() if model not in SHOWN_WITHIN_ANOTHER]


def address(model, view, *args):
    return reverse(f"admin:booking_{model._meta.model_name}_{view}", args=args)


@pytest.fixture
def permit(resident):
    """With it, the city has a record of every model."""
    Policy.objects.create()
    Taste.objects.create(group=resident.group, beach=Beach.objects.get(), weekday=0, start_time=dt.time(9), appeal=1)
    return buy(resident, slot_at(SATURDAY, 12))


@pytest.mark.parametrize("model", MODELS)
def test_every_model_has_a_list_and_a_page(admin_client, permit, model):
    assert admin.site.is_registered(model)
    assert admin_client.get(address(model, "changelist"), follow=True).status_code == 200
    assert admin_client.get(address(model, "changelist"), {"q": "person"}, follow=True).status_code == 200
    assert admin_client.get(address(model, "change", model.objects.first().pk)).status_code == 200


@pytest.mark.parametrize("model", [CouponBudget, LedgerEntry, Permit, TimeSlot, PricingRun])
def test_the_books_cannot_be_edited_even_by_a_superuser(admin_client, permit, model):
    before, pk = books(), model.objects.first().pk
    for view in (address(model, "add"), address(model, "change", pk), address(model, "delete", pk)):
        assert admin_client.post(view, {"post": "yes"}).status_code == 403
    admin_client.post(
        address(model, "changelist"), {"action": "delete_selected", "_selected_action": pk, "post": "yes"}
    )
    assert books() == before
    assert model.objects.filter(pk=pk).exists()


def test_a_run_shows_its_prices_and_offers_its_archive(admin_client, permit):
    run = PricingRun.objects.get()
    PricingRun.objects.update(residuals={"regret": {"found": 2e-4, "tolerance": 1e-3}})
    PricingArchive.objects.update(content=b"zip")
    page = admin_client.get(address(PricingRun, "change", run.pk)).text
    assert "Sat 2027-06-12 12:00–15:00, Long Strand" in page
    assert "<td>2.0e-04</td>" in page
    assert admin_client.get(address(PricingRun, "archive", run.pk)).getvalue() == b"zip"


def test_staff_need_permission_and_residents_are_kept_out(client, permit):
    archive = address(PricingRun, "archive", PricingRun.objects.get().pk)
    assert client.get("/admin/", follow=True).redirect_chain[-1][0] == "/accounts/login/?next=/admin/"
    client.force_login(permit.resident.user)
    assert client.get(archive, follow=True).status_code == 403
    client.force_login(User.objects.create_user("clerk@example.org", is_staff=True))
    assert client.get(archive).status_code == 403


def test_staff_register_and_verify_a_household_that_can_then_sign_in(admin_client, client, resident):
    passwords = {"password1": PASSWORD, "password2": PASSWORD}
    admin_client.post(address(User, "add"), {"email": "New@Example.org", **passwords})
    assert "already exists" in admin_client.post(address(User, "add"), {"email": "NEW@example.org", **passwords}).text
    details = {"user": User.objects.get(email="new@example.org").pk, "name": "New", "group": resident.group_id}
    admin_client.post(address(Resident, "add"), {**details, "household_size": 2})
    new = Resident.objects.get(name="New")
    admin_client.post(address(Resident, "change", new.pk), {**details, "household_size": 3})
    assert balance_of(new) == 0

    admin_client.post(address(Resident, "changelist"), {"action": "verify", "_selected_action": [new.pk, resident.pk]})
    assert (balance_of(new), balance_of(resident)) == (300, 200)
    assert client.login(email="new@example.org", password=PASSWORD)
    assert breaches() == []


def test_a_permit_is_found_by_its_code_however_typed(admin_client, permit):
    buy(make_resident(), permit.slot)
    found = admin_client.get(address(Permit, "changelist"), {"q": str(permit).lower()}).context["cl"].result_list
    assert list(found) == [permit]


@pytest.mark.parametrize(
    ("blocks", "complaint"),
    [
        ([("09:00", "12:00"), ("12:00", "00:00")], None),
        ([("09:00", "12:00"), ("11:00", "14:00")], "overlaps"),
        ([("09:00", "00:00"), ("18:00", "20:00")], "overlaps"),
        ([("22:00", "02:00")], "must end after it starts"),
    ],
)
def test_a_timetable_is_checked(admin_client, blocks, complaint):
    form = {"name": "Cove", "category": Category.objects.create(name="beach").pk}
    form |= {"timetable-TOTAL_FORMS": len(blocks) + 1, "timetable-INITIAL_FORMS": 0}
    for row, (start, end) in enumerate(blocks):
        fields = {"weekday": 0, "start_time": start, "end_time": end, "capacity": 5}
        form |= {f"timetable-{row}-{name}": value for name, value in fields.items()}
    page = admin_client.post(address(Beach, "add"), form)
    assert TimetableBlock.objects.count() == (0 if complaint else len(blocks))
    assert complaint is None or complaint in page.text


def test_the_policy_starts_from_its_defaults_and_is_checked(admin_client):
    page = admin_client.get(address(Policy, "changelist"), follow=True)
    assert page.context["adminform"].form["grant"].value() == 100
    form = {"grant": 400, "wallet_cap": 300, "round_days": 7, "release_lead_days": 4, "night_time": "02:00"}
    assert "at least as large as the grant" in admin_client.post(address(Policy, "add"), form).text
    admin_client.post(address(Policy, "add"), {**form, "grant": 50})
    assert Policy.current().grant == 50


def test_the_console_says_when_the_night_has_never_run(admin_client):
    assert "The night is overdue" in admin_client.get("/admin/").text
