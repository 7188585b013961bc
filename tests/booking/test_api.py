import io

import pytest
from django.core.management import call_command
from django.db import OperationalError
from django.utils import timezone
from drf_spectacular.generators import SchemaGenerator
from rest_framework.test import APIClient

from booking.api import permits as permits_api
from booking.documents.permit import qr_text
from booking.models import ApiToken, Beach, Permit, User, Wish
from booking.services.tokens import issue_token
from tests.city import (
    FRIDAY,
    MONDAY,
    NEXT_MONDAY,
    SATURDAY,
    SUNDAY,
    at,
    books,
    breaches,
    buy,
    fill,
    join,
    make_resident,
    make_staff,
    slot_at,
    wish,
)


class Caller(APIClient):
    def __init__(self, user=None):
        super().__init__()
        if user:
            self.credentials(HTTP_AUTHORIZATION=f"Token {issue_token(user=user, now=timezone.now())}")

    def generic(self, method, path, *args, **options):
        return super().generic(method, f"/api/v1/{path}", *args, **options)


@pytest.fixture
def api(resident):
    yield Caller(resident.user)
    assert breaches() == []


def error(answer):
    return answer.status_code, answer.json()["error"]["code"]


def order(slot, **terms):
    return {"slot": slot.pk, "party_size": 2, "max_price": 30, **terms}


def test_slots_are_public_paged_and_filtered(on_sale, clock):
    fill(slot_at(SATURDAY, 12), 10)
    clock.move_to(at(MONDAY, 13))

    def slots(**filters):
        return Caller().get("slots/", filters).json()

    page = slots(page_size=2)
    assert (page["count"], len(page["results"]), bool(page["next"])) == (41, 2, True)
    assert {
        "id": slot_at(MONDAY, 12).pk,
        "date": "2027-06-07",
        "price": 30,
        "places_left": 10,
        "on_sale": True,
    }.items() <= page["results"][0].items()
    assert [slot["on_sale"] for slot in slots(date=SATURDAY)["results"]] == [True, False, True]
    assert (slots(on_sale=True)["count"], slots(on_sale=False)["count"], slots(beach=10**30)["count"]) == (19, 22, 0)
    assert {error(Caller().get("slots/", {name: "soon"})) for name in ("date", "on_sale")} == {(400, "invalid")}


def test_a_purchase_is_safe_to_repeat_and_can_be_changed_and_cancelled(api):
    answers = [api.post("permits/", order(slot_at(SATURDAY, 12)), headers={"Idempotency-Key": "a"}) for _ in range(2)]
    assert [(answer.status_code, answer.json()["code"]) for answer in answers] == [(201, Permit.objects.get().code)] * 2
    assert api.get("me/").json()["balance"] == 140
    new = api.post(f"permits/{Permit.objects.get().code}/change/", order(slot_at(SUNDAY, 9), party_size=1)).json()[
        "code"
    ]
    assert api.get(f"permits/{new}/refund/").json() == {"refund": 30}
    assert api.get(f"permits/{new}/qr/", headers={"Accept": "image/png"}).content.startswith(b"\x89PNG")
    assert api.post(f"permits/{new}/cancel/").json()["status"] == "cancelled"
    assert [entry["amount"] for entry in api.get("me/ledger/").json()["results"]] == [30, -30, 60, -60, 200]


def test_every_error_has_one_shape(api, monkeypatch):
    slot = slot_at(SATURDAY, 12)
    assert error(api.post("permits/", order(slot, max_price=29))) == (409, "price_rose")
    assert error(api.post("permits/", order(slot, party_size=3))) == (400, "bad_party_size")
    assert set(api.post("permits/", {"slot": "x"}).json()["error"]["fields"]) == {"slot", "party_size", "max_price"}
    for body, expected in (
        ("{", (400, "parse_error")),
        ("[" * 10**5, (400, "parse_error")),
        (" " * 3 * 10**6, (413, "too_large")),
    ):
        assert error(api.post("permits/", body, content_type="application/json")) == expected
    assert error(api.get("permits")) == (404, "not_found")
    assert error(api.put("me/")) == (405, "method_not_allowed")
    assert error(api.get("pricing-runs/")) == (403, "permission_denied")
    assert error(Caller().get("me/")) == (401, "not_authenticated")
    assert error(Caller(make_staff("Gate")).get("me/")) == (403, "not_a_resident")

    def cut_off(**terms):
        raise OperationalError

    monkeypatch.setattr(permits_api, "buy_permit", cut_off)
    assert error(api.post("permits/", order(slot))) == (503, "unavailable")


def test_a_waiting_list_can_be_joined_and_left(api):
    fill(slot_at(SATURDAY, 12), 10)
    entry = api.post("waiting-list/", order(slot_at(SATURDAY, 12))).json()
    assert (entry["position"], entry["obstacle"]) == (1, "sold_out")
    assert api.delete(f"waiting-list/{entry['id']}/").json()["status"] == "left"


def test_wishes_are_put_for_the_round_that_takes_them(api):
    (round_id,) = [each["id"] for each in api.get("rounds/").json()["results"] if each["takes_wishes"]]
    stated = {"party_size": 2, "wishes": [{"slot": slot_at(NEXT_MONDAY, 9).pk, "level": 3}]}
    assert api.put(f"wishes/{round_id}/", stated).json() == api.get(f"wishes/{round_id}/").json()
    assert error(api.put(f"wishes/{round_id + 1}/", stated)) == (409, "wishes_closed")
    assert (Wish.objects.count(), api.delete(f"wishes/{round_id}/").status_code, Wish.objects.count()) == (1, 204, 0)


def test_no_token_reads_or_changes_another_residents_data(api):
    other = make_resident()
    permit = buy(other, slot_at(SATURDAY, 12))
    fill(slot_at(SUNDAY, 12), 10)
    entry, wish_list = join(other, slot_at(SUNDAY, 12)), wish(other, {slot_at(NEXT_MONDAY, 9): 3})
    theirs, before = {"code": permit.code, "round": wish_list.round_id, "id": entry.pk}, books()
    theirs |= {"household_id": other.pk, "user_id": other.user_id, "document_id": 1, "table": "residents"}
    paths = SchemaGenerator().get_schema(public=True)["paths"]
    for path, operations in paths.items():
        route = path.removeprefix("/api/v1/")
        for method in operations:
            body = {} if route == "permits/" else order(slot_at(FRIDAY, 9), email=other.user.email)
            body = {} if route == "me/invitations/" else body  # which would give back the address that it was sent
            answer = getattr(api, method)(route.format(**theirs), None if method == "get" else body)
            assert permit.code not in answer.text
            assert other.name not in answer.text
            if route.startswith(("gates/", "pricing-runs/", "jobs/")):
                assert answer.status_code == 403
            elif route.startswith(("permits/{", "waiting-list/{")) or (route, method) == ("wishes/{round}/", "get"):
                assert answer.status_code == 404, route
            elif method == "get" and route in ("permits/", "waiting-list/", "wishes/"):
                assert answer.json()["count"] == 0
    assert (books(), Wish.objects.count()) == (before, 1)


def test_an_account_is_closed_by_naming_it(api, resident):
    assert api.post("me/close/", {"email": resident.user.email}).status_code == 204
    assert error(api.get("me/")) == (401, "authentication_failed")


def test_a_token_is_stored_hashed_and_can_be_revoked(resident, client):
    call_command("api_token", resident.user.email.upper(), stdout=(printed := io.StringIO()))
    token = printed.getvalue().strip()
    assert token not in str(ApiToken.objects.values())

    def status():
        return client.get("/api/v1/me/", headers={"Authorization": f"Token {token}"}).status_code

    assert status() == 200
    User.objects.update(is_active=False)
    assert status() == 401
    User.objects.update(is_active=True)
    call_command("api_token", resident.user.email, "--revoke")
    assert status() == 401


def test_rates_are_limited_by_account_and_by_the_address_that_the_proxy_saw(api, settings):
    settings.API_RATE = settings.PUBLIC_API_RATE = 2
    assert [api.get("me/").status_code for _ in range(3)] == [200, 200, 429]
    assert api.get("me/")["Retry-After"] == "60"

    def from_address(forwarded):
        return Caller().get("slots/", headers={"X-Forwarded-For": forwarded}).status_code

    assert [from_address(f"192.0.2.{number}") for number in range(3)] == [200, 200, 429]  # with no proxy, a mere claim
    settings.REST_FRAMEWORK = {**settings.REST_FRAMEWORK, "NUM_PROXIES": 1}
    assert [from_address(f"192.0.2.{number}, 192.0.2.9") for number in range(3)] == [200, 200, 429]


def test_a_gate_lets_people_in_and_out_undoes_and_sends_what_it_did_with_no_signal(resident, clock):
    (permit,) = fill(slot_at(MONDAY, 9), 4)
    Beach.objects.update(counts_exits=True)
    clock.move_to(at(MONDAY, 9, 30))
    gate, route = Caller(make_staff("Gate")), f"gates/{permit.slot.beach_id}/"
    first = gate.post(f"{route}check-in/", {"code": qr_text(permit), "people": 3}).json()
    assert (first["verdict"], first["permit"]["people_inside"]) == ("admitted", 3)
    taps = [
        {"action": "out", "nonce": "a"},
        {"action": "undo", "nonce": "b", "undoes": "a"},
        {"action": "leave", "nonce": "c", "people": 2},
        {"action": "in", "nonce": "d", "at": "0001-01-02T00:00:00Z"},
    ]
    for _ in range(2):
        answers = gate.post(f"{route}taps/", {"taps": [{"code": permit.code, **tap} for tap in taps]}).json()
        assert [each["verdict"] for each in answers][1:] == ["undone", "let_out", "too_early"]
    count = gate.get(f"{route}count/").json()[0]
    assert (count["admitted"], count["inside"], count["places_freed"]) == (4, 1, 2)
    assert [(each["code"], each["nonce"]) for each in gate.get(f"{route}flagged/").json()] == [(permit.code, "d")]


def test_a_gate_checks_in_and_staff_read_and_start_runs(resident, clock):
    permit, other = fill(slot_at(MONDAY, 9), 2, 1)
    clock.move_to(at(MONDAY, 9, 30))
    gate, staff, route = Caller(make_staff("Gate")), Caller(make_staff("Manager")), f"gates/{permit.slot.beach_id}/"
    assert gate.get(f"{route}look-up/", {"code": str(permit)}).json()["verdict"] == "valid"
    verdicts = [
        gate.post(f"{route}check-in/", {"code": permit.code, "nonce": nonce}).json()["verdict"] for nonce in "aab"
    ]
    assert verdicts == ["admitted", "admitted", "already_used"]
    gate.post(f"{route}offline-entries/", {"entries": [{"code": other.code, "time": "09:10"}]})
    assert gate.get(f"{route}count/").json()[0]["admitted"] == 3

    (run,) = staff.get("pricing-runs/").json()["results"]
    assert len(staff.get(f"pricing-runs/{run['id']}/prices/").json()) == 21
    assert staff.post("jobs/", {"name": "preview"}).json()["status"] == "waiting"
    assert Caller(make_staff("Read-only")).post("jobs/", {"name": "preview"}).status_code == 403


def test_each_caller_hears_what_is_wrong_in_their_own_language(api):
    def complaint(language):
        answer = api.post("permits/", {"slot": 0, "party_size": 1, "max_price": 1}, HTTP_ACCEPT_LANGUAGE=language)
        return answer.json()["error"]["message"]

    assert ("mayor o igual" in complaint("es"), "greater than or equal" in complaint("en")) == (True, True)


def test_only_json_is_offered(api):
    assert api.get("me/", HTTP_ACCEPT="application/json").status_code == 200
    assert api.get("me/", HTTP_ACCEPT="text/xml").status_code == 406
    assert api.get("me/", {"format": "xml"}).status_code == 404
