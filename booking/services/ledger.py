"""The one place where a balance changes. The caller has locked the budgets."""

import datetime as dt
from collections.abc import Sequence

from booking.db.writes import Insert, SetNumbers, store
from booking.models import CouponBudget, LedgerEntry


def enter(entry: LedgerEntry, *, budget: CouponBudget, now: dt.datetime) -> LedgerEntry:
    """Move the budget by a new entry, in memory. `save_entries` stores both."""
    budget.balance += entry.amount
    entry.budget, entry.balance_after, entry.created_at = budget, budget.balance, now
    return entry


def save_entries(entries: Sequence[LedgerEntry]) -> None:
    store(*entry_writes(entries))


def entry_writes(entries: Sequence[LedgerEntry]) -> tuple[Insert, SetNumbers]:
    balances = {entry.budget.pk: entry.budget.balance for entry in entries}
    return Insert(entries), SetNumbers(CouponBudget, "balance", balances)
