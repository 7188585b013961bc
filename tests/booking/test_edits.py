"""Staff's edits in mid-season: whom they touch is shown first and then told, and nothing is undone unseen."""

import datetime as dt

import pytest
from django.contrib.auth.models import Group
from django.core.files.uploadedfile import SimpleUploadedFile

from booking.models import Beach, Category, Mail, Permit, Policy, ResidentGroup, Wish
from booking.rules.refusals import Reason
from tests.city import (
    FRIDAY,
    MONDAY,
    NEXT_MONDAY,
    NEXT_SATURDAY,
    SATURDAY,
    SUNDAY,
    TUESDAY,
    alter,
    at,
    balance_of,
    books,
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
    refused,
    release_at,
    slot_at,
    wish,
    words,
)
from tests.forms import Form, confirm

pytestmark = pytest.mark.usefixtures("audited")
TIMETABLE = "beach,weekday,start,end,capacity\n"
CLOSED = "name,capacity,last_date\nLong Strand,,2027-06-13\n"


def timetable(*blocks):
    return TIMETABLE + "".join(f"Long Strand,daily,{start},{end},10\n" for start, end in blocks)


def form_of(manager, record):
    return Form(manager, f"/admin/booking/{record._meta.model_name}/{record.pk}/change/", "seen")


def closure_form(manager, date, change, **more):
    fields = {"beaches": Beach.objects.get().pk, "first_date": date, "change": change, "reason": "Storm.", **more}
    return Form(manager, "/admin/closures/", "change").send(fields)


def assert_shown_and_then_told(manager, send, resident, sentence):
    letters_to(resident)
    before = books(), list(Wish.objects.values()), Mail.objects.count()
    preview = send()
    assert f"{resident.name} " in words(preview)
    assert sentence in words(preview)
    assert (books(), list(Wish.objects.values()), Mail.objects.count()) == before
    Form(manager, preview, "seen").send(confirm="")
    assert letters_to(resident).count(sentence) == 1


def upload(manager, kind, text):
    return manager.post(f"/admin/tables/{kind}/import/", {"file": SimpleUploadedFile("file.csv", text.encode())})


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


def block_field(form, weekday, start, field):
    """The name of a field in the row of the beach's timetable that has this day and start."""
    rows = (
        name.removesuffix("weekday")
        for name, value in form.values.items()
        if value == [str(weekday)] and name.endswith("-weekday")
    )
    return next(row for row in rows if form.values[f"{row}start_time"] == [start]) + field


def test_wishes_follow_a_block_whose_end_is_moved(manager, resident):
    slot = slot_at(NEXT_SATURDAY, 12)
    wish(resident, {slot: 3})
    form = form_of(manager, slot.beach)
    moved = {block_field(form, 5, "12:00", "end_time"): "15:30"}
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


@pytest.fixture
def storm(audited):
    """Saturday was closed on a pair and a party of eight."""
    permits = fill(slot_at(SATURDAY, 12), 2, 8)
    line_up(permits[0].slot, 1)
    alter(permits[0].slot, status="closed", reason="Storm.")
    return permits


def test_after_a_storm_those_who_lost_permits_are_told_and_have_the_first_claim(storm, manager, client, clock):
    pair, slot, stranger = storm[0].resident, storm[0].slot, make_resident()
    sentence = "has room for you again. Buy by 13:00 on Monday 7 June"
    assert_shown_and_then_told(manager, lambda: closure_form(manager, SATURDAY, "open"), pair, sentence)
    assert "is open with permits again" in letters_to(slot.waiting_entries.get().resident)
    with refused(Reason.SOLD_OUT):
        buy(stranger, slot)
    client.force_login(pair.user)
    assert "Kept for you" in words(client.get("/"))
    Form(client, f"/slots/{slot.pk}/", "request_key").send()
    assert pair.permits.active().get().party_size == 2
    entry = join(stranger, slot, 2)
    pass_time(clock, at(MONDAY, 13))
    assert (fresh(entry).status, fresh(slot).places_left) == ("served", 6)


def test_a_claim_costs_no_more_than_before_and_replaces_what_was_bought_instead(storm, manager, clock):
    pair, slot = storm[0].resident, storm[0].slot
    instead = buy(pair, slot_at(SATURDAY, 18), 2)
    clock.move_to(at(SATURDAY, 8))
    alter(slot, status="open")
    chosen = manager.post("/admin/booking/timeslot/", {"action": "override", "_selected_action": slot.pk})
    Form(manager, chosen, "price").send(price=90, reason="Sun")
    assert (change(instead, slot, 2).price, balance_of(pair)) == (30, 140)


def test_claims_that_do_not_fit_wait_for_more_room_and_end_with_a_second_storm(storm):
    pair, eight = storm
    alter(pair.slot, status="open", capacity=5)
    assert list(Permit.objects.exclude(claim_until=None)) == [pair]
    alter(pair.slot, capacity=10)
    assert fresh(pair.slot).places_claimed == 10
    alter(pair.slot, status="closed", reason="Oil.")
    assert fresh(pair.slot).places_claimed == 0
    assert "is now closed. Oil." in letters_to(eight.resident)


def test_those_who_were_told_to_just_come_hear_if_it_closes(resident):
    slot = buy(resident, slot_at(SATURDAY, 12)).slot
    alter(slot, status="no_permit")
    alter(slot, status="closed", reason="Sharks.")
    assert "is now closed. Sharks." in letters_to(resident)


def test_wishers_hear_of_a_closure_a_reopening_and_a_cut_below_their_party(resident):
    slot = slot_at(NEXT_SATURDAY, 12)
    wish(resident, {slot: 3}, 2)
    for alteration, sentence in (
        ({"status": "closed", "reason": "Works."}, "is out of the draw. Works."),
        ({"status": "open"}, "back in the draw"),
        ({"capacity": 1}, "too few for your party"),
    ):
        alter(slot, **alteration)
        assert sentence in letters_to(resident)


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
    form = form_of(manager, Beach.objects.get())
    load("timetables", timetable(("8:00", "20:00")))
    assert "Someone changed this after you opened it" in words(form.send(description="Sand."))
    assert (Beach.objects.get().description, Beach.objects.get().timetable.count()) == ("", 7)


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


def test_a_household_hears_when_staff_close_its_account(manager, resident):
    manager.post(f"/admin/counter/{resident.pk}/close/")
    assert "City staff have closed your account" in letters_to(resident)


def test_a_closure_holds_on_a_day_that_had_no_block(manager, load):
    load("timetables", f"{TIMETABLE}Long Strand,Sunday,9:00,12:00,10\n")
    confirm(manager, closure_form(manager, NEXT_SATURDAY, "closed", last_date=NEXT_SATURDAY + dt.timedelta(days=1)))
    load("timetables", timetable(("9:00", "12:00")))
    assert slot_at(NEXT_SATURDAY, 9).status == "closed"


@pytest.mark.parametrize("in_the_console", [True, False])
def test_a_slot_that_is_reopened_alone_stays_open(manager, in_the_console):
    confirm(manager, closure_form(manager, NEXT_SATURDAY, "closed"))
    if in_the_console:
        confirm(manager, closure_form(manager, NEXT_SATURDAY, "open", from_time="13:00", until_time="14:00"))
    else:
        alter(slot_at(NEXT_SATURDAY, 12), status="open")
    release_at(30)
    assert [slot_at(NEXT_SATURDAY, hour).status for hour in (9, 12)] == ["closed", "open"]


def test_the_first_policy_is_previewed_too(manager, resident):
    wish(resident, {slot_at(NEXT_SATURDAY, 12): 3})
    warned = Form(manager, "/admin/booking/policy/add/", "grant").send(release_lead_days=5)  # of too many places
    preview = Form(manager, warned, "grant").send()
    assert ("Wednesday 9 June" in words(preview), Policy.objects.exists()) == (True, False)
    confirm(manager, preview)
    assert Policy.objects.get().release_lead_days == 5


def test_a_claim_does_not_refund_a_permit_that_has_begun(storm, clock):
    pair = storm[0].resident
    morning = buy(pair, slot_at(SATURDAY, 9), 2)
    clock.move_to(at(SATURDAY, 11, 50))
    alter(storm[0].slot, status="open")
    change(morning, storm[0].slot, 2)
    assert balance_of(pair) == 200 - 60 - 60


def test_a_claim_that_has_run_out_ends_when_its_household_buys(storm, clock):
    slot = storm[0].slot
    alter(slot, status="open", capacity=12)
    clock.move_to(at(TUESDAY, 9))
    buy(storm[0].resident, slot, 2)
    alter(slot, capacity=3)
    assert fresh(slot).places_left == 1


def test_a_beach_that_was_added_by_mistake_can_be_deleted(manager):
    Form(manager, "/admin/booking/beach/add/", "name").send(name="Typo", capacity=5)
    manager.post(f"/admin/booking/beach/{Beach.objects.get(name='Typo').pk}/delete/", {"post": "yes"})
    assert Beach.objects.count() == 1
