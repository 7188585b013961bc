"""The one place where a balance changes. The caller has locked the budgets."""

import datetime as dt
from collections.abc import Sequence

from booking.models import CouponBudget, LedgerEntry
from booking.services.columns import set_numbers


def enter(entry: LedgerEntry, *, budget: CouponBudget, now: dt.datetime) -> LedgerEntry:
    """Move the budget by a new entry, in memory. `save_entries` stores both."""
    budget.balance += entry.amount
    entry.budget, entry.balance_after, entry.created_at = budget, budget.balance, now
    return entry


def save_entries(entries: Sequence[LedgerEntry]) -> None:
    LedgerEntry.objects.bulk_create(entries)
    set_numbers(CouponBudget, "balance", {entry.budget.pk: entry.budget.balance for entry in entries})
