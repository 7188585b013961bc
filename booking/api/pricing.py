"""Pricing runs, and the jobs that make them, for staff."""

from typing import Any

from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.utils import timezone
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from booking.api.access import StaffMay, user_of
from booking.api.base import AnyAccept, asked
from booking.models import Job, PricingArchive, PricingRun, SlotPrice
from booking.services.jobs import request_job


class PricingRunSerializer(serializers.ModelSerializer[PricingRun]):
    class Meta:
        model = PricingRun
        fields = [
            *("id", "date", "status", "certified", "residuals", "error", "started_at", "finished_at"),
            *("slot_count", "agent_count", "engine", "iterations", "seconds"),
        ]


class SlotPriceSerializer(serializers.ModelSerializer[SlotPrice]):
    class Meta:
        model = SlotPrice
        fields = ["slot", "posted_price", "previous_price", "equilibrium_price", "forecast_demand", "places_left"]


class JobSerializer(serializers.ModelSerializer[Job]):
    class Meta:
        model = Job
        fields = ["id", "name", "date", "status", "stage", "attempts", "started_at", "finished_at", "outcome"]


class WorkSerializer(serializers.Serializer[Any]):
    name = serializers.ChoiceField([(name.value, name.label) for name in Job.ON_REQUEST])


class PricingRunViewSet(viewsets.ReadOnlyModelViewSet[PricingRun]):
    """Every attempt to price the slots, the latest first."""

    queryset = PricingRun.objects.order_by("-pk")
    serializer_class = PricingRunSerializer
    filterset_fields = ["status", "date"]
    permission_classes, permission = [StaffMay], "view_pricingrun"

    @extend_schema(responses=SlotPriceSerializer(many=True), filters=False)
    @action(detail=True, pagination_class=None)
    def prices(self, request: Request, pk: str) -> Response:
        """What the run made of each slot."""
        return Response(SlotPriceSerializer(self.get_object().prices.order_by("slot"), many=True).data)

    @extend_schema(responses={(200, "application/zip"): OpenApiTypes.BINARY})
    @action(detail=True, content_negotiation_class=AnyAccept)
    def archive(self, request: Request, pk: str) -> HttpResponse:
        """Its market and result, which `python -m mechanism verify` accepts."""
        return HttpResponse(bytes(get_object_or_404(PricingArchive, run=self.get_object()).content), "application/zip")


class JobViewSet(viewsets.ReadOnlyModelViewSet[Job]):
    """Nights, and work that staff asked for, the latest first."""

    queryset = Job.objects.order_by("-pk")
    serializer_class = JobSerializer
    permission_classes, permission, write_permission = [StaffMay], "view_job", "add_job"

    @extend_schema(request=WorkSerializer, responses={202: JobSerializer})
    def create(self, request: Request) -> Response:
        """Ask for prices now, a preview or a forced release. It starts within seconds."""
        name = Job.Name(asked(WorkSerializer, request)["name"])
        job = request_job(name=name, staff=user_of(request), now=timezone.now())
        return Response(JobSerializer(job).data, status.HTTP_202_ACCEPTED)
