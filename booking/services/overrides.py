"""Prices that staff set by hand."""

import datetime as dt
from collections.abc import Collection

from django.db import transaction
from django.utils.translation import gettext as _

from booking.db.locks import lock_slots
from booking.models import Permit, Policy, PriceOverride, TimeSlot, User
from booking.models.policy import LOWEST_PRICE
from booking.news import News, Touch, about
from booking.rules.refusals import Reason, Refusal, check_reason
from booking.rules.sale import check_on_sale
from booking.services.falls import note_prices, permits_above_price
from booking.services.outbox import tell


def override_price(*, slot_ids: Collection[int], price: int, reason: str, staff: User, now: dt.datetime) -> int:
    """`fix_prices`, returning the number of slots."""
    fix_prices(slot_ids=slot_ids, price=price, reason=reason, staff=staff, now=now)
    return TimeSlot.objects.filter(pk__in=slot_ids).count()


@transaction.atomic
def fix_prices(*, slot_ids: Collection[int], price: int, reason: str, staff: User, now: dt.datetime) -> list[Touch]:
    """Fix the price of slots that are on sale, all or none. Those who paid more get it back, as with any fall."""
    check_reason(reason)
    cap = Policy.current().wallet_cap
    if not LOWEST_PRICE <= price <= cap:
        message = _("A price is from %(least)d to %(most)d coupons, which is the wallet cap.")
        raise Refusal(Reason.BAD_PRICE, message % {"least": LOWEST_PRICE, "most": cap})
    slots = lock_slots(slot_ids)
    for slot in slots:
        try:
            check_on_sale(slot, now=now)
        except Refusal as refusal:
            raise Refusal(refusal.code, f"{slot}: {refusal}") from None
        slot.set_price(price, now=now)
        slot.price_is_fixed = True
    TimeSlot.objects.bulk_update(slots, [*TimeSlot.PRICE_FIELDS, "price_is_fixed"])
    PriceOverride.objects.bulk_create(
        PriceOverride(slot=slot, price=price, reason=reason.strip(), made_by=staff, created_at=now) for slot in slots
    )
    holders = permits_above_price(slots, now=now).filter(status=Permit.Status.ACTIVE).select_related("slot__beach")
    dearer = [permit for permit in holders if any(place.due > price for place in permit.places)]
    note_prices(slots=slots, now=now)
    return tell(
        (Touch(each.resident_id, News.PRICE_LOWERED, about(each.slot, price=price)) for each in dearer), now=now
    )


@transaction.atomic
def lift_overrides(*, slot_ids: Collection[int]) -> int:
    """Hand the slots back to the night. Their prices stay until it runs."""
    locked = [slot.pk for slot in lock_slots(slot_ids)]
    return TimeSlot.objects.filter(pk__in=locked, price_is_fixed=True).update(price_is_fixed=False)
