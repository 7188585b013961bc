"""The one place where a balance changes."""

from collections import defaultdict
from collections.abc import Sequence

from booking.models import CouponBudget, LedgerEntry


def post_entries(entries: Sequence[LedgerEntry]) -> None:
    """Add unsaved entries to the ledger and move their budgets to match. The caller has locked those budgets."""
    for entry in entries:
        entry.budget.balance += entry.amount
        entry.balance_after = entry.budget.balance
    LedgerEntry.objects.bulk_create(entries)

    # After a grant most balances are alike, so one update for each value is far less work than one for each row.
    budgets_by_balance = defaultdict(set)
    for entry in entries:
        budgets_by_balance[entry.budget.balance].add(entry.budget.pk)
    for balance, budget_ids in budgets_by_balance.items():
        CouponBudget.objects.filter(pk__in=budget_ids).update(balance=balance)
