"""What a resident gets back. The services apply these rules, and pages show them beforehand."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass

from django.utils.translation import gettext as _

from booking.models import Permit, Policy, TimeSlot
from booking.models.permits import Place
from booking.rules.places import claim_on, highest_price, quote_places
from booking.rules.refusals import Reason, Refusal
from booking.rules.sale import check_on_sale, permits_of_day
from booking.rules.wallet import Wallet, purchase


@dataclass(frozen=True)
class Refund:
    amount: int
    withheld: int = 0  # left out of it by the wallet cap
    percent: int = 100  # of the price of the places that are given up


@dataclass(frozen=True)
class ChangeTerms:
    refund: int  # for the old permit
    price: int  # the most for any person on the new one
    places: Sequence[Place] = ()  # of the new one
    kept: int = 0  # how many of those come from the old one
    withheld: int = 0
    percent: int = 100

    @property
    def total(self) -> int:
        return sum(place.paid for place in self.places)


def full_refund_until(slot: TimeSlot, policy: Policy) -> dt.datetime:
    """For a permit that is sold now."""
    return slot.starts_at - dt.timedelta(hours=policy.full_refund_hours)


def free_until(permit: Permit, policy: Policy | None = None) -> dt.datetime:
    """The last moment at which it can be cancelled for nothing. The policy stands in only for terms that it lacks."""
    ordinary = permit.full_refund_until or full_refund_until(permit.slot, policy or Policy.current())
    return max(ordinary, permit.decline_until or ordinary)


def refund_percent(permit: Permit, *, now: dt.datetime, policy: Policy | None = None) -> int:
    if now <= free_until(permit, policy):
        return 100
    if now >= permit.slot.starts_at:
        return 0
    late = permit.late_refund_percent
    return (policy or Policy.current()).late_refund_percent if late is None else late


def quote_cancellation(
    permit: Permit, *, now: dt.datetime, wallet: Wallet | None = None, percent: int | None = None
) -> Refund:
    """A fall in price that has yet to come back is part of it, however late it is."""
    percent = refund_percent(permit, now=now) if percent is None else percent
    due = permit.outstanding - _lost(permit.places, percent)
    withheld = (wallet or Wallet(permit.resident.budget)).withheld(due, permit)
    return Refund(due - withheld, withheld, percent)


def refund_for(permit: Permit, *, now: dt.datetime, policy: Policy | None = None, people: int | None = None) -> int:
    """For `people` of its party (by default, all) who drop out now."""
    percent = refund_percent(permit, now=now, policy=policy)
    if people is None:
        return quote_cancellation(permit, now=now, percent=percent).amount
    leaving = _as_they_stand(permit)[permit.party_size - people :]
    due = sum(place.paid for place in leaving) - _lost(leaving, percent)
    return due - Wallet(permit.resident.budget).withheld(due, permit)


def quote_change(
    permit: Permit,
    *,
    slot: TimeSlot,
    party_size: int,
    now: dt.datetime,
    policy: Policy | None = None,
    wallet: Wallet | None = None,
    ended: Sequence[Permit] | None = None,
) -> ChangeTerms:
    """Another slot is a cancellation and a purchase. Within a slot, those who stay keep their price.

    Those who are added pay today's. Those who drop out are the last who were added, and only they are cancelled.
    """
    check_changeable(permit, now=now)
    check_is_from_the_market(permit)
    posted = check_on_sale(slot, now=now)
    if slot.pk == permit.slot_id and party_size == permit.party_size:
        raise Refusal(Reason.NOTHING_TO_CHANGE, _("This permit is already for that time and that many people."))
    ended = permits_of_day(permit.resident_id, slot.date).ended if ended is None else ended
    staying = _as_they_stand(permit)[: max(party_size, 0)] if slot.pk == permit.slot_id else []
    added = quote_places(slot, price=posted, party_size=party_size, ended=ended, now=now, holding=len(staying))
    claim = claim_on(slot, ended, now) if permit.day_type_id == slot.day_type_id else None
    goes_back = claim and now < permit.slot.starts_at and party_size >= min(claim.party_size, permit.party_size)
    percent = 100 if goes_back else refund_percent(permit, now=now, policy=policy)
    return quote_swap(permit, slot, [*staying, *added], wallet=wallet, percent=percent, kept=len(staying))


def quote_swap(
    permit: Permit, slot: TimeSlot, places: Sequence[Place], *, wallet: Wallet | None, percent: int, kept: int = 0
) -> ChangeTerms:
    due = permit.outstanding - _lost(permit.places[kept:], percent)
    spent = purchase(slot, sum(place.paid for place in places))
    withheld = (wallet or Wallet(permit.resident.budget)).withheld(due, permit, after=[spent])
    price = highest_price(places)
    return ChangeTerms(due - withheld, price, places, kept, withheld, percent)


def means_for(terms: ChangeTerms, permit: Permit, slot: TimeSlot, wallet: Wallet) -> int:
    """What a household has for the new permit. One that owes coupons can still change to something no dearer."""
    fall_carried_over = sum(place.paid - place.due for place in terms.places)
    return max(wallet.means(slot, terms.total, refund=terms.refund, without=permit) + fall_carried_over, terms.refund)


def check_changeable(permit: Permit, *, now: dt.datetime) -> None:
    if permit.status != Permit.Status.ACTIVE:
        message = _("This permit is no longer valid: %(status)s.")
        raise Refusal(Reason.PERMIT_NOT_VALID, message % {"status": permit.get_status_display().lower()})
    if permit.admitted_at:
        raise Refusal(Reason.PERMIT_USED, _("This permit has been used at the gate."))
    if permit.slot.ends_at <= now:
        raise Refusal(Reason.SLOT_ENDED, _("This permit's time slot has ended."))


def check_is_from_the_market(permit: Permit) -> None:
    if permit.set_aside:
        raise Refusal(Reason.NOT_CHANGEABLE, _("A set-aside place cannot be changed. Cancel it, and book again."))


def check_refund_seen(refund: int, min_refund: int) -> None:
    if refund < min_refund:
        message = _("The refund has fallen from %(seen)d to %(refund)d coupons. Check it, and try again.")
        raise Refusal(Reason.REFUND_FELL, message % {"seen": min_refund, "refund": refund})


def _as_they_stand(permit: Permit) -> list[Place]:
    """Once its fall has come back, a place has been paid for at the lower price."""
    return [Place(place.due, place.due) for place in permit.places] if permit.fall_settled else permit.places


def _lost(places: Sequence[Place], percent: int) -> int:
    """A part of a coupon is not refunded."""
    cost = sum(place.due for place in places)
    return cost - cost * percent // 100
