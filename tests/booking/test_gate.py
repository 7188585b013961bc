import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from booking.models import Admission
from booking.rules.refusals import Reason
from tests.city import SATURDAY, at, breaches, buy, cancel, fill, fresh, make_beach, make_staff, refused, slot_at, words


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
    assert "Already used 2 people First used at 12:05" in page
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
