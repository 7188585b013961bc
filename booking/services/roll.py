"""The city's own list of households."""

import datetime as dt
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext as _

from booking.db.locks import in_batches, lock_budgets
from booking.models import Resident, ResidentGroup, RollEntry, User
from booking.models.mailboxes import mailbox_of
from booking.news import Touch
from booking.queries.roll import spellings_on_roll
from booking.rules.refusals import Reason, Refusal
from booking.services.residents import DETAILS, save_details, save_resident, verify_residents


class Household(NamedTuple):
    email: str
    name: str
    size: int
    group: str
    district: str = ""


@transaction.atomic
def put_on_roll(*, households: Sequence[Household], now: dt.datetime) -> list[Touch]:
    """Add or update entries. Residents who have confirmed an entry's address get its details.

    One who holds it already gets only those that have changed on the roll, so that staff's corrections are not undone.
    """
    before = RollEntry.objects.filter(resident__isnull=False).in_bulk()
    spelling = spellings_on_roll([each.email for each in households])
    households = list({spelling[each.email]: each._replace(email=spelling[each.email]) for each in households}.values())
    groups = {name: ResidentGroup.named(name) for name in dict.fromkeys(each.group for each in households)}
    entries = [
        RollEntry(
            email=each.email, name=each.name, household_size=each.size, group=groups[each.group], district=each.district
        )
        for each in households
    ]
    RollEntry.objects.bulk_create(
        entries, 2000, update_conflicts=True, unique_fields=["email"], update_fields=DETAILS[:4]
    )

    emails = {each.email for each in households}
    holders = RollEntry.objects.filter(resident__isnull=False).values_list("resident", "email")
    email_of = _owners(emails, _confirmed()) | {pk: email for pk, email in holders if email in emails}
    batches = ({pk: email_of[pk] for pk in batch} for batch in in_batches(sorted(email_of)))
    return [touch for batch in batches for touch in _give_details(batch, before, now)]


@transaction.atomic
def match_with_roll(*, emails: Collection[str], now: dt.datetime) -> None:
    """Verify the residents who have confirmed these addresses, if the roll has entries for them that are unclaimed."""
    mailboxes = {mailbox_of(email) for email in emails}
    unclaimed = RollEntry.objects.filter(mailbox__in=mailboxes, resident__isnull=True).values_list("email", flat=True)
    if email_of := _owners(set(unclaimed), _confirmed().filter(mailbox__in=mailboxes)):
        _give_details(email_of, {}, now)


@transaction.atomic
def register_from_roll(*, entry: RollEntry, now: dt.datetime) -> Resident:
    """For the counter: the entry's verified household, which is made if it has none. Safe to repeat."""
    entry = RollEntry.objects.select_for_update(no_key=True).get(pk=entry.pk)
    if entry.left_at:
        raise Refusal(Reason.INVALID, _("The roll says that this household has left the city."))
    if entry.resident:
        return entry.resident
    user = User.objects.filter(email=User.objects.spelling_in_use(entry.email)).first() if entry.email else None
    free = Resident.objects.filter(closed_at=None, roll_entry=None)
    by_id = free.filter(city_id=entry.city_id).first() if entry.city_id else None
    found = by_id or (free.filter(user=user).first() if user else None)
    resident = lock_budgets([found.pk])[0].resident if found else Resident()
    for detail in ("name", "household_size", "group", "district", "address", "phone", "city_id"):
        setattr(resident, detail, getattr(entry, detail) or getattr(resident, detail))
    if Resident.objects.filter(city_id=resident.city_id).exclude(pk=resident.pk).exists():
        resident.city_id = ""
    save_resident(resident=resident, email="" if user and user.household else entry.email or "", now=now)
    Resident.objects.filter(pk=resident.pk).update(kind=Resident.Kind.HOUSEHOLD, review="", review_note="")
    RollEntry.objects.filter(pk=entry.pk).update(resident=resident)
    verify_residents(resident_ids=[resident.pk], now=now)
    return Resident.objects.get(pk=resident.pk)


def _confirmed() -> QuerySet[User]:
    return User.objects.filter(emailaddress__verified=True, resident__isnull=False)


def _owners(emails: set[str], users: QuerySet[User]) -> dict[int, str]:
    """The one of these addresses that is each household's, however either is spelled."""
    by_mailbox = {mailbox_of(email): email for email in sorted(emails)}
    return {
        pk: email if email in emails else by_mailbox[mailbox]
        for pk, email, mailbox in users.values_list("resident", "email", "mailbox")
        if mailbox in by_mailbox
    }


def _give_details(email_of: dict[int, str], before: Mapping[int, RollEntry], now: dt.datetime) -> list[Touch]:
    """An entry is claimed by one resident, and a resident claims one entry."""
    residents = [budget.resident for budget in lock_budgets(email_of) if not budget.resident.closed_at]
    claimants = set(RollEntry.objects.filter(resident__in=email_of).values_list("resident", flat=True))
    entries = RollEntry.objects.in_bulk(email_of.values(), field_name="email")
    claimed, matched = [], []
    for resident in residents:
        entry = entries[email_of[resident.pk]]
        if entry.resident_id is None and resident.pk not in claimants:
            entry.resident = resident
            claimed.append(entry)
        if entry.resident_id == resident.pk:
            for detail in ("name", "household_size", "group_id", "district"):
                if getattr(entry, detail) != getattr(before.get(entry.pk), detail, ""):
                    setattr(resident, detail, getattr(entry, detail))
            matched.append(resident)
    RollEntry.objects.bulk_update(claimed, ["resident"])
    touched = save_details(residents=matched, now=now)
    verify_residents(resident_ids=[resident.pk for resident in matched], now=now)
    return touched
