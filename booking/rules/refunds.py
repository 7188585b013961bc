"""What a resident gets back. The services apply these rules, and pages show them beforehand."""

import datetime as dt
from dataclasses import dataclass

from django.utils.translation import gettext as _

from booking.models import Permit, Policy, TimeSlot
from booking.rules.refusals import Reason, Refusal
from booking.rules.sale import check_on_sale


@dataclass(frozen=True)
class ChangeTerms:
    refund: int  # for the old permit
    price: int  # for each person on the new one


def full_refund_until(slot: TimeSlot, policy: Policy) -> dt.datetime:
    return slot.starts_at - dt.timedelta(hours=policy.full_refund_hours)


def refund_for(permit: Permit, *, policy: Policy, now: dt.datetime, people: int | None = None) -> int:
    """For `people` of its party (by default, all) who drop out now. A part of a coupon is rounded down."""
    paid = permit.price * (permit.party_size if people is None else people)
    if now >= permit.slot.starts_at:
        return 0
    return paid if now <= full_refund_until(permit.slot, policy) else paid * policy.late_refund_percent // 100


def quote_change(permit: Permit, *, slot: TimeSlot, party_size: int, policy: Policy, now: dt.datetime) -> ChangeTerms:
    """Another slot is a cancellation and a purchase. Within a slot, only those who drop out are cancelled.

    A smaller party keeps its price. A larger one pays today's for everyone, if that is higher.
    """
    check_changeable(permit, now=now)
    posted = check_on_sale(slot, now=now)
    if slot.pk != permit.slot_id:
        return ChangeTerms(refund=refund_for(permit, policy=policy, now=now), price=posted)
    if party_size == permit.party_size:
        raise Refusal(Reason.NOTHING_TO_CHANGE, _("This permit is already for that time and that many people."))
    if party_size > permit.party_size:
        return ChangeTerms(refund=permit.total, price=max(posted, permit.price))
    dropping_out = permit.party_size - max(party_size, 0)
    staying = permit.total - permit.price * dropping_out
    return ChangeTerms(staying + refund_for(permit, policy=policy, now=now, people=dropping_out), permit.price)


def check_changeable(permit: Permit, *, now: dt.datetime) -> None:
    if permit.status != Permit.Status.ACTIVE:
        message = _("This permit is no longer valid: %(status)s.")
        raise Refusal(Reason.PERMIT_NOT_VALID, message % {"status": permit.get_status_display().lower()})
    if permit.admitted_at:
        raise Refusal(Reason.PERMIT_USED, _("This permit has been used at the gate."))
    if permit.slot.ends_at <= now:
        raise Refusal(Reason.SLOT_ENDED, _("This permit's time slot has ended."))


def check_refund_seen(refund: int, min_refund: int) -> None:
    if refund < min_refund:
        message = _("The refund has fallen from %(seen)d to %(refund)d coupons. Check it, and try again.")
        raise Refusal(Reason.REFUND_FELL, message % {"seen": min_refund, "refund": refund})
