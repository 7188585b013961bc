"""A fall in price comes back to everyone who bought before it, when their full refund ends."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable

from django.db.models import Case, F, OuterRef, Q, QuerySet, Subquery, When

from booking.db.locks import in_batches
from booking.models import Permit, TimeSlot
from booking.services.till import open_till


def permits_above_price(slots: Iterable[TimeSlot], *, now: dt.datetime) -> QuerySet[Permit]:
    """Those for which the slots' stored prices are the lowest yet. One that has ended counts, for buying it back."""
    still_falling = Permit.objects.filter(slot__in=slots, full_refund_until__gte=now, fall_settled=0)
    return still_falling.filter(lowest_price__gt=F("slot__price"))


def note_prices(*, slots: Iterable[TimeSlot], now: dt.datetime) -> None:
    """For whoever has just stored these slots' prices, and holds their locks."""
    permits_above_price(slots, now=now).update(
        lowest_price=Subquery(TimeSlot.objects.filter(pk=OuterRef("slot")).values("price")),
        fall_is_due=Case(When(Q(status=Permit.Status.ACTIVE), then=True), default=False),
    )


def give_back_falls(*, now: dt.datetime) -> None:
    holders = defaultdict(list)
    due = Permit.objects.filter(fall_is_due=True, full_refund_until__lt=now)
    for slot_id, resident_id in due.order_by("slot", "resident").values_list("slot", "resident"):
        holders[slot_id].append(resident_id)
    for slot_id, resident_ids in holders.items():
        for batch in in_batches(resident_ids):
            with open_till(slot_ids=[slot_id], resident_ids=batch, now=now) as till:
                for permit in till.permits_for(till.slots[slot_id]):
                    if permit.fall_is_due and (permit.full_refund_until or now) < now:
                        till.give_back_fall(permit)
