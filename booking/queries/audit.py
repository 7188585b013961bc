"""The product's invariants, checked against the database.

Each check is one statement, so it sees one moment's data and can run while sales go on.
"""

from collections.abc import Callable, Iterator

from django.db.models import Count, Exists, F, OuterRef, Q, Sum, Window
from django.db.models.functions import Coalesce

from booking.models import CouponBudget, LedgerEntry, Permit, PricingRun, Resident, Round, SlotPrice, TimeSlot

Check = Callable[[], Iterator[str]]
Kind = LedgerEntry.Kind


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
    slots = TimeSlot.objects.annotate(held=held).filter(~Q(places_sold=F("held")) | Q(held__gt=F("capacity")))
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
    total = F("price") * F("party_size")
    own = Q(entries__budget=F("resident"))
    permits = Permit.objects.annotate(
        charged=-Coalesce(Sum("entries__amount", filter=own & Q(entries__kind=Kind.PURCHASE)), 0),
        refunded=Coalesce(Sum("entries__amount", filter=Q(entries__kind=Kind.REFUND)), 0),
    )
    refunded_but_valid = Q(refunded__gt=0, status=Permit.Status.ACTIVE)
    wrong = permits.filter(~Q(charged=total) | Q(refunded__gt=total) | refunded_but_valid)
    for code, status, cost, charged, refunded in wrong.values_list("code", "status", total, "charged", "refunded"):
        yield (
            f"Permit {Permit(code=code)} is {status} and cost {cost}, "
            f"but its resident was charged {charged} and refunded {refunded}."
        )


def prices_come_from_certified_runs() -> Iterator[str]:
    source = SlotPrice.objects.filter(
        slot=OuterRef("pk"),
        run=OuterRef("pricing_run"),
        posted_price=OuterRef("price"),
        posted_price__lte=F("run__wallet_cap"),
        run__status=PricingRun.Status.POSTED,
        run__certified=True,
    )
    for slot in TimeSlot.objects.filter(~Exists(source), price__isnull=False):
        yield f"Slot {slot.pk} has a price of {slot.price}, which no certified run posted within the wallet cap."


def the_calendar_is_consistent() -> Iterator[str]:
    misplaced = (
        ~Q(date=F("day_type__date"))
        | Q(date__lt=F("round__start_date"))
        | Q(date__gte=F("round__end_date"))
        | Q(price__isnull=False, round__released_at__isnull=True)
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
    prices_come_from_certified_runs,
    the_calendar_is_consistent,
)
