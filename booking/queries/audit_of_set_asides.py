"""The invariants of set-aside places, and of households' sign-ins. Each is one statement."""

from collections.abc import Iterator

from django.db.models import Exists, F, OuterRef, Q, Sum
from django.db.models.functions import Coalesce

from booking.models import Partner, Permit, Purpose, Quota, Resident, TimeSlot
from booking.models.slots import PLACES_TAKEN
from booking.rules.set_asides import PURPOSE_OF_KIND


def set_asides_fit_their_slots() -> Iterator[str]:
    slots = TimeSlot.objects.annotate(free=Coalesce(Sum("quotas__free"), 0))
    for slot in slots.filter(~Q(places_aside=F("free")) | Q(capacity__lt=PLACES_TAKEN)):
        yield f"Slot {slot.pk} sets {slot.places_aside} places aside, which is not what it holds or has room for."


def quotas_equal_their_permits() -> Iterator[str]:
    own = Q(slot__permits__status=Permit.Status.ACTIVE, slot__permits__set_aside=F("purpose"))
    quotas = Quota.objects.annotate(people=Coalesce(Sum("slot__permits__party_size", filter=own), 0))
    for quota in quotas.exclude(used=F("people")):
        yield f"Slot {quota.slot_id} has used {quota.used} {quota.purpose} places, and has permits for {quota.people}."
    counted = Quota.objects.filter(slot=OuterRef("slot"), purpose=OuterRef("set_aside"))
    for permit in Permit.objects.active().exclude(set_aside="").filter(~Exists(counted)):
        yield f"Permit {permit} is for places that its slot never set aside."


def set_asides_went_to_those_they_are_for() -> Iterator[str]:
    """A visitor can have become a household since, or stopped being an applicant."""
    fitting = Q(set_aside="", resident__verified_at__isnull=False) | Q(
        set_aside=Purpose.VISITOR, resident__kind=Resident.Kind.HOUSEHOLD
    )
    for kind, purpose in PURPOSE_OF_KIND.items():
        fitting |= Q(resident__kind=kind, set_aside=purpose)
    for permit in Permit.objects.exclude(fitting):
        yield f"Permit {permit} is for places that resident {permit.resident_id} may not have."
    visits = Permit.objects.active().filter(set_aside=Purpose.VISITOR, handed_from=None)
    still_held = visits.filter(
        resident=OuterRef("resident"), pk__lt=OuterRef("pk"), slot__ends_at__gt=OuterRef("created_at")
    )
    for permit in visits.filter(Exists(still_held)):
        yield f"Permit {permit} went to a visitor who held another."


def sign_ins_have_one_household() -> Iterator[str]:
    for partner in Partner.objects.filter(Q(resident__user=None) | Q(user__resident__isnull=False)):
        yield f"Sign-in {partner.user_id} has two households, or is a partner in one that has no first sign-in."


CHECKS = (
    set_asides_fit_their_slots,
    quotas_equal_their_permits,
    set_asides_went_to_those_they_are_for,
    sign_ins_have_one_household,
)
