"""Coupons for each round."""

import datetime as dt
from collections.abc import Sequence

from django.db import transaction
from django.db.models import Exists, OuterRef

from booking.models import LedgerEntry, Policy, Resident, Round
from booking.services.ledger import post_entries
from booking.services.locks import lock_budgets


def open_grants(*, date: dt.date, now: dt.datetime) -> None:
    """Start owing the grant of each round whose release has come. A round that is over is not made up for."""
    Round.objects.filter(granted_at__isnull=True, release_date__lte=date, end_date__gt=date).update(granted_at=now)


def rounds_being_granted(date: dt.date) -> list[Round]:
    return list(Round.objects.filter(granted_at__isnull=False, end_date__gt=date))


def residents_owed(round_: Round) -> list[int]:
    granted = LedgerEntry.objects.filter(round=round_, budget=OuterRef("pk"))
    return list(Resident.objects.entitled().filter(~Exists(granted)).order_by("pk").values_list("pk", flat=True))


@transaction.atomic
def grant_coupons(*, round_: Round, resident_ids: Sequence[int], now: dt.datetime) -> int:
    """Give the round's grant to those of the residents who are owed it, up to the cap. Return how many they were."""
    budgets = {budget.pk: budget for budget in lock_budgets(resident_ids)}
    policy = Policy.current()
    granted = set(LedgerEntry.objects.filter(round=round_, budget__in=resident_ids).values_list("budget", flat=True))
    owed = Resident.objects.entitled().filter(pk__in=budgets.keys() - granted)
    entries = []
    for resident_id, people, group_grant in owed.values_list("pk", "household_size", "group__grant"):
        budget = budgets[resident_id]
        grant = policy.grant if group_grant is None else group_grant
        room = max(policy.wallet_cap * people - budget.balance, 0)
        amount = min(grant * people, room)
        entries.append(
            LedgerEntry(budget=budget, kind=LedgerEntry.Kind.GRANT, amount=amount, round=round_, created_at=now)
        )
    post_entries(entries)
    return len(entries)
