"""A sign-in's language, and closing an account: the person is erased, and the books stay whole."""

import datetime as dt

from django.contrib.admin.models import LogEntry
from django.contrib.contenttypes.models import ContentType
from django.db.models import Model, Q
from django.utils import timezone

from booking.models import LedgerEntry, Mail, Permit, Policy, Resident, RollEntry, TakenGrant, User, WaitingEntry
from booking.rules.refunds import refund_for
from booking.services.till import Till, open_till

ERASED = "(erased)"


def choose_language(*, user: User, language: str) -> None:
    User.objects.filter(pk=user.pk).update(language=language)


def close_account(*, resident: Resident, now: dt.datetime) -> None:
    """Cancel its coming permits, take it off the lists and out of the draw, and erase who it was. Safe to repeat."""
    while True:
        slot_ids = _slots_involved(resident, now)
        with open_till(slot_ids=slot_ids, resident_ids=[resident.pk], now=now, freeing=True) as till:
            # Slots are locked before budgets, so a purchase made between the two means starting again.
            if _slots_involved(resident, now) <= slot_ids:
                _withdraw(till, resident.pk)
                _erase(till.budgets[resident.pk].resident, now)
                return


def _slots_involved(resident: Resident, now: dt.datetime) -> set[int]:
    permits = Permit.objects.coming(now).filter(resident=resident)
    entries = WaitingEntry.objects.waiting().filter(resident=resident)
    return {*permits.values_list("slot", flat=True), *entries.values_list("slot", flat=True)}


def _withdraw(till: Till, resident_id: int) -> None:
    policy, now = Policy.current(), till.now
    for permit in list(till.held[resident_id]):
        if permit.slot.ends_at > now and not permit.admitted_at:
            till.end(permit, status=Permit.Status.CANCELLED, refund=refund_for(permit, policy=policy, now=now))
    till.take_off_lists(resident_id)
    till.budgets[resident_id].resident.wish_lists.filter(drawn_at__isnull=True).delete()


def _erase(resident: Resident, now: dt.datetime) -> None:
    user, on_roll = resident.user, RollEntry.objects.filter(resident=resident)
    emails = {*on_roll.values_list("email", flat=True), *([user.email] if user else [])}
    entries = LedgerEntry.objects.filter(budget=resident.pk)
    TakenGrant.objects.bulk_create(
        [
            TakenGrant(email_digest=TakenGrant.digest(email), round_id=round_id)
            for round_id in entries.filter(round__end_date__gt=timezone.localdate(now)).values_list("round", flat=True)
            for email in emails
        ],
        ignore_conflicts=True,
    )
    on_roll.update(resident=None)  # the roll is the city's own list, and stays
    entries.filter(kind=LedgerEntry.Kind.ADJUSTMENT).update(reason=ERASED)
    Mail.objects.filter(Q(resident=resident) | Q(address__in=emails)).delete()
    _erase_history_of(resident)
    resident.user, resident.name, resident.closed_at = None, ERASED, resident.closed_at or now
    resident.save(update_fields=["user", "name", "closed_at"])
    if user and not _has_worked_for_the_city(user):
        _erase_history_of(user)
        user.delete()


def _erase_history_of(record: Model) -> None:
    history = LogEntry.objects.filter(content_type=ContentType.objects.get_for_model(record), object_id=str(record.pk))
    history.update(object_repr=ERASED, change_message="")


def _has_worked_for_the_city(user: User) -> bool:
    """Such a sign-in stays, since the records of what staff did name it."""
    deeds = (
        LogEntry.objects.filter(user=user),
        LedgerEntry.objects.filter(made_by=user),
        user.admissions,
        user.jobs,
        user.overrides,
    )
    return user.is_staff or any(records.exists() for records in deeds)
