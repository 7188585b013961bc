"""Who is expected at a beach, and who has come."""

import datetime as dt

from django.db.models import Q, QuerySet, Sum
from django.db.models.functions import Coalesce

from booking.models import Permit, TimeSlot


def occupancy(date: dt.date) -> QuerySet[TimeSlot]:
    """The day's slots, each with the people `admitted`."""
    inside = Q(permits__status=Permit.Status.ACTIVE, permits__admitted_at__isnull=False)
    slots = TimeSlot.objects.filter(date=date).select_related("beach").order_by("beach__name", "starts_at")
    return slots.annotate(admitted=Coalesce(Sum("permits__party_size", filter=inside), 0))


def expected(*, beach_id: int, date: dt.date) -> QuerySet[Permit]:
    permits = Permit.objects.active().filter(slot__beach=beach_id, slot__date=date).with_places()
    return permits.order_by("slot__starts_at", "code")
