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
from booking.queries.wishes import as_stated, version_of
from booking.services.wishes import state_wishes


class WishSerializer(serializers.ModelSerializer[Wish]):
    permit = serializers.CharField(source="permit.code", allow_null=True)

    class Meta:
        model = Wish
        fields = ["slot", "level", "chance", "permit"]


class WishListSerializer(serializers.ModelSerializer[WishList]):
    wishes = WishSerializer(many=True)
    only_one_of = serializers.ListField(child=serializers.DateField())
    version = serializers.SerializerMethodField()

    class Meta:
        model = WishList
        fields = [
            *("round", "party_size", "wishes", "only_one_of", "spend_at_most"),
            *("version", "updated_at", "drawn_at", "was_left_out"),
        ]

    def get_version(self, wish_list: WishList) -> str:
        return version_of(wish_list)


class StatedWishSerializer(serializers.Serializer[Any]):
    slot = id_field()
    level = serializers.ChoiceField(Wish.Level.choices)


class StatedWishesSerializer(serializers.Serializer[Any]):
    party_size = serializers.IntegerField(min_value=1)
    wishes = serializers.ListField(child=StatedWishSerializer(), min_length=1, max_length=MOST_WISHES, source="levels")
    only_one_of = serializers.ListField(
        child=serializers.DateField(),
        max_length=7,
        required=False,
        help_text="The draw gives at most one of these days.",
    )
    spend_at_most = serializers.IntegerField(min_value=1, required=False, allow_null=True)
    version = serializers.CharField(
        source="version_seen", required=False, help_text="Refuse if the wishes are no longer this version, or `none`."
    )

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
        """Replace the wishes for the round that takes them. A limit that is not named stays as it is."""
        stored = self.filter_queryset(self.get_queryset()).filter(round__id=int(route["round"])).first()
        stated = as_stated(stored, resident_of(request)) | asked(StatedWishesSerializer, request)
        return Response(self.get_serializer(self._state(**stated)).data)

    def destroy(self, request: Request, **route: str) -> Response:
        """Leave the round's draw."""
        self._state(party_size=1, levels={})
        return Response(status=status.HTTP_204_NO_CONTENT)

    def _state(self, **stated: Any) -> WishList | None:
        resident, round_id = resident_of(self.request), int(self.kwargs["round"])
        return state_wishes(resident=resident, round_id=round_id, now=timezone.now(), **stated)
