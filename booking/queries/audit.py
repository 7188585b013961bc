"""The product's invariants, checked against the database.

Each check is one statement, so it sees one moment's data and can run while sales go on.
"""

from collections.abc import Callable, Iterator
from typing import Any

from django.db.models import Count, Exists, F, IntegerField, OuterRef, Q, QuerySet, Subquery, Sum, Window
from django.db.models.functions import Coalesce

from booking.models import (
    Admission,
    CouponBudget,
    LedgerEntry,
    Permit,
    PriceMove,
    PriceOverride,
    PricingRun,
    Resident,
    Round,
    SlotPrice,
    TimeSlot,
    WaitingEntry,
)
from booking.queries import audit_of_set_asides, audit_of_terms

Check = Callable[[], Iterator[str]]
Kind, Status = LedgerEntry.Kind, Permit.Status


def balances_equal_ledgers() -> Iterator[str]:
    for pk in Resident.objects.filter(budget__isnull=True).values_list("pk", flat=True):
        yield f"Resident {pk} has no coupon budget."
    budgets = CouponBudget.objects.annotate(ledger=Coalesce(Sum("entries__amount"), 0))
    for budget in budgets.filter(~Q(balance=F("ledger")) | Q(balance__lt=0)):
        yield f"Resident {budget.pk} has a balance of {budget.balance}, and a ledger that adds up to {budget.ledger}."


def ledgers_are_unbroken() -> Iterator[str]:
    entries = LedgerEntry.objects.annotate(so_far=Window(Sum("amount"), partition_by="budget", order_by="pk"))
    for entry in entries.exclude(so_far=F("balance_after")):
        yield f"Ledger entry {entry.pk} leaves {entry.balance_after}, but the entries up to it make {entry.so_far}."


def grants_went_to_verified_residents() -> Iterator[str]:
    undue = Q(budget__resident__verified_at__isnull=True) | Q(round__granted_at__isnull=True)
    for entry in LedgerEntry.objects.filter(undue, kind=Kind.GRANT):
        yield f"Ledger entry {entry.pk} is a grant that resident {entry.budget_id} was not owed."


def places_sold_equal_permits() -> Iterator[str]:
    held = Coalesce(Sum("permits__party_size", filter=Q(permits__status=Permit.Status.ACTIVE)), 0)
    slots = TimeSlot.objects.annotate(held=held).filter(
        ~Q(places_sold=F("held")) | Q(held__gt=F("capacity") + F("places_freed"))
    )
    for pk, people, sold, capacity in slots.values_list("pk", "held", "places_sold", "capacity"):
        yield f"Slot {pk} has permits for {people}, {sold} places sold and room for {capacity}."


def one_permit_a_day_type() -> Iterator[str]:
    for permit in Permit.objects.exclude(day_type=F("slot__day_type")):
        yield f"Permit {permit} is not of its slot's day type."
    days = Permit.objects.active().values_list("resident", "slot__day_type").annotate(permits=Count("pk"))
    for resident_id, day_type_id, permits in days.filter(permits__gt=1):
        yield f"Resident {resident_id} holds {permits} permits of day type {day_type_id}."


def permits_do_not_overlap() -> Iterator[str]:
    earlier = Permit.objects.active().filter(
        resident=OuterRef("resident"),
        pk__lt=OuterRef("pk"),
        slot__starts_at__lt=OuterRef("slot__ends_at"),
        slot__ends_at__gt=OuterRef("slot__starts_at"),
    )
    for permit in Permit.objects.active().filter(Exists(earlier)):
        yield f"Permit {permit} overlaps another of resident {permit.resident_id}."


def permits_match_their_entries() -> Iterator[str]:
    def entered(kind: str) -> Coalesce:
        own = Q(entries__budget=F("resident"), entries__kind=kind)
        return Coalesce(Sum(F("entries__amount") + F("entries__withheld"), filter=own, output_field=IntegerField()), 0)

    permits: QuerySet[Any] = Permit.objects.annotate(
        charged=-entered(Kind.PURCHASE),
        refunded=entered(Kind.REFUND),
        fell=entered(Kind.FALL),
        refunds=Count("entries", filter=Q(entries__kind=Kind.REFUND)),
    )
    # Most permits are valid and at one price, and need no closer look.
    fall = (F("price") - Coalesce("lowest_price", "price")) * F("party_size")
    plain = Q(status=Status.ACTIVE, refunds=0, mixed_places__isnull=True, charged=F("price") * F("party_size"))
    settled = Q(fell=F("fall_settled"), fall_is_due=False) & Q(fell=fall)
    for permit in permits.exclude(plain & settled).select_related("replacement").iterator():
        found = (permit.charged, permit.fell, permit.refunds, permit.refunded)
        least, most = _refund_due(permit)
        is_fall_counted = permit.fall_settled == permit.fall or (
            not permit.fall_settled and (permit.fall_is_due or permit.status != Status.ACTIVE)
        )
        expected = (permit.total, permit.fall_settled, permit.status != Status.ACTIVE)
        if found[:3] != expected or not (least <= permit.refunded <= most and is_fall_counted):
            yield (
                f"Permit {permit} is {permit.status} and cost {permit.total}, but its resident was charged "
                f"{permit.charged} and refunded {permit.refunded}, and got {permit.fell} of a fall of {permit.fall}."
            )


def _refund_due(permit: Permit) -> tuple[int, int]:
    """The least and the most, before the wallet cap. Release 0.1 did not record the terms on which a permit ended."""
    if permit.status == Status.ACTIVE:
        return 0, 0
    if permit.status == Status.REVOKED:
        return permit.outstanding, permit.outstanding
    if permit.refunded_percent is None:
        return 0, 0 if permit.status == Status.NO_SHOW else permit.outstanding
    new = getattr(permit, "replacement", None)
    given_up = sum(
        place.due for place in permit.places[new.party_size if new and new.slot_id == permit.slot_id else 0 :]
    )
    due = permit.outstanding - given_up + given_up * permit.refunded_percent // 100
    return due, due


def entries_are_in_their_permits_budget() -> Iterator[str]:
    for entry in LedgerEntry.objects.filter(permit__isnull=False).exclude(budget=F("permit__resident")):
        yield f"Ledger entry {entry.pk} is for another resident's permit."


def changes_are_whole() -> Iterator[str]:
    for permit in Permit.objects.filter(status=Status.CHANGED, replacement__isnull=True):
        yield f"Permit {permit} was changed, but nothing replaces it."
    sound = Q(replaces__status=Status.CHANGED, replaces__resident=F("resident"))
    for permit in Permit.objects.filter(replaces__isnull=False).exclude(sound):
        yield f"Permit {permit} replaces one that its resident did not change."


def slots_that_are_not_open_hold_nobody() -> Iterator[str]:
    for permit in Permit.objects.active().exclude(slot__status=TimeSlot.Status.OPEN):
        yield f"Permit {permit} is valid for slot {permit.slot_id}, which is not open."
    for entry in WaitingEntry.objects.waiting().exclude(slot__status=TimeSlot.Status.OPEN, resident__closed_at=None):
        yield f"Waiting list entry {entry.pk} is for a slot that is not open, or an account that is closed."


def waiting_lists_kept_their_terms() -> Iterator[str]:
    agreed = Q(permit__resident=F("resident"), permit__slot=F("slot")) & (
        ~Q(permit__source=Permit.Source.WAITING_LIST)
        | Q(permit__price__lte=F("max_price"), permit__party_size=F("party_size"))
    )
    for entry in WaitingEntry.objects.filter(permit__isnull=False).exclude(agreed):
        yield f"Waiting list entry {entry.pk} was served with a permit that it did not agree to."
    for entry in WaitingEntry.objects.filter(permit__source=Permit.Source.WAITING_LIST, ended_at__gte=F("leaves_at")):
        yield f"Waiting list entry {entry.pk} was served after the time that it chose for leaving."
    won = Permit.objects.filter(source=Permit.Source.WAITING_LIST).exclude(replaces__slot=F("slot"))
    for permit in won.filter(waiting_entry=None):
        yield f"Permit {permit} came from a waiting list that its resident was not on."


def admissions_match_their_permits() -> Iterator[str]:
    permits = Permit.objects.alias(
        let_in=Exists(Admission.objects.standing().filter(permit=OuterRef("pk"), entered__gt=0)),
        entered=Coalesce(Sum("admissions__entered"), 0),
        freed=Coalesce(Sum("admissions__freed"), 0),
    )
    is_counted = Q(people_inside=F("entered"), places_freed=F("freed"))
    for permit in permits.filter((Q(let_in=True) ^ Q(admitted_at__isnull=False)) | ~is_counted):
        yield f"Permit {permit} and the gate's records disagree on whether it was used, or by how many."


def freed_places_were_left() -> Iterator[str]:
    left = Coalesce(Sum("permits__places_freed", filter=Q(permits__status=Status.ACTIVE)), 0)
    for slot in TimeSlot.objects.alias(left=left).exclude(places_freed=F("left")):
        yield f"Slot {slot.pk} has freed {slot.places_freed} places, which is not how many people have left it."


def prices_come_from_certified_runs() -> Iterator[str]:
    """Or from a release that staff forced, from their override, or from the slot's last move since such a run."""
    from_run = SlotPrice.objects.posted().filter(
        Q(run__certified=True) | Q(run__status=PricingRun.Status.FORCED),
        slot=OuterRef("pk"),
        run=OuterRef("pricing_run"),
        posted_price=OuterRef("price"),
        posted_price__lte=F("run__wallet_cap"),
    )
    by_hand = PriceOverride.objects.filter(slot=OuterRef("pk"), price=OuterRef("price"))
    moves = PriceMove.objects.filter(slot=OuterRef("pk"), review__outlook__run__gte=OuterRef("pricing_run"))
    slots = TimeSlot.objects.priced().annotate(
        moved_to=Coalesce(Subquery(moves.order_by("-pk").values("price")[:1]), 0)
    )
    for slot in slots.exclude(Exists(by_hand) | Q(moved_to=F("price")) | (Q(moved_to=0) & Exists(from_run))):
        yield f"Slot {slot.pk} has a price of {slot.price}, which no certified run posted within the wallet cap."


def the_calendar_is_consistent() -> Iterator[str]:
    misplaced = (
        ~Q(date=F("day_type__date"))
        | Q(date__lt=F("round__start_date"))
        | Q(date__gte=F("round__end_date"))
        | Q(price__isnull=False, round__granted_at__isnull=True)
    )
    for slot in TimeSlot.objects.filter(misplaced):
        yield f"Slot {slot.pk} does not agree with its day type or its round."
    running_into = Round.objects.filter(start_date__lt=OuterRef("start_date"), end_date__gt=OuterRef("start_date"))
    for round_ in Round.objects.filter(Exists(running_into)):
        yield f"Round {round_.pk} starts before an earlier one ends."


CHECKS: tuple[Check, ...] = (
    balances_equal_ledgers,
    ledgers_are_unbroken,
    grants_went_to_verified_residents,
    places_sold_equal_permits,
    one_permit_a_day_type,
    permits_do_not_overlap,
    permits_match_their_entries,
    entries_are_in_their_permits_budget,
    changes_are_whole,
    slots_that_are_not_open_hold_nobody,
    waiting_lists_kept_their_terms,
    admissions_match_their_permits,
    freed_places_were_left,
    prices_come_from_certified_runs,
    the_calendar_is_consistent,
    *audit_of_terms.CHECKS,
    *audit_of_set_asides.CHECKS,
)
