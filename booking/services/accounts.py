"""What changes about a sign-in, and closing an account: the person is erased, and the books stay whole."""

import datetime as dt
from collections.abc import Collection, Sequence

from django.conf import settings
from django.contrib.admin.models import LogEntry
from django.contrib.contenttypes.models import ContentType
from django.db import transaction
from django.db.models import Model, Q, QuerySet
from django.utils import timezone, translation
from django.utils.translation import gettext as _

from booking.db.locks import lock_budgets
from booking.models import (
    CouponBudget,
    FormerAddress,
    LedgerEntry,
    Mail,
    Partner,
    Permit,
    Resident,
    RollEntry,
    TakenGrant,
    User,
)
from booking.models.mailboxes import mailbox_of
from booking.news import News, Touch
from booking.queries.city import headed
from booking.rules.refusals import Reason, Refusal
from booking.services.grants import addresses_of
from booking.services.outbox import queue_prepared, tell
from booking.services.till import Till
from booking.services.withdrawal import take_off_roll, withdraw

ERASED = "(erased)"
PERSONAL_TEXTS = ("city_id", "address", "phone", "notes", "review_note", "suspension_reason")


def choose_language(*, user: User, language: str) -> None:
    User.objects.filter(pk=user.pk).update(language=language)


def note_former_address(*, user: User, email: str) -> None:
    for resident in Resident.objects.of_sign_ins([user.pk]):
        FormerAddress.objects.get_or_create(resident=resident, email_digest=TakenGrant.digest(mailbox_of(email)))


@transaction.atomic
def note_sign_in_switched(*, user: User, now: dt.datetime) -> list[Touch]:
    """Tell its household that staff have just made it active, or not. One that has another loses nothing."""
    touched = []
    for budget in lock_budgets(list(Resident.objects.of_sign_ins([user.pk]).values_list("pk", flat=True))):
        sign_ins = budget.resident.sign_ins()
        arrange_sign_ins(resident=budget.resident, users=sign_ins, now=now)
        if not any(other.is_active for other in sign_ins if other != user):
            touched.append(Touch(budget.pk, News.REACTIVATED if user.is_active else News.DEACTIVATED))
    return tell(touched, now=now)


def arrange_sign_ins(*, resident: Resident, users: Sequence[User], now: dt.datetime) -> None:
    """Make these, and no others, the sign-ins of a household whose budget is locked. The first active one leads."""
    first = min(users, key=lambda user: not user.is_active, default=None)
    partners = [user for user in users if user != first]
    resident.partners.exclude(user__in=partners).delete()
    Resident.objects.filter(pk=resident.pk).update(user=first)
    resident.user = first
    for user in partners:
        Partner.objects.get_or_create(user=user, resident=resident, defaults={"joined_at": now})


def close_account(*, resident: Resident, now: dt.datetime, staff: User | None = None, has_moved: bool = False) -> None:
    """Cancel its coming permits, take it off the lists and out of the draw, and erase who it was. Safe to repeat.

    Only staff can close a suspended one, since signing up again would end the suspension. One that `has_moved` is
    taken off the roll, which would otherwise verify it again.
    """

    def close(till: Till, permits: list[Permit]) -> None:
        budget = till.budgets[resident.pk]
        household, users = budget.resident, budget.resident.sign_ins()
        if not (staff or household.closed_at):
            check_may_leave(household)
        for permit in permits:
            till.cancel(permit)
        if has_moved:
            take_off_roll(resident=household, now=now)
        digests = {digest for _resident, digest in addresses_of([budget.pk])}
        if budget.owed:
            debtors = household.former_addresses.filter(parting=FormerAddress.Parting.LEFT_IN_DEBT)
            digests.update(debtors.values_list("email_digest", flat=True))
        remember_grants(budget, digests, owed=budget.owed, now=now)
        # The roll is the city's own list, and stays; but no invitation follows.
        on_roll = RollEntry.objects.claimed_by(household)
        Mail.objects.filter(address__in=on_roll.exclude(email=None).values("email")).delete()
        on_roll.update(resident=None, invited_at=now)
        erase_household(household, now=now)
        for user in users:
            erase_sign_in(user)
            if staff:
                _say_goodbye(user, permits, now)

    withdraw(resident=resident, then=close, now=now, staff=staff)


def check_may_leave(resident: Resident) -> None:
    if resident.suspended_at and (resident.suspension_reason or not resident.moved_at):
        raise Refusal(Reason.SUSPENDED, _("This household is suspended. Ask city staff to close its account."))


def _say_goodbye(user: User, cancelled: list[Permit], now: dt.datetime) -> None:
    with translation.override(user.language or settings.LANGUAGE_CODE):
        body = _("City staff have closed your account. Your coming permits are cancelled, and your data is erased.")
        subject = _("Account closed")
    queue_prepared(address=user.email, subject=headed(subject), body=body, now=now, ended=cancelled)


def remember_grants(budget: CouponBudget, digests: Collection[str], *, owed: int = 0, now: dt.datetime) -> None:
    """So that these addresses get no second grant for the rounds now on sale. What is owed goes with the last grant."""
    grants = budget.entries.filter(kind=LedgerEntry.Kind.GRANT).order_by("round")
    taken = dict.fromkeys(grants.filter(round__end_date__gt=timezone.localdate(now)).values_list("round", flat=True), 0)
    if owed and (last := grants.values_list("round", flat=True).last()):
        taken[last] = owed
    TakenGrant.objects.bulk_create(
        [
            TakenGrant(email_digest=digest, round_id=round_id, owed=coupons)
            for digest in digests
            for round_id, coupons in taken.items()
        ],
        ignore_conflicts=True,
    )
    for round_id, coupons in taken.items():  # for an address that was there already
        TakenGrant.objects.filter(email_digest__in=digests, round=round_id, owed__lt=coupons).update(owed=coupons)


def erase_household(resident: Resident, *, now: dt.datetime) -> None:
    """Close it, and leave its sign-ins with none. Its size, group and district stay, for the season's report."""
    for email, sent_at in resident.invitations.values_list("email", "created_at"):
        Mail.objects.filter(address=email, created_at=sent_at).delete()
    for records in (resident.former_addresses, resident.partners, resident.invitations, resident.proofs, resident.mail):
        records.all().delete()
    own = Q(budget=resident.pk) | Q(budget__resident__merged_into=resident)
    LedgerEntry.objects.filter(own, kind=LedgerEntry.Kind.ADJUSTMENT).update(reason=ERASED)
    _erase_history_of(resident)
    erased = {**dict.fromkeys(PERSONAL_TEXTS, ""), "user": None, "name": ERASED, "needs_access": False}
    for name, value in erased.items():
        setattr(resident, name, value)
    resident.closed_at = resident.closed_at or now
    resident.save(update_fields=[*erased, "closed_at"])


def erase_sign_in(user: User) -> None:
    """Once it has left its household."""
    Mail.objects.filter(address=user.email).delete()
    if not has_worked_for_the_city(user):
        _erase_history_of(user)
        User.objects.filter(pk=user.pk).delete()


def erase_mentions(resident: Resident, *, email: str) -> None:
    """Of someone who has left a household that goes on."""
    resident.mail.filter(kind=Mail.Kind.NEWS, details__icontains=email).delete()
    _history_of(resident).filter(change_message__icontains=email).update(change_message=ERASED)


def _erase_history_of(record: Model) -> None:
    _history_of(record).update(object_repr=ERASED, change_message="")


def _history_of(record: Model) -> QuerySet[LogEntry]:
    return LogEntry.objects.filter(content_type=ContentType.objects.get_for_model(record), object_id=str(record.pk))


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
