"""The one place where a balance changes. The caller has locked the budgets."""

import datetime as dt
from collections import defaultdict
from collections.abc import Sequence

from booking.models import CouponBudget, LedgerEntry


def enter(entry: LedgerEntry, *, budget: CouponBudget, now: dt.datetime) -> LedgerEntry:
    """Move the budget by a new entry, in memory. `save_entries` stores both."""
    budget.balance += entry.amount
    entry.budget, entry.balance_after, entry.created_at = budget, budget.balance, now
    return entry


def save_entries(entries: Sequence[LedgerEntry]) -> None:
    LedgerEntry.objects.bulk_create(entries)

    # After a grant most balances are alike, so one update for each value is far less work than one for each row.
    budgets_by_balance = defaultdict(set)
    for entry in entries:
        budgets_by_balance[entry.budget.balance].add(entry.budget.pk)
    for balance, budget_ids in budgets_by_balance.items():
        CouponBudget.objects.filter(pk__in=budget_ids).update(balance=balance)
