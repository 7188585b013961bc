import copy
import json
from pathlib import Path

import pytest
from django.test import Client

from booking.rules.refusals import Reason
from tests.compatibility.openapi import breaking_changes

RELEASES = sorted(Path(__file__).parent.glob("openapi-*.json"))
RELEASED = json.loads(RELEASES[0].read_text())


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_the_api_has_changed_in_no_way_that_breaks_a_program(db, release):
    current = Client().get("/api/schema/?format=json").json()
    assert list(breaking_changes(json.loads(release.read_text()), current)) == []


def test_every_refusal_is_in_the_manual():
    manual = (Path(__file__).parents[2] / "docs/api.md").read_text()
    staff_only = {"bad_capacity", "bad_amount", "bad_reason", "bad_price", "too_many_tokens"}
    assert {code for code in Reason if f"`{code}`" not in manual} == staff_only


def shape(document, name):
    return document["components"]["schemas"][name]


BREAKS = {
    "GET /api/v1/me/ is gone": lambda new: new["paths"].pop("/api/v1/me/"),
    "results[].price is gone": lambda new: shape(new, "Slot")["properties"].pop("price"),
    "balance has another type": lambda new: shape(new, "Me")["properties"]["balance"].update(nullable=True),
    "note is now required": lambda new: shape(new, "PurchaseRequest")["required"].append("note"),
    "party_size has a tighter limit": lambda new: shape(new, "PurchaseRequest")["properties"]["party_size"].update(
        maximum=4
    ),
    "status has lost a value": lambda new: shape(new, "PermitStatus")["enum"].pop(),
    "needs other credentials": lambda new: new["paths"]["/api/v1/slots/"]["get"]["security"].remove({}),
}


@pytest.mark.parametrize("finding", BREAKS)
def test_a_planted_break_is_found(finding):
    changed = copy.deepcopy(RELEASED)
    BREAKS[finding](changed)
    assert finding in " ".join(breaking_changes(RELEASED, changed))
