"""The locking rules.

PostgreSQL runs at READ COMMITTED. A transaction takes row locks in this order, each kind in one go and by rising id:

1. the job whose work it does (`Lease.renew`), or the beaches whose timetables it changes;
2. time slots, each of which guards its places, price, status, permits and waiting list;
3. coupon budgets, each of which guards its resident's record, balance, ledger, wishes, and which permits it holds.

Slots come before budgets because only a locked slot can say who else is concerned: its holders and its waiting list.
Whatever a lock guards is read after the lock is taken. The locks are FOR NO KEY UPDATE, so that checks of foreign
keys never wait on them. SQLite has no row locks: there, each transaction holds the whole database from its start.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import Any

from django.conf import settings
from django.db.models import QuerySet

from booking.db.prepared import Prepared
from booking.models import CouponBudget, TimeSlot

BUDGETS_AT_A_TIME = 500
LARGEST_ID = 2**63 - 1


def in_batches(resident_ids: Sequence[int]) -> Iterator[Sequence[int]]:
    """Split work on many residents into transactions so short that a buyer who meets one hardly waits."""
    for start in range(0, len(resident_ids), BUDGETS_AT_A_TIME):
        yield resident_ids[start : start + BUDGETS_AT_A_TIME]


def lock_slots(slot_ids: Iterable[int]) -> list[TimeSlot]:
    """Those of the slots that exist, each with its round."""
    return _locked_slots([pk for pk in slot_ids if 0 < pk <= LARGEST_ID])


@Prepared
def _locked_slots(slot_ids: Collection[int]) -> QuerySet[TimeSlot]:
    slots = TimeSlot.objects.select_related("round").select_for_update(no_key=True, of=["self"])
    return slots.filter(pk__in=slot_ids).order_by("pk")


@Prepared
def lock_budgets(resident_ids: Collection[int]) -> QuerySet[CouponBudget]:
    """Each with its resident, whose row is locked too: after a wait, only locked rows are read afresh."""
    budgets = CouponBudget.objects.select_related("resident").select_for_update(no_key=True)
    return budgets.filter(pk__in=resident_ids).order_by("pk")


def limit_waits(**signal: Any) -> None:
    """For each new connection. Under a pooler the next transaction may be on another, so there the role must do it."""
    database = signal["connection"]
    if database.vendor == "postgresql" and not settings.POOLED_DATABASE:
        with database.cursor() as cursor:
            cursor.execute(
                "SELECT set_config('lock_timeout', %s, false),"
                " set_config('idle_in_transaction_session_timeout', '10min', false)",
                [f"{settings.LOCK_SECONDS}s"],
            )
