import json
import re

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from booking.models import Admission, Beach, Policy
from booking.rules.refusals import Reason
from tests.city import (
    SATURDAY,
    SUNDAY,
    at,
    breaches,
    buy,
    cancel,
    fill,
    fresh,
    make_beach,
    make_staff,
    refused,
    slot_at,
    words,
)


@pytest.fixture
def permit(resident, clock):
    bought = buy(resident, slot_at(SATURDAY, 12), 2)
    clock.move_to(at(SATURDAY, 12, 5))
    yield bought
    assert breaches() == []


@pytest.fixture
def gate(client, permit):
    client.force_login(make_staff("Gate"))
    client.post("/gate/beach/", {"beach": permit.slot.beach_id})
    return client


def verdict(page):
    return page.context["answer"].verdict


def test_a_get_admits_nobody_a_repeated_tap_is_one_and_a_second_scan_shows_the_first(gate, permit, clock):
    address = f"/gate/permits/{permit.code}/"
    assert [verdict(gate.get(address)) for _ in range(2)] == ["valid"] * 2
    assert [verdict(gate.post(address, {"nonce": "tap"})) for _ in range(2)] == ["admitted"] * 2
    clock.move_to(at(SATURDAY, 13))
    page = words(gate.post(address, {"nonce": "another"}))
    assert "Came in earlier 2 people First used at 12:05" in page
    assert "12:00–15:00 2 / 2" in words(gate.get("/gate/count/"))
    with refused(Reason.PERMIT_USED):
        cancel(permit)


def test_each_fault_has_its_own_answer(gate, permit, clock):
    def scan(hour, minute=0):
        clock.move_to(at(SATURDAY, hour, minute))
        return verdict(gate.post(f"/gate/permits/{permit.code}/"))

    assert (scan(11, 44), scan(15)) == ("too_early", "too_late")
    gate.post("/gate/beach/", {"beach": make_beach("North Dunes").pk})
    assert scan(12) == "wrong_beach"
    cancel(permit)
    assert scan(12) == "not_valid"
    assert verdict(gate.get("/gate/permits/NOSUCH/")) == "unknown"
    assert not Admission.objects.exists()


def test_a_code_may_be_typed_loosely_or_scanned_as_an_address(gate, permit):
    for typed in (f" {str(permit).lower()} ", f"https://permits.example.org/gate/permits/{permit.code}/"):
        assert verdict(gate.get("/gate/", {"code": typed}, follow=True)) == "valid"


def test_a_first_scan_asks_for_the_beach_and_then_goes_on(client, permit):
    make_beach("North Dunes")
    client.force_login(make_staff("Gate"))
    asking = client.get(f"/gate/permits/{permit.code}/").url
    assert verdict(client.post(asking, {"beach": permit.slot.beach_id}, follow=True)) == "valid"
    assert client.post("/gate/beach/?next=//example.org/", {"beach": permit.slot.beach_id}).url == "/gate/"


def test_a_resident_who_scans_their_own_code_sees_their_permit(visitor, permit):
    assert visitor.get(f"/gate/permits/{permit.code}/").url == f"/permits/{permit.code}/"


def test_an_offline_list_records_a_cancelled_permit_and_flags_it(gate, permit, manager, clock):
    cancelled, absent = fill(permit.slot, 1, 1)
    assert str(cancelled) in gate.get("/gate/list/").text
    header, *rows = gate.get("/gate/list.csv").getvalue().decode().splitlines()
    cancel(cancelled)
    marks = {str(permit): "12:10", str(cancelled): "X", str(absent): ""}
    content = "\n".join([header, *(row + marks[row[:9]] for row in rows)]).encode()
    clock.move_to(at(SATURDAY, 16))
    for _ in range(2):
        page = words(gate.post("/gate/upload/", {"file": SimpleUploadedFile("list.csv", content), "codes": "nonsense"}))
        assert "Parties admitted: 1." in page
        assert f"{cancelled} No longer valid nonsense No such permit" in page
    assert set(Admission.objects.values_list("permit", "verdict")) == {
        (permit.pk, "admitted"),
        (cancelled.pk, "not_valid"),
    }
    assert (fresh(permit).admitted_at, fresh(absent).admitted_at) == (at(SATURDAY, 12, 10), None)
    assert "Flagged entries from gates' lists in the last week: 1" in words(manager.get("/admin/"))

    gate.post("/gate/upload/", {"codes": f"{absent} 1:30 pm"})
    assert fresh(absent).admitted_at == at(SATURDAY, 13, 30)
    gate.post("/gate/upload/", {"codes": f"{absent}"})
    assert absent.admissions.count() == 1
    assert "'25:99' is not a time" in words(gate.post("/gate/upload/", {"codes": f"{absent} 25:99"}))


def press(gate, page, label):
    """Send the form that has this button, as a browser with no script does."""
    for form in re.findall(r"<form.*?</form>", page.text, re.DOTALL):
        if button := re.search(rf'<button[^>]*?(?: value="(\d+)")?>{re.escape(label)}[^<]*</button>', form):
            fields = dict(re.findall(r'type="hidden" name="(\w+)" value="(.*?)"', form))
            return gate.post(page.request["PATH_INFO"], fields | {"people": button[1] or ""})
    raise AssertionError(f"There is no {label!r} in: {words(page)}")


def scan(gate, permit):
    return gate.get("/gate/", {"code": str(permit)}, follow=True)


def test_a_party_that_comes_in_two_cars_is_let_in(gate, permit):
    assert "Admitted 1 person Inside now: 1 of 2." in words(press(gate, scan(gate, permit), "1"))
    assert "Admitted 1 person Inside now: 2 of 2." in words(press(gate, scan(gate, permit), "Admit (1)"))


@pytest.mark.parametrize("taps", [["Let in again"], ["Let out", "Admit"]], ids=["went out unseen", "was let out"])
def test_a_party_that_is_back_from_lunch_is_let_in(gate, permit, taps):
    for label in ["Admit", *taps]:
        page = press(gate, scan(gate, permit), label)
    assert "Admitted 2 people Inside now: 2 of 2." in words(page)


def test_where_exits_are_counted_a_copy_of_the_code_is_not_let_in(gate, permit):
    Beach.objects.update(counts_exits=True)
    press(gate, scan(gate, permit), "Admit")
    page = scan(gate, permit)
    assert [offer["label"] for offer in page.context["card"]["offers"]] == ["Leaving for good", "Out, and coming back"]
    assert "Places given up by leaving: 2." in words(press(gate, page, "Leaving for good"))


def test_admit_that_was_tapped_by_mistake_is_undone_and_the_log_says_by_whom(gate, permit, manager):
    page = press(gate, press(gate, scan(gate, permit), "Admit"), "Undo")
    assert (verdict(page), fresh(permit).admitted_at, verdict(scan(gate, permit))) == ("undone", None, "valid")
    log = words(manager.get("/admin/booking/admission/", {"q": str(permit).lower()}))
    assert "In 2 Admitted, and then undone" in log
    assert f"Undo 2 Undone {Admission.objects.last().made_by}" in log


@pytest.mark.parametrize("fields", [{"people": 0}, {"people": "two"}, {"action": "fly"}, {"nonce": "n" * 65}])
def test_a_bad_form_records_nothing_and_says_so(gate, permit, fields):
    page = gate.post(f"/gate/permits/{permit.code}/", fields)
    assert (page.status_code, "Nothing was recorded." in words(page), Admission.objects.count()) == (400, True, 0)


def test_a_us_scanner_on_a_spanish_keyboard_is_understood_everywhere(gate, permit, manager):
    typed = f"httpsÑ--permits.example.org-gate-permits-{permit.code}-"
    assert verdict(gate.get("/gate/", {"code": typed}, follow=True)) == "valid"
    assert str(permit) in manager.get("/admin/booking/permit/", {"q": typed}).text
    assert "Parties admitted: 1." in words(gate.post("/gate/upload/", {"codes": typed}))


def test_a_code_whose_letters_were_garbled_finds_its_permit(gate, permit):
    typed = permit.code.translate(str.maketrans("QWZM23456789", "AZW?é\"'(-è_ç"))
    assert gate.get("/gate/", {"code": f"httpsM!!city!gqte!per,its!{typed}!"}).url == f"/gate/permits/{permit.code}/"


def test_a_tap_that_cannot_be_read_is_reported_and_holds_up_no_other(gate, permit):
    route, tap = f"/gate/beaches/{permit.slot.beach_id}/taps/", {"code": permit.code, "at": "2027-06-12T19:01:00Z"}
    taps = [tap | {"nonce": "bad", "people": [1]}, tap | {"nonce": "good"}]
    reply = gate.post(route, {"taps": json.dumps(taps)}).json()
    assert ([each["nonce"] for each in reply["flagged"]], fresh(permit).admitted_at) == (["bad"], at(SATURDAY, 12, 1))
    for bad in ("", "{}", "[1]", "[" * 100_000, json.dumps([tap] * 201)):
        assert gate.post(route, {"taps": bad}).status_code == 400


def test_a_phones_lists_have_only_the_names_that_are_due_for_proof_at_its_gate(gate, permit):
    (cancelled,), (later,) = fill(permit.slot, 1), fill(slot_at(SUNDAY, 12), 1)
    cancel(cancelled)
    for percent, names in ((0, []), (100, [permit.resident.name])):
        Policy.objects.update_or_create(defaults={"proof_percent": percent})
        kept = " ".join(gate.get(f"/gate/beaches/{permit.slot.beach_id}/{name}/").text for name in ("today", "strays"))
        assert all(each.code in kept for each in (permit, cancelled, later))
        assert re.findall(r"person\d+@example.org", kept) == names
