"""What a sign-in's use changes about it, and who has a mailbox."""

import datetime as dt

from allauth.account.models import EmailAddress
from django.db import transaction

from booking.db.locks import lock_budgets
from booking.models import Resident, User
from booking.models.mailboxes import mailbox_of
from booking.services.accounts import arrange_sign_ins, close_account, has_worked_for_the_city

SEEN_WITHIN = dt.timedelta(days=7)  # so that hardly any request writes


def note_visit(*, user: User, now: dt.datetime) -> None:
    if now - user.seen_at > SEEN_WITHIN:
        User.objects.filter(pk=user.pk).update(seen_at=now, warned_at=None)


def note_language(*, user: User, language: str, is_chosen: bool) -> None:
    """Mail is in the language of the pages. One that was chosen outranks one that a browser merely asks for."""
    if (is_chosen or not user.chose_language) and (user.language, user.chose_language) != (language, is_chosen):
        User.objects.filter(pk=user.pk).update(language=language, chose_language=is_chosen)


def owner_of(email: str) -> User | None:
    """The sign-in that has confirmed its mailbox."""
    user = User.objects.filter(email=User.objects.spelling_in_use(email)).first()
    return user if user and _is_confirmed(user) else None


@transaction.atomic
def free_mailbox(*, email: str, now: dt.datetime, for_user: User | None = None) -> bool:
    """For someone who has just shown that it is theirs: remove others' claims to it. False if it has an owner.

    A household that staff have verified stays, for the counter, and loses only its sign-in.
    """
    holders = User.objects.select_for_update(no_key=True).filter(mailbox=mailbox_of(email)).order_by("pk")
    others = [user for user in holders if user != for_user]
    if any(_is_confirmed(user) or has_worked_for_the_city(user) for user in others):
        return False
    for resident in Resident.objects.filter(user__in=others):
        if resident.verified_at:
            household = lock_budgets([resident.pk])[0].resident
            arrange_sign_ins(resident=household, users=[u for u in household.sign_ins() if u not in others], now=now)
        else:
            close_account(resident=resident, now=now)
    User.objects.filter(pk__in=[user.pk for user in others]).delete()
    EmailAddress.objects.filter(email=email.lower(), verified=False).exclude(user=for_user).delete()
    return True


def _is_confirmed(user: User) -> bool:
    return bool(EmailAddress.objects.filter(user=user, verified=True).exists())
