"""The one place where a balance changes. The caller has locked the budgets."""

import datetime as dt
from collections.abc import Sequence

from booking.db.plain import like
from booking.db.writes import Insert, SetNumbers, store
from booking.models import CouponBudget, LedgerEntry

Kind = LedgerEntry.Kind


def enter(entry: LedgerEntry, *, budget: CouponBudget, now: dt.datetime) -> LedgerEntry:
    """Move the budget by a new entry, in memory. `save_entries` stores both."""
    budget.balance += entry.amount
    if entry.kind in (Kind.ADVANCE, Kind.REPAYMENT):
        budget.owed += entry.amount
    entry.budget, entry.balance_after, entry.created_at = budget, budget.balance, now
    return entry


def enter_with_advance(entry: LedgerEntry, *, budget: CouponBudget, now: dt.datetime) -> list[LedgerEntry]:
    """The same, so that no balance is ever negative: a shortfall is advanced, and whatever comes in repays that."""
    entries = []
    if (shortfall := -entry.amount - budget.balance) > 0:
        entries.append(enter(like(entry, kind=Kind.ADVANCE, amount=shortfall), budget=budget, now=now))
    entries.append(enter(entry, budget=budget, now=now))
    if repaid := min(budget.owed, budget.balance):
        entries.append(enter(like(entry, kind=Kind.REPAYMENT, amount=-repaid), budget=budget, now=now))
    return entries


def save_entries(entries: Sequence[LedgerEntry]) -> None:
    store(*entry_writes(entries))


def entry_writes(entries: Sequence[LedgerEntry]) -> tuple[Insert, SetNumbers]:
    budgets = {entry.budget.pk: entry.budget for entry in entries}
    balances = {pk: budget.balance for pk, budget in budgets.items()}
    # In one statement with the balances, since a budget may never both hold and owe.
    owing = any(entry.kind in (Kind.ADVANCE, Kind.REPAYMENT) for entry in entries)
    owed = {"owed": {pk: budget.owed for pk, budget in budgets.items()}} if owing else {}
    return Insert(entries), SetNumbers(CouponBudget, "balance", balances, owed)
