from typing import Any

from django.utils import timezone
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status, viewsets
from rest_framework.request import Request
from rest_framework.response import Response

from booking.api.access import resident_of
from booking.api.base import asked, id_field
from booking.models import Wish, WishList
from booking.models.wishes import MOST_WISHES
from booking.services.wishes import state_wishes


class WishSerializer(serializers.ModelSerializer[Wish]):
    permit = serializers.CharField(source="permit.code", allow_null=True)

    class Meta:
        model = Wish
        fields = ["slot", "level", "chance", "permit"]


class WishListSerializer(serializers.ModelSerializer[WishList]):
    wishes = WishSerializer(many=True)

    class Meta:
        model = WishList
        fields = ["round", "party_size", "wishes", "updated_at", "drawn_at"]


class StatedWishSerializer(serializers.Serializer[Any]):
    slot = id_field()
    level = serializers.ChoiceField(Wish.Level.choices)


class StatedWishesSerializer(serializers.Serializer[Any]):
    party_size = serializers.IntegerField(min_value=1)
    wishes = serializers.ListField(child=StatedWishSerializer(), min_length=1, max_length=MOST_WISHES)

    def validate_wishes(self, wishes: list[dict[str, int]]) -> dict[int, int]:
        levels = {wish["slot"]: wish["level"] for wish in wishes}
        if len(levels) < len(wishes):
            raise serializers.ValidationError("A slot is named more than once.")
        return levels


class WishListViewSet(viewsets.ReadOnlyModelViewSet[WishList]):
    """The caller's wishes for each round and, after its draw, their results."""

    queryset = WishList.objects.prefetch_related("wishes__permit").order_by("-round__start_date")
    serializer_class = WishListSerializer
    lookup_field, lookup_url_kwarg, lookup_value_regex = "round__id", "round", "[0-9]{1,18}"

    def filter_queryset(self, queryset: Any) -> Any:
        return queryset.filter(resident=resident_of(self.request))

    @extend_schema(request=StatedWishesSerializer)
    def update(self, request: Request, **route: str) -> Response:
        """Replace the wishes for the round that takes them."""
        stated = asked(StatedWishesSerializer, request)
        return Response(self.get_serializer(self._state(stated["party_size"], stated["wishes"])).data)

    def destroy(self, request: Request, **route: str) -> Response:
        """Leave the round's draw."""
        self._state(1, {})
        return Response(status=status.HTTP_204_NO_CONTENT)

    def _state(self, party_size: int, levels: dict[int, int]) -> WishList | None:
        resident, round_id = resident_of(self.request), int(self.kwargs["round"])
        return state_wishes(
            resident=resident, round_id=round_id, party_size=party_size, levels=levels, now=timezone.now()
        )
