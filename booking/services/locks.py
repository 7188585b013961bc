"""The locking rules.

PostgreSQL runs at READ COMMITTED. A transaction takes row locks in this order, and within a kind by rising id:

1. the job whose work it does (`Lease.renew`);
2. coupon budgets, each of which guards its resident's record, balance, ledger and permits;
3. time slots, each of which guards its places, price and status.

Whatever a lock guards is read after the lock is taken. The locks are FOR NO KEY UPDATE, so that checks of foreign
keys never wait on them. SQLite has no row locks: there, each transaction holds the whole database from its start.
"""

from collections.abc import Iterable, Iterator, Sequence

from booking.models import CouponBudget, TimeSlot

BUDGETS_AT_A_TIME = 500


def in_batches(resident_ids: Sequence[int]) -> Iterator[Sequence[int]]:
    """Split work on many residents into transactions so short that a buyer who meets one hardly waits."""
    for start in range(0, len(resident_ids), BUDGETS_AT_A_TIME):
        yield resident_ids[start : start + BUDGETS_AT_A_TIME]


def lock_budgets(resident_ids: Iterable[int]) -> list[CouponBudget]:
    return list(CouponBudget.objects.select_for_update(no_key=True).filter(pk__in=resident_ids).order_by("pk"))


def lock_slots(slot_ids: Iterable[int]) -> list[TimeSlot]:
    return list(TimeSlot.objects.select_for_update(no_key=True).filter(pk__in=slot_ids).order_by("pk"))
