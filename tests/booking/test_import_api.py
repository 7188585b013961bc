import json

import pytest
from django.contrib.admin.models import LogEntry
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client
from django.utils import timezone

from booking import roles
from booking.models import Attendance, Beach, RollEntry
from booking.services.tokens import issue_token
from tests.city import make_beach, make_staff

pytestmark = pytest.mark.usefixtures("clock")

ODD = "Plage,capacity,Notes\nCove,5,Calm"
ROLL = "name,household_size\n"


def caller(role=roles.MANAGER):
    return Client(headers={"authorization": f"Token {issue_token(user=make_staff(role), now=timezone.now())}"})


def send(client, route, text, **choices):
    fields = {name: json.dumps(value) if isinstance(value, dict) else value for name, value in choices.items()}
    return client.post(f"/api/v1/imports/{route}/", {"file": SimpleUploadedFile("a.csv", text.encode()), **fields})


def test_a_dry_run_says_what_is_open_and_a_run_takes_the_answers():
    client = caller()
    report = send(client, "beaches/dry-run", ODD).json()
    assert (report["missing"], report["plan"]) == (["name"], None)
    assert report["columns"][2] == {"header": "Notes", "column": None, "suggestion": "description"}
    refusal = send(client, "beaches/run", ODD)
    assert (refusal.status_code, refusal.json()["error"]["fields"]["file"]) == (400, report["problems"])

    report = send(client, "beaches/dry-run", ODD, columns={"Plage": "name"}).json()
    assert (report["sample"], report["plan"]["new"]) == ([{"name": "Cove", "capacity": "5"}], 1)
    assert not Beach.objects.exists()
    send(client, "beaches/run", ODD, columns={"Plage": "name"}, values={"category": "pool"})
    assert Beach.objects.values_list("name", "category__name").get() == ("Cove", "pool")
    assert "Imported beaches: 1 new" in LogEntry.objects.get().change_message


def test_a_run_needs_to_be_told_what_the_numbers_count():
    make_beach()
    client, text = caller(), "date,start,visitors\n2026-07-06,9:00,3\n2026-07-06,10:00,5"
    beach = {"values": {"beach": "Long Strand"}}
    assert "counts" in send(client, "attendance/run", text, **beach).json()["error"]["fields"]
    send(client, "attendance/run", text, counts="head_counts", **beach)
    assert Attendance.objects.filter(is_head_count=True).count() == 2


def test_a_full_import_needs_its_dry_run():
    client = caller()
    send(client, "residents/run", ROLL + "Eva,1\nLeo,2")
    assert send(client, "residents/run", ROLL + "Eva,1", is_full=True).status_code == 400
    plan = send(client, "residents/dry-run", ROLL + "Eva,1", is_full=True).json()["plan"]
    assert [each["subject"] for each in plan["leavers"]] == ["Leo"]
    assert send(client, "residents/run", ROLL + "Leo,2", is_full=True, seen=plan["fingerprint"]).status_code == 409
    send(client, "residents/run", ROLL + "Eva,1", is_full=True, seen=plan["fingerprint"])
    assert RollEntry.objects.current().get().name == "Eva"


@pytest.mark.parametrize("role", [roles.READ_ONLY, roles.COUNTER, roles.GATE])
def test_only_those_who_may_import_in_the_console_may_here(role):
    client = caller(role)
    assert [send(client, f"beaches/{route}", ODD).status_code for route in ("dry-run", "run")] == [403, 403]
    assert client.get("/api/v1/imports/").json() == [] or role != roles.READ_ONLY
    assert send(Client(), "beaches/run", ODD).status_code == 401


def test_a_bad_request_is_refused_with_its_cause(settings):
    client = caller()
    assert "residents" in [each["table"] for each in client.get("/api/v1/imports/").json()]
    assert send(client, "ledger/run", ODD).status_code == 404
    fields = send(client, "beaches/run", ODD, columns={"Plage": 1}, skip_rows="x").json()["error"]["fields"]
    assert fields.keys() == {"columns", "skip_rows"}
    settings.LARGEST_UPLOAD_BYTES = 10
    assert send(client, "beaches/run", ODD).status_code == 413
