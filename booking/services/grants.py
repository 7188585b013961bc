"""Coupons for each round."""

import datetime as dt
from collections.abc import Sequence

from django.db import transaction
from django.db.models import Exists, OuterRef

from booking.db.locks import lock_budgets
from booking.models import LedgerEntry, Policy, Resident, Round, TakenGrant
from booking.rules.grants import grant_for
from booking.services.ledger import enter, save_entries
from fairshore_moved import keep_old_names

keep_old_names(__name__)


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
    taken = set(TakenGrant.objects.filter(round=round_).values_list("email_digest", flat=True))
    owed = Resident.objects.entitled().filter(pk__in=budgets.keys() - granted)
    entries = []
    for pk, people, group_grant, email in owed.values_list("pk", "household_size", "group__grant", "user__email"):
        amount, _ = grant_for(people=people, group_grant=group_grant, balance=budgets[pk].balance, policy=policy)
        if taken and email and TakenGrant.digest(email) in taken:
            amount = 0
        entry = LedgerEntry(kind=LedgerEntry.Kind.GRANT, amount=amount, round=round_)
        entries.append(enter(entry, budget=budgets[pk], now=now))
    save_entries(entries)
    return len(entries)
