"""The caller's own household: its details, sign-ins, invitations and documents."""

from typing import Any

from django.db import transaction
from django.http import Http404
from django.utils import timezone
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, permissions, serializers, status, views, viewsets
from rest_framework.request import Request
from rest_framework.response import Response

from booking.api.access import resident_of, user_of
from booking.api.base import ID, BoundedMultiPartParser, asked
from booking.models import Invitation, ResidenceProof, Resident, User
from booking.models.mailboxes import LONGEST_ADDRESS
from booking.rules.proofs import LARGEST_PROOF_BYTES
from booking.rules.set_asides import most_people
from booking.services.partners import accept_invitation, invite_partner, remove_sign_in, withdraw_invitations
from booking.services.verification import choose_to_visit, remove_proof, send_proof, update_own_details


class SignInSerializer(serializers.ModelSerializer[User]):
    class Meta:
        model = User
        fields = ["id", "email"]


class OwnHouseholdSerializer(serializers.ModelSerializer[Resident]):
    standing = serializers.ChoiceField(Resident.Standing.choices)
    sign_ins = SignInSerializer(many=True, help_text="The first, and then its partners.")
    largest_party = serializers.SerializerMethodField(help_text="With the guests that it may bring.")

    class Meta:
        model = Resident
        fields = [
            *("kind", "name", "household_size", "address", "district", "phone", "needs_access"),
            *("standing", "review_note", "sign_ins", "largest_party"),
        ]

    def get_largest_party(self, resident: Resident) -> int:
        return most_people(resident)


class OwnDetailsSerializer(serializers.ModelSerializer[Resident]):
    is_visitor = serializers.BooleanField(required=False, help_text="It lives elsewhere, and wants no coupons.")

    class Meta:
        model = Resident
        fields = ["name", "household_size", "address", "phone", "is_visitor"]
        extra_kwargs = {"name": {"required": False}}


class InvitationSerializer(serializers.ModelSerializer[Invitation]):
    class Meta:
        model = Invitation
        fields = ["id", "email", "created_at", "expires_at"]


class AddressSerializer(serializers.Serializer[Any]):
    email = serializers.EmailField(max_length=LONGEST_ADDRESS)


class KeySerializer(serializers.Serializer[Any]):
    key = serializers.CharField(max_length=100, help_text="The last part of the link.")


class ProofSerializer(serializers.ModelSerializer[ResidenceProof]):
    class Meta:
        model = ResidenceProof
        fields = ["id", "content_type", "created_at"]


class ProofFileSerializer(serializers.Serializer[Any]):
    file = serializers.FileField(help_text="A PDF, JPEG or PNG of at most 10 MB.")


def _household_of(request: Request) -> Response:
    return Response(OwnHouseholdSerializer(Resident.objects.of_sign_ins([user_of(request).pk]).get()).data)


class HouseholdView(views.APIView):
    @extend_schema(responses=OwnHouseholdSerializer)
    def get(self, request: Request) -> Response:
        """The household's details, and who can sign in to it."""
        return _household_of(request)

    @extend_schema(request=OwnDetailsSerializer, responses=OwnHouseholdSerializer)
    @transaction.atomic
    def patch(self, request: Request) -> Response:
        """Once the household is verified, only `phone` can be changed. Any answer puts it back before staff."""
        resident, details, now = resident_of(request), asked(OwnDetailsSerializer, request), timezone.now()
        if (is_visitor := details.pop("is_visitor", None)) is not None:
            choose_to_visit(resident=resident, is_visitor=is_visitor, now=now)
        update_own_details(resident=resident, now=now, **details)
        return _household_of(request)


class SignInView(views.APIView):
    @extend_schema(responses={204: None})
    def delete(self, request: Request, user_id: int) -> Response:
        """Erase a sign-in. Anyone may leave, but only the household's first sign-in may remove another."""
        if user_id not in [user.pk for user in resident_of(request).sign_ins()]:
            raise Http404
        remove_sign_in(resident=resident_of(request), user_id=user_id, by=user_of(request), now=timezone.now())
        return Response(status=status.HTTP_204_NO_CONTENT)


class InvitationViewSet(mixins.ListModelMixin, viewsets.GenericViewSet[Invitation]):
    """The household's invitations that can still be accepted."""

    queryset = Invitation.objects.order_by("pk")
    serializer_class = InvitationSerializer
    lookup_value_regex = ID

    def filter_queryset(self, queryset: Any) -> Any:
        return queryset.filter(resident=resident_of(self.request), expires_at__gt=timezone.now())

    @extend_schema(request=AddressSerializer, responses={201: InvitationSerializer})
    def create(self, request: Request) -> Response:
        """E-mail someone a link by which to share the household's coupons and permits."""
        terms = asked(AddressSerializer, request)
        sent = invite_partner(resident=resident_of(request), by=user_of(request), now=timezone.now(), **terms)
        return Response(InvitationSerializer(sent).data, status.HTTP_201_CREATED)

    def destroy(self, request: Request, pk: str) -> Response:
        """Stop its link from working."""
        withdraw_invitations(invitations=Invitation.objects.filter(pk=self.get_object().pk), now=timezone.now())
        return Response(status=status.HTTP_204_NO_CONTENT)


class JoinView(views.APIView):
    permission_classes = [permissions.IsAuthenticated]

    @extend_schema(request=KeySerializer, responses=OwnHouseholdSerializer)
    def post(self, request: Request) -> Response:
        """Accept an invitation to the caller's address. A sign-up of its own that is not verified is closed."""
        accept_invitation(user=user_of(request), now=timezone.now(), **asked(KeySerializer, request))
        return _household_of(request)


class ProofViewSet(mixins.ListModelMixin, viewsets.GenericViewSet[ResidenceProof]):
    """The household's proofs of residence that staff have yet to judge."""

    queryset = ResidenceProof.objects.defer("content").order_by("pk")
    serializer_class = ProofSerializer
    parser_classes = [BoundedMultiPartParser]
    lookup_value_regex = ID

    def filter_queryset(self, queryset: Any) -> Any:
        return queryset.filter(resident=resident_of(self.request))

    @extend_schema(request=ProofFileSerializer, responses={201: ProofSerializer})
    def create(self, request: Request) -> Response:
        """Send one."""
        content = asked(ProofFileSerializer, request)["file"].read(LARGEST_PROOF_BYTES + 1)
        proof = send_proof(resident=resident_of(request), content=content, now=timezone.now())
        return Response(ProofSerializer(proof).data, status.HTTP_201_CREATED)

    def destroy(self, request: Request, pk: str) -> Response:
        """Delete one."""
        remove_proof(resident=resident_of(request), proof_id=self.get_object().pk)
        return Response(status=status.HTTP_204_NO_CONTENT)
