"""Undoing what was done while the clock ran fast.

A round that was released too early is taken back with its grants, and comes again on its own date with its draw. One in
which anyone has a permit, a wish or a place on a list stays as it is, since what a page said stays true.
"""

import datetime as dt
from dataclasses import dataclass

from django.db import transaction
from django.db.models import F, Max, Model, Q, QuerySet, Sum
from django.utils import timezone

from booking import models
from booking.db.locks import in_batches, lock_budgets, lock_slots
from booking.models import LedgerEntry, Mail, Round, WaitingEntry
from booking.news import News, Touch
from booking.services.calendar import plan_rounds, plan_slots
from booking.services.ledger import enter_with_advance, save_entries
from booking.services.outbox import tell

GRANTED_EARLY = "Granted too early, by a wrong clock"
# When things happened. They all move back by one amount, which keeps their order and the time between them.
STAMPS: dict[type[Model], list[str]] = {
    models.DayOutlook: ["as_of", "reviewed_at"],
    models.Draw: ["created_at", "finished_at"],
    models.Heartbeat: ["beat_at"],
    models.LedgerEntry: ["created_at"],
    models.Mail: ["created_at", "finished_at"],
    models.Permit: ["created_at"],
    models.PriceOverride: ["created_at"],
    models.PriceReview: ["created_at"],
    models.PricingRun: ["started_at", "finished_at"],
    models.Resident: ["created_at", "verified_at"],
    models.Round: ["granted_at", "released_at"],
    models.TimeSlot: ["opened_at", "altered_at"],
}


@dataclass(frozen=True)
class Repair:
    jobs_forgotten: int
    rounds_taken_back: list[str]
    rounds_left_on_sale: list[str]
    list_entries_restored: int


@transaction.atomic
def repair_clock(*, now: dt.datetime) -> Repair:
    today = timezone.localdate(now)
    jobs, _ = models.Job.objects.filter(started_at__gt=now).delete()
    lock_slots(models.TimeSlot.objects.filter(ends_at__gt=now).values_list("pk", flat=True))
    entries = _restore_list_entries(now)
    # What was too old to send may not be.
    Mail.objects.filter(status=Mail.Status.NOT_NEEDED, finished_at__gt=now).update(
        status=Mail.Status.WAITING, finished_at=None
    )
    to_come = list(Round.objects.filter(Q(granted_at__gt=now) | Q(granted_at=None), release_date__gt=today))
    unused = [round_ for round_ in to_come if not _is_used(round_)]
    taken_back = [str(round_) for round_ in unused if round_.granted_at]
    left = [str(round_) for round_ in to_come if round_.granted_at and round_ not in unused]
    _move_stamps_back(now)
    _take_back(unused, now)
    _forget_waits(now)
    plan_rounds(date=today)
    plan_slots(now=now)
    return Repair(jobs, taken_back, left, entries)


def _restore_list_entries(now: dt.datetime) -> int:
    lapsed = WaitingEntry.objects.filter(status=WaitingEntry.Status.LAPSED, ended_at__gt=now, slot__ends_at__gt=now)
    restored = 0
    for entry in lapsed.filter(slot__status=models.TimeSlot.Status.OPEN, resident__closed_at=None):
        if not WaitingEntry.objects.waiting().filter(slot=entry.slot_id, resident=entry.resident_id).exists():
            restored += lapsed.filter(pk=entry.pk).update(status=WaitingEntry.Status.WAITING, ended_at=None)
    return restored


def _is_used(round_: Round) -> bool:
    uses: list[QuerySet[Model]] = [
        round_.wish_lists.all(),
        models.Permit.objects.filter(slot__round=round_),
        WaitingEntry.objects.filter(slot__round=round_),
        models.PriceOverride.objects.filter(slot__round=round_),
    ]
    if first_grant := round_.grants.order_by("pk").first():  # a refund may have been cut on the strength of it
        uses.append(LedgerEntry.objects.filter(pk__gt=first_grant.pk, withheld__gt=0))
    return any(records.exists() for records in uses)


def _take_back(rounds: list[Round], now: dt.datetime) -> None:
    """Each grant stays in its ledger as an adjustment, and another undoes it. What was spent of it is owed."""
    grants = LedgerEntry.objects.filter(round__in=rounds)
    for batch in in_batches(list(grants.order_by("budget").values_list("budget", flat=True).distinct())):
        budgets, entries, touches = {budget.pk: budget for budget in lock_budgets(batch)}, [], []
        for pk, coupons in grants.filter(budget__in=batch, amount__gt=0).values_list("budget").annotate(Sum("amount")):
            undoing = LedgerEntry(kind=LedgerEntry.Kind.ADJUSTMENT, amount=-coupons, reason=GRANTED_EARLY)
            entries += enter_with_advance(undoing, budget=budgets[pk], now=now)
            touches.append(Touch(pk, News.GRANT_TAKEN_BACK, {"coupons": coupons}))
        save_entries(entries)
        tell(touches, now=now)
    grants.filter(amount=0).delete()
    grants.update(kind=LedgerEntry.Kind.ADJUSTMENT, reason=GRANTED_EARLY, room=None, round=None)
    slots = models.TimeSlot.objects.filter(round__in=rounds)
    models.DayOutlook.objects.filter(day_type__in=slots.values("day_type")).delete()
    slots.delete()
    Round.objects.filter(pk__in=[round_.pk for round_ in rounds]).delete()


def _move_stamps_back(now: dt.datetime) -> None:
    stamps = [(model._default_manager, name) for model, names in STAMPS.items() for name in names]
    latest = max([now, *filter(None, (records.aggregate(at=Max(name))["at"] for records, name in stamps))])
    for records, name in stamps:
        records.filter(**{f"{name}__gt": now}).update(**{name: F(name) - (latest - now)})


def _forget_waits(now: dt.datetime) -> None:
    today = timezone.localdate(now)
    Mail.objects.filter(status=Mail.Status.WAITING, due_at__gt=now).update(due_at=now)
    models.Relay.objects.all().delete()
    models.WeatherFetch.objects.all().delete()
    models.NightlyBackup.objects.filter(started_at__gt=now).delete()
    models.Quota.objects.filter(returned_at__gt=now).update(returned=0, returned_at=None)  # the chores hold them again
    models.User.objects.filter(warned_at__gt=now).update(warned_at=None)
    # Dated before any night that is still to run, so that none takes these prices for its own.
    models.PricingRun.objects.filter(date__gt=today).update(date=today - dt.timedelta(days=2))
