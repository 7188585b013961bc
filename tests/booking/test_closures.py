import pytest
from django.utils import timezone

from booking.models import Mail, Permit, TimeSlot
from booking.rules.refusals import Reason
from booking.services.admissions import admit
from booking.services.closures import Alteration, preview_alteration
from tests.city import (
    NEXT_MONDAY,
    SATURDAY,
    alter,
    at,
    balance_of,
    books,
    breaches,
    buy,
    fill,
    fresh,
    join,
    make_resident,
    make_staff,
    refused,
    release_at,
    slot_at,
    words,
)


@pytest.fixture
def slot(on_sale):
    yield slot_at(SATURDAY, 12)
    assert breaches() == []


def test_a_cut_does_what_its_preview_said_and_new_room_goes_to_those_cut_and_then_the_list(slot, clock):
    permits = fill(slot, 2, 2, 2, 2, 2)
    entry = join(make_resident(), slot, 2)
    clock.move_to(at(SATURDAY, 11))  # too late for a resident's own full refund
    before = books()
    (preview,) = preview_alteration(slot_ids=[slot.pk], alteration=Alteration(capacity=6), now=timezone.now())
    assert (preview.people, preview.refund, preview.parties_waiting, books()) == (4, 120, 1, before)

    alter(slot, capacity=6)
    assert set(Permit.objects.filter(status="revoked")) == set(preview.withdrawn)
    assert sorted(balance_of(permit.resident) for permit in permits) == [140, 140, 140, 200, 200]
    assert {mail.permit for mail in Mail.objects.filter(kind="withdrawal")} == set(preview.withdrawn)

    alter(slot, capacity=10)
    assert (fresh(entry).status, fresh(slot).places_claimed) == ("waiting", 4)
    alter(slot, capacity=14)
    assert (fresh(entry).status, fresh(slot).places_left) == ("served", 2)


def test_a_cut_chooses_by_lot_and_not_by_time_of_purchase(slot):
    alter(slot, capacity=24)
    permits = fill(slot, *[1] * 24)
    (effect,) = alter(slot, capacity=12)
    assert set(effect.withdrawn) not in (set(permits[:12]), set(permits[12:]))


@pytest.mark.parametrize("status", ["closed", "no_permit"])
def test_a_closure_refunds_everyone_and_ends_the_list(slot, status):
    (permit,) = fill(slot, 10)
    entry = join(make_resident(), slot)
    alter(slot, status=status, reason="Storm")
    assert (balance_of(permit.resident), fresh(entry).status) == (1000, "lapsed")
    assert {"withdrawal", "list_closed"} <= set(Mail.objects.values_list("kind", flat=True))
    alter(slot, status="open")
    assert buy(permit.resident, slot)


def test_what_staff_altered_outlasts_the_timetable(slot):
    alter(slot_at(NEXT_MONDAY, 9), capacity=3)
    alter(slot_at(NEXT_MONDAY, 12), status="closed", reason="Regatta")
    release_at(30)
    assert (slot_at(NEXT_MONDAY, 9).capacity, slot_at(NEXT_MONDAY, 12).status) == (3, TimeSlot.Status.CLOSED)


@pytest.mark.parametrize(
    ("alteration", "code"),
    [({}, Reason.NOTHING_TO_CHANGE), ({"status": "closed"}, Reason.BAD_REASON), ({"capacity": 0}, Reason.BAD_CAPACITY)],
)
def test_a_senseless_alteration_is_refused(slot, alteration, code):
    with refused(code):
        alter(slot, **alteration)


def test_in_the_console_a_closure_is_previewed_and_then_confirmed(slot, manager):
    (permit,), (morning,) = fill(slot, 3), fill(slot_at(SATURDAY, 9), 1)
    form = {
        "beaches": slot.beach_id,
        "first_date": SATURDAY,
        "from_time": "12:00",
        "change": "closed",
        "reason": "Storm",
    }
    preview = words(manager.post("/admin/closures/", form))
    assert "Time slots: 2. Permits to withdraw: 1. Coupons to refund: 90." in preview
    assert permit.resident.name in preview
    assert fresh(permit).status == "active"
    assert "Give a reason" in words(manager.post("/admin/closures/", {**form, "reason": "", "confirm": ""}))
    manager.post("/admin/closures/", {**form, "confirm": ""})
    assert (fresh(permit).status, fresh(morning).status) == ("revoked", "active")
    assert "12:00–15:00 Close. Storm" in words(manager.get("/admin/admin/logentry/"))


def test_a_cut_spares_those_who_are_already_inside(slot):
    inside, coming = fill(slot, 4, 1)
    admit(code=inside.code, beach=slot.beach, staff=make_staff("Gate"), now=slot.starts_at)
    alter(slot, capacity=2)
    assert (fresh(inside).status, fresh(coming).status, fresh(slot).capacity) == ("active", "revoked", 4)
