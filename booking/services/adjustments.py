import datetime as dt

from django.db import transaction
from django.utils.translation import gettext as _

from booking.db.locks import lock_budgets
from booking.models import LedgerEntry, Resident, User
from booking.news import News, Touch
from booking.rules.grants import LARGEST_BALANCE
from booking.rules.refusals import Reason, Refusal, check_reason
from booking.rules.sale import check_entitled
from booking.services.ledger import enter_with_advance, save_entries
from booking.services.outbox import tell


@transaction.atomic
def adjust_coupons(
    *, resident: Resident, amount: int, reason: str, staff: User, now: dt.datetime, balance_seen: int | None = None
) -> LedgerEntry:
    """Add coupons or, with a negative amount, take some away. The resident is shown the reason.

    With `balance_seen`, a form that is sent twice adjusts once.
    """
    check_reason(reason)
    (budget,) = lock_budgets([resident.pk])
    check_entitled(budget.resident)
    if balance_seen not in (None, budget.balance):
        message = _("The balance is now %(balance)d. Check that this adjustment has not been made already.")
        raise Refusal(Reason.BAD_AMOUNT, message % {"balance": budget.balance})
    if amount == 0 or not 0 <= budget.balance + amount <= LARGEST_BALANCE:
        message = _("The balance is %(balance)d. An adjustment must change it, and leave it from 0 to %(most)d.")
        raise Refusal(Reason.BAD_AMOUNT, message % {"balance": budget.balance, "most": LARGEST_BALANCE})
    entry = LedgerEntry(kind=LedgerEntry.Kind.ADJUSTMENT, amount=amount, reason=reason.strip(), made_by=staff)
    save_entries(enter_with_advance(entry, budget=budget, now=now))
    tell([Touch(resident.pk, News.ADJUSTED, {"amount": f"{amount:+}", "reason": entry.reason})], now=now)
    return entry
