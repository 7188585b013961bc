"""schemathesis against the schema, by a caller who is both a resident and a manager."""

import json

import pytest
import schemathesis
from django.core import signals
from django.db import close_old_connections
from django.utils import timezone
from drf_spectacular.generators import SchemaGenerator
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from schemathesis import GenerationMode
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi import checks

from booking.config.wsgi import application
from booking.models import Job, PricingRun, RollEntry, SetAside, User
from booking.services.tokens import issue_token
from tests.city import FRIDAY, SUNDAY, breaches, fill, join, slot_at
from tests.whole_city import make_one_of_everything

CHECKS = [
    not_a_server_error,
    checks.status_code_conformance,
    checks.content_type_conformance,
    checks.response_schema_conformance,
]


@pytest.fixture
def one_transaction():
    """As Django's own test client does, keep requests from closing the test's connection."""
    for signal in (signals.request_started, signals.request_finished):
        signal.disconnect(close_old_connections)
    yield
    for signal in (signals.request_started, signals.request_finished):
        signal.connect(close_old_connections)


@pytest.mark.parametrize(
    "part",
    [
        "permits|wishes|waiting-list|me",
        "beaches|rounds|slots|gates|pricing-runs|jobs",
        "households|roll|set-asides|groups|walk-ups|imports",
    ],
)
@pytest.mark.slow
def test_no_request_causes_a_server_error_or_an_answer_outside_the_schema(clock, one_transaction, part):
    permit = make_one_of_everything(clock)
    user = permit.resident.user
    User.objects.filter(pk=user.pk).update(is_staff=True, is_superuser=True)
    fill(slot_at(FRIDAY, 9), 4)
    real = {
        "permits": permit.code,
        "wishes": permit.resident.wish_lists.get().round_id,
        "waiting-list": join(permit.resident, slot_at(FRIDAY, 9)).pk,
        "households": permit.resident_id,
        "roll": RollEntry.objects.get().pk,
        "set-asides": SetAside.objects.get().pk,
        "imports": "beaches",
        "rounds": permit.slot.round_id,
        "slots": permit.slot_id,
        "pricing-runs": PricingRun.objects.first().pk,
        "jobs": Job.objects.first().pk,
    }
    headers = {"Authorization": f"Token {issue_token(user=user, now=timezone.now())}", "Accept-Encoding": "identity"}
    schema = schemathesis.openapi.from_dict(
        json.loads(json.dumps(SchemaGenerator().get_schema(public=True), default=str))
    )
    schema.app = application
    succeeded = set()

    def fuzz(operation):
        @settings(max_examples=14, suppress_health_check=list(HealthCheck))
        @given(
            case=st.one_of([operation.as_strategy(generation_mode=mode) for mode in GenerationMode]),
            aimed=st.booleans(),
        )
        def send(case, aimed):
            if aimed:  # at records that exist, which random ids would seldom find
                known = real.get(operation.path.split("/")[3], permit.slot.beach_id)
                case.path_parameters = dict.fromkeys(case.path_parameters or (), known)
                if isinstance(case.body, dict) and "slot" in case.body:
                    case.body["slot"] = slot_at(SUNDAY, 12).pk
            answer = case.call(headers=headers)
            case.validate_response(answer, checks=CHECKS)
            if answer.status_code < 300:
                succeeded.add(operation.label)

        send()

    operations = [result.ok() for result in schema.include(path_regex=f"^/api/v1/({part})/").get_all_operations()]
    for operation in operations:
        fuzz(operation)
    assert len(succeeded) > len(operations) / 2
    assert breaches() == []
