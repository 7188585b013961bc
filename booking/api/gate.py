"""Check-in, for staff who may admit. Every verdict is a 200: a permit that is no good is an answer, not an error."""

import datetime as dt
from typing import Any, cast

from django.shortcuts import get_object_or_404
from django.utils import timezone
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from booking.api.access import StaffMay, user_of
from booking.api.base import asked, id_field
from booking.api.permits import IDEMPOTENCY_KEY, request_key
from booking.documents.permit import qr_text
from booking.models import Action, Admission, Beach, Permit, Resident, TimeSlot, Verdict
from booking.models.admissions import LONGEST_NONCE
from booking.models.permits import LARGEST_PARTY
from booking.queries.gate import Expected, day_list, flagged_today, occupancy
from booking.rules.gate import Tap
from booking.rules.scanners import LONGEST_SCAN
from booking.services.admissions import (
    MOST_OFFLINE_ENTRIES,
    MOST_TAPS,
    OfflineEntry,
    admit,
    look_up,
    record_offline_entries,
    record_taps,
)
from booking.services.set_aside_permits import book_party

PROOF_OF = "The household's name, if the attendant is to ask for proof of it."


class GatePermitSerializer(serializers.ModelSerializer[Permit]):
    beach = serializers.IntegerField(source="slot.beach_id")
    starts_at = serializers.DateTimeField(source="slot.starts_at")
    ends_at = serializers.DateTimeField(source="slot.ends_at")

    class Meta:
        model = Permit
        fields = [
            *("code", "slot", "beach", "starts_at", "ends_at", "party_size", "status", "admitted_at", "set_aside"),
            *("people_inside", "places_freed"),
        ]


class ExpectedSerializer(GatePermitSerializer):
    earlier_codes = serializers.SerializerMethodField(help_text="From before a change of party. They work too.")
    proof_of = serializers.SerializerMethodField(help_text=PROOF_OF)

    class Meta(GatePermitSerializer.Meta):
        fields = [*GatePermitSerializer.Meta.fields, "earlier_codes", "proof_of"]

    def get_earlier_codes(self, permit: Permit) -> list[str]:
        return [each.code for each in self._row(permit).earlier]

    def get_proof_of(self, permit: Permit) -> str | None:
        return self._row(permit).proof_of

    def _row(self, permit: Permit) -> Expected:
        return cast("Expected", self.context["rows"][permit])


class AnswerSerializer(serializers.Serializer[Any]):
    verdict = serializers.ChoiceField(Verdict.choices)
    permit = GatePermitSerializer(allow_null=True)
    proof_of = serializers.CharField(allow_null=True, help_text=PROOF_OF)


class CountSerializer(serializers.ModelSerializer[TimeSlot]):
    admitted = serializers.IntegerField(help_text="The size of the parties of which anyone has come.")
    inside = serializers.IntegerField(help_text="The people who are there now.")

    class Meta:
        model = TimeSlot
        fields = ["id", "starts_at", "ends_at", "capacity", "places_sold", "places_freed", "admitted", "inside"]


class CodeSerializer(serializers.Serializer[Any]):
    code = serializers.CharField(max_length=LONGEST_SCAN, help_text="Or all that a scanner has read.")


class CheckInSerializer(CodeSerializer):
    nonce = serializers.CharField(
        max_length=LONGEST_NONCE, required=False, help_text="Repeating it gives the same answer."
    )
    people = serializers.IntegerField(
        min_value=1, max_value=LARGEST_PARTY, required=False, help_text="By default, all that it could be."
    )


class TapSerializer(CheckInSerializer):
    action = serializers.ChoiceField(Action.choices)
    nonce = serializers.CharField(max_length=LONGEST_NONCE, help_text="A permit takes each once.")
    undoes = serializers.CharField(
        max_length=LONGEST_NONCE, required=False, help_text="The nonce that the permit's last tap must have."
    )
    at = serializers.DateTimeField(
        required=False, help_text="Only for a tap made with no signal, which is recorded even if it was not good."
    )


class TapsSerializer(serializers.Serializer[Any]):
    taps = serializers.ListField(child=TapSerializer(), max_length=MOST_TAPS)


class FlaggedSerializer(serializers.ModelSerializer[Admission]):
    code = serializers.CharField(source="permit.code")
    at = serializers.DateTimeField(source="admitted_at")

    class Meta:
        model = Admission
        fields = ["code", "action", "people", "at", "verdict", "nonce"]


class OfflineEntrySerializer(CodeSerializer):
    time = serializers.RegexField(r"^([01][0-9]|2[0-3]):[0-5][0-9]$", required=False, help_text="By the city's clock.")


class OfflineListSerializer(serializers.Serializer[Any]):
    entries = serializers.ListField(child=OfflineEntrySerializer(), max_length=MOST_OFFLINE_ENTRIES)


class WalkUpSerializer(serializers.Serializer[Any]):
    slot = id_field(source="slot_id")
    party_size = serializers.IntegerField(min_value=1)


class SlipSerializer(GatePermitSerializer):
    qr_text = serializers.SerializerMethodField(help_text="What the QR code on a printed slip holds.")

    class Meta(GatePermitSerializer.Meta):
        fields = [*GatePermitSerializer.Meta.fields, "qr_text"]

    def get_qr_text(self, permit: Permit) -> str:
        return qr_text(permit)


class GateViewSet(viewsets.GenericViewSet[Beach]):
    """A gate has the id of its beach."""

    queryset = Beach.objects.all()
    permission_classes, permission = [StaffMay], "add_admission"
    pagination_class = None

    @extend_schema(parameters=[CodeSerializer], responses=AnswerSerializer)
    @action(detail=True, url_path="look-up")
    def look_up(self, request: Request, pk: str) -> Response:
        """What a check-in would say. It admits nobody."""
        answer = look_up(beach=self.get_object(), now=timezone.now(), **asked(CodeSerializer, request))
        return Response(AnswerSerializer(answer).data)

    @extend_schema(request=CheckInSerializer, responses=AnswerSerializer)
    @action(detail=True, methods=["POST"], url_path="check-in")
    def check_in(self, request: Request, pk: str) -> Response:
        """Admit those of a party who are outside, or so many `people`."""
        staff, terms = user_of(request), asked(CheckInSerializer, request)
        return Response(AnswerSerializer(admit(beach=self.get_object(), staff=staff, now=timezone.now(), **terms)).data)

    @extend_schema(request=TapsSerializer, responses=AnswerSerializer(many=True))
    @action(detail=True, methods=["POST"])
    def taps(self, request: Request, pk: str) -> Response:
        """Let people in, out and in again, and undo mistakes, in order. Each permit is shown as it ends up."""
        taps = [Tap(**each) for each in asked(TapsSerializer, request)["taps"]]
        answers = record_taps(taps=taps, beach=self.get_object(), staff=user_of(request), now=timezone.now())
        return Response(AnswerSerializer(answers, many=True).data)

    @extend_schema(responses=FlaggedSerializer(many=True))
    @action(detail=True)
    def flagged(self, request: Request, pk: str) -> Response:
        """What this beach's gates did today with no signal, and would have been refused with one."""
        flagged = flagged_today(beach_id=self.get_object().pk, now=timezone.now())
        return Response(FlaggedSerializer(flagged, many=True).data)

    @extend_schema(request=WalkUpSerializer, responses={201: SlipSerializer}, parameters=[IDEMPOTENCY_KEY])
    @action(detail=True, methods=["POST"], url_path="walk-ups")
    def walk_ups(self, request: Request, pk: str) -> Response:
        """Give a party with no permit one of today's places for walk-ups. It still has to be checked in."""
        terms, key = asked(WalkUpSerializer, request), request_key(request)
        get_object_or_404(self.get_object().slots, pk=terms["slot_id"])
        permit = book_party(
            kind=Resident.Kind.WALK_UP, staff=user_of(request), request_key=key, now=timezone.now(), **terms
        )
        return Response(SlipSerializer(permit).data, status.HTTP_201_CREATED)

    @extend_schema(responses=CountSerializer(many=True))
    @action(detail=True)
    def count(self, request: Request, pk: str) -> Response:
        """Today's slots, with the people who have come in."""
        return Response(
            CountSerializer(occupancy(timezone.localdate()).filter(beach=self.get_object()), many=True).data
        )

    @extend_schema(responses=ExpectedSerializer(many=True))
    @action(detail=True)
    def permits(self, request: Request, pk: str) -> Response:
        """Today's valid permits, to keep for when the signal fails."""
        rows = {row.permit: row for row in day_list(beach_id=self.get_object().pk, date=timezone.localdate())}
        return Response(ExpectedSerializer(list(rows), many=True, context={"rows": rows}).data)

    @extend_schema(request=OfflineListSerializer, responses=AnswerSerializer(many=True))
    @action(detail=True, methods=["POST"], url_path="offline-entries")
    def offline_entries(self, request: Request, pk: str) -> Response:
        """Record parties that were let in from that list. One whose permit was not good is recorded, and flagged."""
        entries = [
            OfflineEntry(entry["code"], dt.time.fromisoformat(entry["time"]) if "time" in entry else None)
            for entry in asked(OfflineListSerializer, request)["entries"]
        ]
        staff = user_of(request)
        answers = record_offline_entries(entries=entries, beach=self.get_object(), staff=staff, now=timezone.now())
        return Response(AnswerSerializer(answers, many=True).data)
