"""Staff's edits in mid-season: whom they touch is shown first, and then told."""

import datetime as dt

import pytest

from booking.models import Beach, Category, Mail, Policy, ResidentGroup, Wish
from tests.booking.editing import TIMETABLE, assert_shown_and_then_told, closure_form, form_of, timetable, upload
from tests.city import (
    FRIDAY,
    MONDAY,
    NEXT_MONDAY,
    NEXT_SATURDAY,
    SATURDAY,
    SUNDAY,
    at,
    balance_of,
    buy,
    cancel,
    change,
    fill,
    fresh,
    join,
    letters_to,
    line_up,
    make_beach,
    make_resident,
    pass_time,
    release_at,
    slot_at,
    wish,
    words,
)
from tests.forms import Form, confirm

pytestmark = pytest.mark.usefixtures("audited")


CLOSED = "name,capacity,last_date\nLong Strand,,2027-06-13\n"


@pytest.mark.parametrize("date", [FRIDAY, NEXT_MONDAY])
@pytest.mark.parametrize("status", ["closed", "no_permit"])
def test_a_day_that_is_closed_stays_so_when_a_block_is_added(manager, load, date, status):
    confirm(manager, closure_form(manager, date, status))
    load("timetables", timetable(("9:00", "12:00"), ("12:00", "15:00"), ("15:00", "18:00"), ("18:00", "21:00")))
    release_at(30)
    assert (slot_at(date, 15).status, slot_at(date, 15).status_reason) == (status, "Storm.")
    assert slot_at(SATURDAY, 15).status == "open"


def test_so_do_closed_hours_and_a_cut_until_they_are_lifted(manager, load):
    confirm(manager, closure_form(manager, FRIDAY, "closed", from_time="14:00", until_time="16:00"))
    confirm(manager, closure_form(manager, SATURDAY, "capacity", capacity=3))
    for change_ in ("closed", "open"):
        confirm(manager, closure_form(manager, SUNDAY, change_))
    load("timetables", timetable(("7:00", "9:00"), ("15:00", "18:00")))
    release_at(30)
    assert [slot_at(*each).status for each in ((FRIDAY, 7), (FRIDAY, 15), (SUNDAY, 15))] == ["open", "closed", "open"]
    assert slot_at(SATURDAY, 15).capacity == 3


@pytest.mark.parametrize("resizes", [False, True])
def test_a_permit_keeps_the_refund_terms_of_its_sale(manager, resident, clock, resizes):
    permit, late = buy(resident, slot_at(SATURDAY, 12), 2), buy(make_resident(), slot_at(SATURDAY, 12), 2)
    form_of(manager, Policy.objects.create()).send(full_refund_hours=72, late_refund_percent=0)
    newer = buy(make_resident(), permit.slot, 2)
    clock.move_to(at(FRIDAY, 23))
    assert "cancel by 00:00 on Saturday 12 June" in letters_to(resident)
    cancel(change(permit, permit.slot, 1) if resizes else permit)
    cancel(newer)
    clock.move_to(at(SATURDAY, 11))
    cancel(late)
    assert [balance_of(each.resident) for each in (permit, newer, late)] == [200, 140, 170]


def test_its_reminder_comes_by_those_terms_too(resident, clock):
    buy(resident, slot_at(SATURDAY, 12))
    Policy.objects.create(full_refund_hours=0)
    pass_time(clock, at(FRIDAY, 13))
    assert Mail.objects.filter(kind="reminder").exists()


@pytest.mark.parametrize("before", [None, 60])
@pytest.mark.parametrize("imported", [False, True])
@pytest.mark.slow
def test_minutes_of_grace_apply_to_slots_that_have_not_begun(manager, clock, before, imported):
    Beach.objects.update(no_show_grace_minutes=before)
    (live,), (evening,) = fill(slot_at(MONDAY, 12), 2), fill(slot_at(MONDAY, 18), 2)
    clock.move_to(at(MONDAY, 12, 34))

    def send():
        if imported:
            return upload(manager, "beaches", "name,capacity,no_show_grace_minutes\nLong Strand,,15\n")
        return form_of(manager, Beach.objects.get()).send(no_show_grace_minutes=15)

    assert_shown_and_then_told(manager, send, evening.resident, "if you are over 15 minutes late")
    pass_time(clock, at(MONDAY, 12, 59))
    assert fresh(live).status == "active"
    pass_time(clock, at(MONDAY, 13))
    assert fresh(live).status == ("no_show" if before else "active")
    pass_time(clock, at(MONDAY, 18, 15))
    assert fresh(evening).status == "no_show"


def test_lifting_the_grace_applies_at_once(load, clock):
    Beach.objects.update(no_show_grace_minutes=30)
    (live,) = fill(slot_at(MONDAY, 12), 2)
    clock.move_to(at(MONDAY, 12, 10))
    load("beaches", "name,capacity,no_show_grace_minutes\nLong Strand,,\n")
    pass_time(clock, at(MONDAY, 14))
    assert fresh(live).status == "active"


def test_wishes_follow_a_block_whose_end_is_moved(manager, resident):
    slot = slot_at(NEXT_SATURDAY, 12)
    wish(resident, {slot: 3})
    form, moved = Form(manager, f"/admin/timetables/{slot.beach_id}/", "seen"), {"blocks-1-end_time": "15:30"}
    assert_shown_and_then_told(manager, lambda: form.send(moved), resident, "Your wish is now for 12:00–15:30.")
    release_at(30)
    assert (Wish.objects.get().slot.hours, slot_at(SATURDAY, 12).hours) == ("12:00–15:30", "12:00–15:00")


WISH_EDITS = {
    "blocks merged": ("timetables", timetable(("9:00", "15:00")), "is now for 09:00–15:00", {"09:00–15:00": 3}),
    "blocks shifted": (
        "timetables",
        timetable(("10:00", "13:00"), ("13:00", "16:00")),
        "is now for 13:00–16:00",
        {"10:00–13:00": 1, "13:00–16:00": 3},
    ),
    "a block removed": ("timetables", timetable(("9:00", "12:00")), "your wish for it is gone", {"09:00–12:00": 1}),
    "too little room": (
        "beaches",
        "name,capacity\nLong Strand,1\n",
        "too few for your party",
        {"09:00–12:00": 1, "12:00–15:00": 3},
    ),
    "the season shortened": ("beaches", CLOSED, "12:00–15:00 is no longer in the timetable", {}),
}


@pytest.mark.parametrize("edit", WISH_EDITS)
@pytest.mark.slow
def test_wishes_carry_over_an_import_or_their_owners_are_told(manager, resident, load, edit):
    kind, text, sentence, left = WISH_EDITS[edit]
    wish(resident, {slot_at(NEXT_SATURDAY, 9): 1, slot_at(NEXT_SATURDAY, 12): 3}, 2)
    assert "Households that would be told: 1" in load(kind, text, "--dry-run")
    preview = upload(manager, kind, text)
    assert sentence in words(preview)
    assert Wish.objects.count() == 2
    Form(manager, preview, "seen").send()
    assert sentence in letters_to(resident)
    assert {each.slot.hours: each.level for each in Wish.objects.all()} == left


def test_wishes_stay_when_a_beach_changes_category(manager, resident):
    wish(resident, {slot_at(NEXT_SATURDAY, 12): 3})
    form_of(manager, Beach.objects.get()).send(category=Category.objects.create(name="pool").pk)
    assert Wish.objects.get().slot.day_type.category.name == "pool"


def test_copying_a_timetable_shows_whose_wishes_it_moves(manager, resident):
    wish(resident, {slot_at(NEXT_SATURDAY, 18): 3})
    form = Form(manager, f"/admin/timetables/{Beach.objects.get().pk}/copy/", "other")
    other = make_beach("Lido", blocks=[(17, 20)])
    assert_shown_and_then_told(manager, lambda: form.send(other=other.pk), resident, "is now for 17:00–20:00")


RECORD_EDITS = {
    "the release": (Policy, {"release_lead_days": 5}, "is now at 02:00 on Wednesday 9 June"),
    "a release that is then past": (Policy, {"release_lead_days": 9}, "is now at 02:00 on Tuesday 8 June"),
    "the night": (Policy, {"night_time": "01:00"}, "is now at 01:00 on Thursday 10 June"),
    "a group's grant": (ResidentGroup, {"grant": 40}, "you now get 80 coupons, up to a wallet of 600"),
    "a beach's name": (Beach, {"name": "Short Strand"}, "Long Strand is now called Short Strand"),
}


@pytest.mark.parametrize("edit", RECORD_EDITS)
def test_those_who_have_wished_hear_of_a_change_to(manager, resident, edit):
    model, changes, sentence = RECORD_EDITS[edit]
    Policy.objects.create()
    wish(resident, {slot_at(NEXT_SATURDAY, 12): 3})
    bystander, form = make_resident(), form_of(manager, model.objects.get())
    assert_shown_and_then_told(manager, lambda: form.send(changes), resident, sentence)
    assert sentence not in letters_to(bystander)


def test_an_edit_that_touches_nobody_is_saved_at_once(manager, resident):
    buy(resident, slot_at(SATURDAY, 12))
    assert "was changed successfully" in words(form_of(manager, Beach.objects.get()).send(description="Sand."))


def test_a_list_passes_over_a_sign_in_that_is_switched_off(manager):
    pair, _ = fill(slot_at(SATURDAY, 12), 2, 8)
    first, second = line_up(pair.slot, 2, 2)
    form = form_of(manager, first.resident.user)
    assert_shown_and_then_told(manager, lambda: form.send(is_active=[]), first.resident, "the draw pass you over")
    cancel(pair)
    assert (fresh(first).status, fresh(second).status) == ("waiting", "served")


@pytest.mark.parametrize("imported", [False, True])
def test_a_smaller_household_keeps_its_permits_and_waits_for_fewer(manager, imported):
    family, (holder, _) = make_resident(household_size=4), fill(slot_at(SUNDAY, 12), 2, 8)
    permit, entry = buy(family, slot_at(SATURDAY, 12), 4), join(family, holder.slot, 4)

    def send():
        if imported:
            return upload(manager, "residents", f"email,name,household_size\n{family.user.email},{family.name},2\n")
        return form_of(manager, family).send(household_size=2)

    assert_shown_and_then_told(manager, send, family, "Your wishes and waiting lists are for that many")
    cancel(holder)
    assert (fresh(permit).status, fresh(entry).permit.party_size) == ("active", 2)


def test_a_price_that_is_lowered_by_hand_shows_who_gets_it_back(manager, resident):
    permit = buy(resident, slot_at(SATURDAY, 12))
    chosen = manager.post("/admin/booking/timeslot/", {"action": "override", "_selected_action": permit.slot_id})
    form = Form(manager, chosen, "price")
    assert_shown_and_then_told(manager, lambda: form.send(price=3, reason="Fair"), resident, "has fallen to 3")
    assert fresh(permit).fall == 27


def test_a_household_hears_when_staff_close_its_account(manager, resident):
    manager.post(f"/admin/counter/{resident.pk}/close/")
    assert "City staff have closed your account" in letters_to(resident)


def test_a_closure_holds_on_a_day_that_had_no_block(manager, load):
    load("timetables", f"{TIMETABLE}Long Strand,Sunday,9:00,12:00,10\n")
    confirm(manager, closure_form(manager, NEXT_SATURDAY, "closed", last_date=NEXT_SATURDAY + dt.timedelta(days=1)))
    load("timetables", timetable(("9:00", "12:00")))
    assert slot_at(NEXT_SATURDAY, 9).status == "closed"


def test_the_first_policy_is_previewed_too(manager, resident):
    wish(resident, {slot_at(NEXT_SATURDAY, 12): 3})
    warned = Form(manager, "/admin/booking/policy/add/", "grant").send(release_lead_days=5)  # of too many places
    preview = Form(manager, warned, "grant").send()
    assert ("Wednesday 9 June" in words(preview), Policy.objects.exists()) == (True, False)
    confirm(manager, preview)
    assert Policy.objects.get().release_lead_days == 5


def test_a_beach_that_was_added_by_mistake_can_be_deleted(manager):
    Form(manager, "/admin/booking/beach/add/", "name").send(name="Typo", capacity=5)
    manager.post(f"/admin/booking/beach/{Beach.objects.get(name='Typo').pk}/delete/", {"post": "yes"})
    assert Beach.objects.count() == 1
