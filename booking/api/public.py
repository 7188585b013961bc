"""Beaches, rounds, slots and prices, which need no token."""

from functools import cached_property
from typing import Any

import django_filters
from django import forms
from django.db.models import Q, QuerySet
from django.utils import timezone
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import permissions, serializers, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from booking.documents.permit import absolute
from booking.models import Beach, Facility, PriceLimit, PriceReason, Round, TimeSlot
from booking.queries.photos import Photo, photos_of
from booking.queries.price_history import price_history
from booking.queries.rounds import next_release
from booking.rules.refusals import Refusal
from booking.rules.sale import check_on_sale


@extend_schema_field(OpenApiTypes.INT)
class WholeNumberFilter(django_filters.Filter):  # type: ignore[misc]
    field_class = forms.IntegerField


class YesOrNoField(forms.NullBooleanField):
    """Django's own takes any other word for no answer."""

    widget = forms.TextInput

    def to_python(self, value: Any) -> Any:
        answer = super().to_python(value)
        if value and answer is None:
            raise forms.ValidationError("Must be true or false.")
        return answer


class YesOrNoFilter(django_filters.BooleanFilter):  # type: ignore[misc]
    field_class = YesOrNoField


class BeachSerializer(serializers.ModelSerializer[Beach]):
    category = serializers.CharField(source="category.name")
    map_url = serializers.CharField()
    facilities = serializers.ListField(child=serializers.CharField(), help_text=f"Of {', '.join(Facility.values)}.")
    photo = serializers.SerializerMethodField(help_text="The address of each size, or null.")

    class Meta:
        model = Beach
        fields = [
            "id",
            "name",
            "category",
            "description",
            "accessibility",
            "map_url",
            "address",
            "facilities",
            "photo",
            "first_date",
            "last_date",
            "no_show_grace_minutes",
            "counts_exits",
        ]

    def get_photo(self, beach: Beach) -> dict[str, str] | None:
        photo = self._photos.get(beach.pk)
        return {size: absolute(path) for size, path in photo.addresses.items()} if photo else None

    @cached_property
    def _photos(self) -> dict[int, Photo]:
        return photos_of(Beach.objects.all())


class RoundSerializer(serializers.ModelSerializer[Round]):
    takes_wishes = serializers.SerializerMethodField()

    class Meta:
        model = Round
        fields = ["id", "start_date", "end_date", "release_date", "released_at", "takes_wishes"]

    def get_takes_wishes(self, round_: Round) -> bool:
        return round_.granted_at is None and round_ == next_release(timezone.localdate())


class SlotSerializer(serializers.ModelSerializer[TimeSlot]):
    beach_name = serializers.CharField(source="beach.name")
    places_left = serializers.IntegerField()
    on_sale = serializers.SerializerMethodField(help_text="Open, released, not over and not sold out.")
    set_aside = serializers.SerializerMethodField(help_text="The unused places that are set aside, by their purpose.")

    class Meta:
        model = TimeSlot
        fields = [
            *("id", "beach", "beach_name", "round", "date", "starts_at", "ends_at"),
            *("price", "capacity", "places_left", "on_sale", "status", "status_reason", "set_aside"),
        ]

    def get_set_aside(self, slot: TimeSlot) -> dict[str, int]:
        return {quota.purpose: quota.free for quota in slot.quotas.all() if quota.free}

    def get_on_sale(self, slot: TimeSlot) -> bool:
        try:
            check_on_sale(slot, now=timezone.now())
        except Refusal:
            return False
        return slot.places_left > 0


class PostedPriceSerializer(serializers.Serializer[Any]):
    posted_at = serializers.DateTimeField()
    price = serializers.IntegerField()
    places_left = serializers.IntegerField(min_value=0)
    forecast_demand = serializers.FloatField(allow_null=True, help_text="People, at the posted price.")
    interest = serializers.FloatField(allow_null=True, help_text="People who would come if no slot cost anything.")
    reason = serializers.CharField(allow_blank=True, help_text=f"Empty, or one of {', '.join(PriceReason.values)}.")
    limit = serializers.CharField(allow_blank=True, help_text=f"Empty, or one of {', '.join(PriceLimit.values)}.")


class SlotFilter(django_filters.FilterSet):  # type: ignore[misc]
    beach = WholeNumberFilter("beach__id")
    round = WholeNumberFilter("round__id")
    date = django_filters.DateFilter()
    date_from = django_filters.DateFilter("date", "gte")
    date_to = django_filters.DateFilter("date", "lte")
    max_price = WholeNumberFilter("price", "lte")
    on_sale = YesOrNoFilter(method="filter_on_sale")

    def filter_on_sale(self, slots: QuerySet[TimeSlot], name: str, wanted: bool) -> QuerySet[TimeSlot]:
        on_sale = Q(pk__in=TimeSlot.objects.on_sale(timezone.now()))
        return slots.filter(on_sale if wanted else ~on_sale)

    def filter_queryset(self, slots: QuerySet[TimeSlot]) -> Any:
        names_days = any(self.form.cleaned_data[name] for name in ("round", "date", "date_from", "date_to"))
        return super().filter_queryset(slots if names_days else slots.filter(ends_at__gt=timezone.now()))


class PublicViewSet(viewsets.ReadOnlyModelViewSet[Any]):
    permission_classes = [permissions.AllowAny]


class BeachViewSet(PublicViewSet):
    """Every place that takes permits."""

    queryset = Beach.objects.select_related("category")
    serializer_class = BeachSerializer


class RoundViewSet(PublicViewSet):
    """The days that go on sale together, the latest first."""

    queryset = Round.objects.order_by("-start_date")
    serializer_class = RoundSerializer


class SlotViewSet(PublicViewSet):
    """Time slots, by start. A list that names no round or date leaves out those that are over."""

    queryset = TimeSlot.objects.select_related("beach", "round").prefetch_related("quotas").order_by("starts_at", "pk")
    serializer_class = SlotSerializer
    filterset_class = SlotFilter

    def filter_queryset(self, queryset: Any) -> Any:
        return super().filter_queryset(queryset) if self.action == "list" else queryset

    @extend_schema(responses=PostedPriceSerializer(many=True), filters=False)
    @action(detail=True, pagination_class=None)
    def prices(self, request: Request, pk: str) -> Response:
        """Each price that a run or a move between runs posted for the slot, the oldest first."""
        posted = [each for each in price_history(self.get_object()) if not each.staff_reason]
        return Response(PostedPriceSerializer(posted, many=True).data)
