"""Storing the moves of prices between nights."""

import datetime as dt
from collections.abc import Sequence

from django.db import transaction
from django.db.models import Exists, OuterRef
from django.utils import timezone

from booking.db.locks import lock_slots
from booking.models import DayOutlook, PriceMove, PriceReview, TimeSlot
from booking.services.falls import note_prices


def claim_outlooks(*, now: dt.datetime, interval: dt.timedelta) -> list[DayOutlook]:
    """The latest outlook of each coming day that has gone `interval` without a review. Nobody else is given them."""
    newer = DayOutlook.objects.filter(day_type=OuterRef("day_type"), run__gt=OuterRef("run"))
    current = DayOutlook.objects.filter(~Exists(newer), day_type__date__gte=timezone.localdate(now))
    # Named first, so that the update tests each row's own time again if it has had to wait for it.
    due = list(current.filter(reviewed_at__lte=now - interval).values_list("pk", flat=True))
    if not DayOutlook.objects.filter(pk__in=due, reviewed_at__lte=now - interval).update(reviewed_at=now):
        return []
    return list(DayOutlook.objects.filter(pk__in=due, reviewed_at=now).order_by("pk"))


@transaction.atomic
def move_prices(*, review: PriceReview, moves: Sequence[PriceMove]) -> bool:
    """Post a review's moves. If staff, a run or a later review has been there since it looked, post none."""
    by_slot, outlook = {move.slot_id: move for move in moves}, review.outlook
    slots = lock_slots(by_slot)
    latest = DayOutlook.objects.filter(day_type=outlook.day_type_id).order_by("run").values_list("pk", "reviewed_at")
    if latest.last() != (outlook.pk, review.created_at):
        return False
    if any(slot.price_is_fixed or slot.price != by_slot[slot.pk].previous_price for slot in slots):
        return False
    review.save()
    PriceMove.objects.bulk_create(moves)
    for slot in slots:
        slot.price = by_slot[slot.pk].price
    TimeSlot.objects.bulk_update(slots, ["price"])
    note_prices(slots=slots, now=review.created_at)
    return True
