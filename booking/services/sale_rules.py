"""What must hold for a sale. A purchase checks these under its locks; a page may check them to warn ahead."""

import datetime as dt

from django.db.models import Q
from django.utils.formats import date_format
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from booking.models import Permit, Resident, TimeSlot
from booking.services.refusals import Reason, Refusal


def check_sale(*, resident: Resident, balance: int, slot: TimeSlot, party_size: int, now: dt.datetime) -> int:
    """Return the price for each person, or raise the `Refusal` that the resident most needs to hear."""
    _check_entitled(resident)
    price = check_on_sale(slot, now=now)
    _check_party(resident, party_size)
    _check_day_is_free(resident, slot)
    _check_room(slot, party_size)
    _check_balance(balance, price * party_size)
    return price


def check_on_sale(slot: TimeSlot, *, now: dt.datetime) -> int:
    """Return the posted price."""
    if slot.ends_at <= now:
        raise Refusal(Reason.SLOT_ENDED, _("This time slot has ended. Choose a later one."))
    if slot.status == TimeSlot.Status.CLOSED:
        raise Refusal(Reason.SLOT_CLOSED, f"{_('This time slot is closed.')} {slot.status_reason}".strip())
    if slot.status == TimeSlot.Status.NO_PERMIT:
        raise Refusal(Reason.NO_PERMIT_NEEDED, _("No permit is needed for this time slot. Just come."))
    if slot.price is None:
        raise Refusal(Reason.NOT_RELEASED, _("This time slot is not on sale yet."))
    return slot.price


def _check_entitled(resident: Resident) -> None:
    if resident.closed_at:
        raise Refusal(Reason.ACCOUNT_CLOSED, _("This account is closed."))
    if not resident.verified_at:
        raise Refusal(Reason.NOT_VERIFIED, _("You can buy permits once the city has verified your household."))


def _check_party(resident: Resident, party_size: int) -> None:
    if not 1 <= party_size <= resident.household_size:
        message = ngettext(
            "Your household's permits are for %(most)d person.",
            "Your household's permits are for 1 to %(most)d people.",
            resident.household_size,
        )
        raise Refusal(Reason.BAD_PARTY_SIZE, message % {"most": resident.household_size})


def _check_day_is_free(resident: Resident, slot: TimeSlot) -> None:
    overlaps = Q(slot__starts_at__lt=slot.ends_at, slot__ends_at__gt=slot.starts_at)
    held = Permit.objects.active().filter(Q(day_type=slot.day_type_id) | overlaps, resident=resident)
    clash = held.with_places().first()
    if clash is None:
        return
    details = {"day": date_format(clash.slot.date, "l j F"), "beach": clash.slot.beach, "hours": clash.slot.hours}
    if clash.day_type_id == slot.day_type_id:
        message = _("You already have a permit for %(day)s: %(beach)s, %(hours)s. The limit is one a day.")
        raise Refusal(Reason.PERMIT_THAT_DAY, message % details)
    message = _("You already have a permit at that time: %(beach)s, %(hours)s. Choose another time.")
    raise Refusal(Reason.OVERLAPPING_PERMIT, message % details)


def _check_room(slot: TimeSlot, party_size: int) -> None:
    if not slot.places_left:
        raise Refusal(Reason.SOLD_OUT, _("This time slot is sold out. Choose another."))
    if party_size > slot.places_left:
        message = ngettext(
            "Only %(left)d place is left. Choose a smaller party or another time.",
            "Only %(left)d places are left. Choose a smaller party or another time.",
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
