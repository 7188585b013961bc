"""What must hold for a sale. The till checks these under its locks; a page may check them to warn ahead."""

import datetime as dt
from collections import defaultdict
from collections.abc import Collection

from django.db.models import QuerySet
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from booking.db.prepared import Prepared
from booking.models import Permit, Resident, TimeSlot, WaitingEntry
from booking.rules.refusals import Reason, Refusal
from booking.wording import day_name


def permits_held(resident_ids: Collection[int], dates: Collection[dt.date]) -> defaultdict[int, list[Permit]]:
    """Each resident's valid permits on those dates. No slot runs past midnight, so no other permit can clash."""
    held = defaultdict(list)
    for permit in _valid_permits(resident_ids, dates):
        held[permit.resident_id].append(permit)
    return held


@Prepared
def _valid_permits(resident_ids: Collection[int], dates: Collection[dt.date]) -> QuerySet[Permit]:
    return Permit.objects.active().filter(resident__in=resident_ids, slot__date__in=dates).select_related("slot")


def check_sale(
    *,
    resident: Resident,
    balance: int,
    slot: TimeSlot,
    party_size: int,
    now: dt.datetime,
    held: Collection[Permit] | None = None,
) -> int:
    """Return the posted price, or raise the `Refusal` that the resident most needs to hear."""
    check_entitled(resident)
    price = check_on_sale(slot, now=now)
    held = permits_held([resident.pk], [slot.date])[resident.pk] if held is None else held
    check_permit(resident=resident, balance=balance, held=held, slot=slot, party_size=party_size, price=price)
    return price


def check_permit(
    *, resident: Resident, balance: int, held: Collection[Permit], slot: TimeSlot, party_size: int, price: int
) -> None:
    """What holds for every permit, however it is come by."""
    check_entitled(resident)
    check_party(resident, party_size)
    check_day_is_free(held, slot)
    _check_room(slot, party_size)
    _check_balance(balance, price * party_size)


def check_entitled(resident: Resident) -> None:
    if resident.closed_at:
        raise Refusal(Reason.ACCOUNT_CLOSED, _("This account is closed."))
    if not resident.verified_at:
        raise Refusal(Reason.NOT_VERIFIED, _("You can buy permits once the city has verified your household."))


def check_open(slot: TimeSlot, *, now: dt.datetime) -> None:
    if slot.ends_at <= now:
        raise Refusal(Reason.SLOT_ENDED, _("This time slot has ended. Choose a later one."))
    if slot.status == TimeSlot.Status.CLOSED:
        closed = _("This time slot is closed.")
        raise Refusal(Reason.SLOT_CLOSED, f"{closed} {slot.status_reason}".strip())
    if slot.status == TimeSlot.Status.NO_PERMIT:
        raise Refusal(Reason.NO_PERMIT_NEEDED, _("No permit is needed for this time slot. Just come."))


def check_on_sale(slot: TimeSlot, *, now: dt.datetime) -> int:
    """Return the posted price."""
    check_open(slot, now=now)
    if slot.price is None or slot.round.released_at is None:
        raise Refusal(Reason.NOT_RELEASED, _("This time slot is not on sale yet."))
    return slot.price


def check_price_seen(price: int, max_price: int) -> None:
    if price > max_price:
        message = _("The price has risen from %(seen)d to %(price)d coupons a person. Check it, and try again.")
        raise Refusal(Reason.PRICE_ROSE, message % {"seen": max_price, "price": price})


def check_party(resident: Resident, party_size: int) -> None:
    if not 1 <= party_size <= resident.household_size:
        message = ngettext(
            "Your household's permits are for %(most)d person.",
            "Your household's permits are for 1 to %(most)d people.",
            resident.household_size,
        )
        raise Refusal(Reason.BAD_PARTY_SIZE, message % {"most": resident.household_size})


def check_day_is_free(held: Collection[Permit], slot: TimeSlot) -> None:
    for permit in held:
        if permit.day_type_id == slot.day_type_id:
            code = Reason.PERMIT_THAT_DAY
            message = _("You already have a permit for %(day)s: %(beach)s, %(hours)s. The limit is one a day.")
        elif permit.slot.starts_at < slot.ends_at and slot.starts_at < permit.slot.ends_at:
            code = Reason.OVERLAPPING_PERMIT
            message = _("You already have a permit at that time: %(beach)s, %(hours)s. Choose another time.")
        else:
            continue
        day = day_name(slot.date)
        raise Refusal(code, message % {"day": day, "beach": permit.slot.beach, "hours": permit.slot.hours})


def check_list_is_open(slot: TimeSlot, *, now: dt.datetime) -> int:
    """Return the posted price."""
    price = check_on_sale(slot, now=now)
    if slot.list_closes_at <= now:
        raise Refusal(Reason.LIST_CLOSED, _("The waiting list closed half-way through this time slot."))
    return price


def check_joining(
    *, resident: Resident, held: Collection[Permit], slot: TimeSlot, party_size: int, now: dt.datetime
) -> int:
    """Return the posted price. Coupons are not checked, since a grant may come before a place does."""
    check_entitled(resident)
    price = check_list_is_open(slot, now=now)
    check_party(resident, party_size)
    check_day_is_free(held, slot)
    if party_size <= slot.places_left:
        raise Refusal(Reason.PLACES_AVAILABLE, _("There is room for your party, so you can buy a permit now."))
    return price


def check_turn(
    entry: WaitingEntry, *, resident: Resident, balance: int, held: Collection[Permit], slot: TimeSlot, now: dt.datetime
) -> int:
    """Return what a waiting party would pay for each person, or raise the reason for which it is passed over."""
    price = min(check_list_is_open(slot, now=now), entry.max_price)
    check_entitled(resident)
    check_party(resident, entry.party_size)
    check_day_is_free(held, slot)
    _check_balance(balance, price * entry.party_size)
    _check_room(slot, entry.party_size)  # last, so that a party hears first of what it can mend
    return price


def _check_room(slot: TimeSlot, party_size: int) -> None:
    if not slot.places_left:
        raise Refusal(Reason.SOLD_OUT, _("This time slot is sold out."))
    if party_size > slot.places_left:
        message = ngettext(
            "Only %(left)d place is left, which is too few for this party.",
            "Only %(left)d places are left, which is too few for this party.",
            slot.places_left,
        )
        raise Refusal(Reason.TOO_FEW_PLACES, message % {"left": slot.places_left})


def _check_balance(balance: int, total: int) -> None:
    if total > balance:
        message = ngettext(
            "This costs %(total)d coupon, and you have %(balance)d.",
            "This costs %(total)d coupons, and you have %(balance)d.",
            total,
        )
        raise Refusal(Reason.TOO_FEW_COUPONS, message % {"total": total, "balance": balance})
