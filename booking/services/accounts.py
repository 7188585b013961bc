"""What changes about a sign-in, and closing an account: the person is erased, and the books stay whole."""

import datetime as dt

from django.conf import settings
from django.contrib.admin.models import LogEntry
from django.contrib.contenttypes.models import ContentType
from django.db import transaction
from django.db.models import Model, Q
from django.utils import timezone, translation
from django.utils.translation import gettext as _

from booking.models import CouponBudget, FormerAddress, LedgerEntry, Mail, Permit, Resident, RollEntry, TakenGrant, User
from booking.models.mailboxes import mailbox_of
from booking.news import News, Touch
from booking.queries.city import headed
from booking.rules.refusals import Reason, Refusal
from booking.services.grants import addresses_of
from booking.services.outbox import queue_prepared, tell
from booking.services.till import Till
from booking.services.withdrawal import withdraw

ERASED = "(erased)"


def choose_language(*, user: User, language: str) -> None:
    User.objects.filter(pk=user.pk).update(language=language)


def note_former_address(*, user: User, email: str) -> None:
    for resident in Resident.objects.filter(user=user):
        FormerAddress.objects.get_or_create(resident=resident, email_digest=TakenGrant.digest(mailbox_of(email)))


@transaction.atomic
def note_sign_in_switched(*, user: User, now: dt.datetime) -> list[Touch]:
    """Tell its household that staff have just made it active, or not."""
    news = News.REACTIVATED if user.is_active else News.DEACTIVATED
    return tell((Touch(pk, news) for pk in Resident.objects.filter(user=user).values_list("pk", flat=True)), now=now)


def close_account(*, resident: Resident, now: dt.datetime, staff: User | None = None) -> None:
    """Cancel its coming permits, take it off the lists and out of the draw, and erase who it was. Safe to repeat.

    Only staff can close a suspended one, since signing up again would end the suspension.
    """

    def close(till: Till, permits: list[Permit]) -> None:
        budget = till.budgets[resident.pk]
        user = budget.resident.user
        if budget.resident.suspended_at and not (staff or budget.resident.closed_at):
            raise Refusal(Reason.SUSPENDED, _("This household is suspended. Ask city staff to close its account."))
        for permit in permits:
            till.cancel(permit)
        _remember_grants(budget, now)
        _erase(budget.resident, now)
        if staff and user:
            _say_goodbye(user, permits, now)

    withdraw(resident=resident, then=close, now=now, staff=staff)


def _say_goodbye(user: User, cancelled: list[Permit], now: dt.datetime) -> None:
    with translation.override(user.language or settings.LANGUAGE_CODE):
        body = _("City staff have closed your account. Your coming permits are cancelled, and your data is erased.")
        subject = _("Account closed")
    queue_prepared(address=user.email, subject=headed(subject), body=body, now=now, ended=cancelled)


def _remember_grants(budget: CouponBudget, now: dt.datetime) -> None:
    """Under every address that it has had. What it owes goes with its last grant."""
    grants = budget.entries.filter(kind=LedgerEntry.Kind.GRANT).order_by("round")
    owed = dict.fromkeys(grants.filter(round__end_date__gt=timezone.localdate(now)).values_list("round", flat=True), 0)
    if budget.owed and (last := grants.values_list("round", flat=True).last()):
        owed[last] = budget.owed
    TakenGrant.objects.bulk_create(
        [
            TakenGrant(email_digest=digest, round_id=round_id, owed=coupons)
            for _resident, digest in addresses_of([budget.pk])
            for round_id, coupons in owed.items()
        ],
        ignore_conflicts=True,
    )


def _erase(resident: Resident, now: dt.datetime) -> None:
    user, on_roll = resident.user, RollEntry.objects.filter(resident=resident)
    emails = {*on_roll.values_list("email", flat=True), *([user.email] if user else [])}
    entries = LedgerEntry.objects.filter(budget=resident.pk)
    resident.former_addresses.all().delete()
    on_roll.update(
        resident=None, invited_at=now
    )  # the roll is the city's own list, and stays; but no invitation follows
    entries.filter(kind=LedgerEntry.Kind.ADJUSTMENT).update(reason=ERASED)
    Mail.objects.filter(Q(resident=resident) | Q(address__in=emails)).delete()
    _erase_history_of(resident)
    resident.user, resident.name, resident.closed_at = None, ERASED, resident.closed_at or now
    resident.suspension_reason = ""
    resident.save(update_fields=["user", "name", "closed_at", "suspension_reason"])
    if user and not has_worked_for_the_city(user):
        _erase_history_of(user)
        user.delete()


def _erase_history_of(record: Model) -> None:
    history = LogEntry.objects.filter(content_type=ContentType.objects.get_for_model(record), object_id=str(record.pk))
    history.update(object_repr=ERASED, change_message="")


def has_worked_for_the_city(user: User) -> bool:
    """Such a sign-in stays, since the records of what staff did name it."""
    deeds = (
        LogEntry.objects.filter(user=user),
        LedgerEntry.objects.filter(made_by=user),
        user.admissions,
        user.jobs,
        user.overrides,
        user.messages,
    )
    return user.is_staff or any(records.exists() for records in deeds)
