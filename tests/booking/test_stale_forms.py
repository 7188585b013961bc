"""A form, a preview or a file from before someone else's edit undoes nothing unseen."""

import datetime as dt

import pytest
from django.contrib.auth.models import Group

from booking.models import Beach, Policy, ResidentGroup
from tests.booking.editing import closure_form, form_of, timetable, upload
from tests.city import (
    TUESDAY,
    alter,
    fresh,
    slot_at,
    words,
)
from tests.forms import Form, confirm

pytestmark = pytest.mark.usefixtures("audited")


STALE = {
    Policy: ({"full_refund_hours": 24}, {"late_refund_percent": 10}, "Full refund hours: 24 → 12"),
    Beach: ({"description": "Sand."}, {"accessibility": "Ramp."}, "Description: Sand. → –"),
    ResidentGroup: ({"grant": 50}, {"name": "All"}, "Grant: 50 → –"),
}


@pytest.mark.parametrize("model", STALE)
def test_a_form_that_was_opened_earlier_undoes_nothing_unseen(manager, resident, model):
    Policy.objects.create()
    earlier, later, undone = STALE[model]
    first, second = (form_of(manager, model.objects.get()) for _ in range(2))
    first.send(earlier)
    warning = second.send(later)
    assert undone in words(warning)
    assert model.objects.filter(**earlier).exclude(**later).exists()
    confirm(manager, warning)
    assert model.objects.filter(**later).exists()


def test_nor_does_it_bring_back_a_role_or_a_households_size(manager, resident):
    user, gate = resident.user, Group.objects.get(name="Gate")
    for record, earlier, later in ((user, {"groups": gate.pk}, {}), (resident, {"household_size": 3}, {"name": "New"})):
        first, second = (form_of(manager, record) for _ in range(2))
        first.send(earlier)
        assert "Someone changed this after you opened it" in words(second.send(later))
    assert (user.groups.get(), fresh(resident).household_size) == (gate, 3)


def test_a_form_for_a_timetable_that_was_replaced_saves_nothing(manager, load):
    form = Form(manager, f"/admin/timetables/{Beach.objects.get().pk}/", "seen")
    load("timetables", timetable(("8:00", "20:00")))
    assert "Someone changed this after you opened it" in words(form.send({"blocks-0-capacity": 99}))
    assert Beach.objects.get().timetable.count() == 7


def test_a_preview_that_is_out_of_date_is_shown_again(manager, load):
    reopening, importing = (
        closure_form(manager, TUESDAY, "open"),
        upload(manager, "timetables", timetable(("8:00", "9:00"))),
    )
    alter(slot_at(TUESDAY, 9), status="closed", reason="Oil.")
    load("timetables", timetable(("9:00", "12:00")))
    assert "Closed Oil." in words(confirm(manager, reopening))
    assert "Check it again" in words(Form(manager, importing, "seen").send())
    assert (slot_at(TUESDAY, 9).status, Beach.objects.get().timetable.first().start_time) == ("closed", dt.time(9))


def test_a_new_roll_does_not_undo_what_staff_corrected(manager, resident, load):
    roll = f"email,name,household_size\n{resident.user.email},{{}},2\n"
    load("residents", roll.format("Old Name"))
    form_of(manager, resident).send(household_size=5)
    load("residents", roll.format("New Name"))
    assert (fresh(resident).name, fresh(resident).household_size) == ("New Name", 5)
