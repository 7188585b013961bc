"""Whatever the console accepts fits either database, and can be priced."""

import pytest
from django import forms
from django.contrib import admin
from django.core.exceptions import ValidationError
from django.db.backends.base.operations import BaseDatabaseOperations
from django.db.models import IntegerField

from booking.models import Beach, Category, Policy, ResidentGroup, Round, TimeSlot, TimetableBlock
from booking.pricing.night import run_night
from tests.city import MONDAY, NEXT_MONDAY, THURSDAY, at, breaches, make_beach, make_residents, slot_at, wish, words
from tests.forms import Form


def test_no_number_that_staff_can_type_is_too_large_for_postgresql(rf, admin_user):
    request = rf.get("/")
    request.user = admin_user
    editable = [model for model, screen in admin.site._registry.items() if screen.has_change_permission(request)]
    fields = [
        field
        for model in (*editable, TimetableBlock)
        for field in model._meta.fields
        if isinstance(field, IntegerField) and isinstance(field.formfield(), forms.IntegerField) and field.editable
        if model is not TimeSlot  # which is changed only through the closures' own form
    ]
    assert Policy._meta.get_field("full_refund_hours") in fields
    for field in fields:
        with pytest.raises(ValidationError):
            field.clean(BaseDatabaseOperations.integer_field_ranges[field.get_internal_type()][1] + 1, None)


def test_the_console_says_what_is_too_large(manager):
    page = Form(manager, "/admin/booking/policy/add/", "grant").send(full_refund_hours=40_000)
    assert ("less than or equal to 8760" in words(page), Policy.objects.exists()) == (True, False)


@pytest.mark.parametrize("model", [Category, ResidentGroup, Beach])
def test_names_that_differ_only_in_the_case_of_an_accent_are_one_name(db, model):
    more = {"category": Category.objects.create(name="beach")} if model is Beach else {}
    model.objects.create(name="ñora", **more).full_clean()
    with pytest.raises(ValidationError, match="Another one has this name"):
        model(name="ÑORA", **more).full_clean()
    assert ResidentGroup.named("Ñu") == ResidentGroup.named("ñU")


@pytest.mark.parametrize("capacities", [(1,), (1_000_000,), (1, 1_000_000)])
@pytest.mark.parametrize("grants", [(0, 1), (0, 1, 1_000_000)])
@pytest.mark.slow
def test_the_most_unequal_grants_and_capacities_are_priced_and_drawn(clock, solver_in_process, grants, capacities):
    Policy.objects.create(grant=1, wallet_cap=1_000_000)
    beaches, residents = [make_beach(f"For {size}", blocks=[(12, 15)], capacity=size) for size in capacities], []
    for grant in grants:
        group = ResidentGroup.objects.create(name=f"Gets {grant}", grant=grant).name
        residents += make_residents(2, group=group, household_size=1) + make_residents(
            2, group=group, household_size=30
        )
    assert "certified run" in run_night(date=MONDAY)
    for resident in residents:
        wish(resident, {slot_at(NEXT_MONDAY, 12, beach.name): 3 for beach in beaches})
    clock.move_to(at(THURSDAY, 3))
    assert "certified run" in run_night(date=THURSDAY)
    assert (Round.objects.get(start_date=NEXT_MONDAY).draw.finished_at, breaches()) == (at(THURSDAY, 3), [])
