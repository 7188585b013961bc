"""The resident roll. Whoever confirms an address on it is verified, with its details. Nobody is taken off it."""

import datetime as dt
from collections.abc import Iterator

from django.utils.translation import gettext as _

from booking.models import Resident, ResidentGroup, RollEntry, User
from booking.models.mailboxes import mailbox_of
from booking.models.residents import DEFAULT_GROUP
from booking.news import Touch
from booking.queries.roll import spellings_on_roll
from booking.services.roll import Household, put_on_roll
from booking.transfer.plan import Plan
from booking.transfer.sheet import Sheet, fitting, name_key
from booking.transfer.text import Row
from mechanism.tables.spellings import whole_number

REQUIRED = ("email", "name", "household_size")
OPTIONAL = ("group", "district")
EXAMPLE = [("household@example.org", "A. Resident", 3, "Families", "Old Town")]


def export() -> Iterator[Row]:
    for email, details in sorted(_current().items()):
        yield (email, *details)


def plan(sheet: Sheet) -> Plan:
    emails = sheet.required("email", fitting(RollEntry, "email", User.objects.normalize_email))
    cells = zip(
        sheet.required("name", fitting(RollEntry, "name")),
        sheet.required("household_size", fitting(RollEntry, "household_size", whole_number)),
        sheet.optional("group", fitting(ResidentGroup, "name")),
        sheet.optional("district", fitting(RollEntry, "district")),
        strict=True,
    )
    sheet.refuse_bad_cells()
    spelling = spellings_on_roll(emails)
    emails = [spelling[email] for email in emails]
    sheet.refuse_repeats(emails, "email")
    groups = {name_key(name): name for name in ResidentGroup.objects.values_list("name", flat=True)}
    old_groups = set(groups.values())
    districts = {name_key(name): name for name in RollEntry.objects.values_list("district", flat=True).distinct()}
    households: list[Household] = []

    def apply(now: dt.datetime) -> list[Touch]:
        return put_on_roll(households=households, now=now)

    def apply_to_accounts(now: dt.datetime) -> list[Touch]:
        addresses = Resident.objects.filter(closed_at=None).values_list("user__mailbox", "roll_entry__mailbox")
        known = {mailbox for pair in addresses for mailbox in pair}
        return put_on_roll(households=[each for each in households if mailbox_of(each.email) in known], now=now)

    result, current, columns = Plan(apply, touching=apply_to_accounts), _current(), (*REQUIRED[1:], *OPTIONAL)
    for entry, (email, (name, size, named_group, named_district)) in enumerate(zip(emails, cells, strict=True)):
        old = current.get(email)
        group = named_group or (old[2] if old else DEFAULT_GROUP)
        district = (named_district or "") if "district" in sheet or not old else old[3]
        new = (
            name,
            size,
            groups.setdefault(name_key(group), group),
            districts.setdefault(name_key(district), district),
        )
        before = dict(zip(columns, old, strict=True)) if old else None
        if result.compare(sheet.row(entry), email, before, dict(zip(columns, new, strict=True))):
            households.append(Household(email, *new))
    if new_groups := sorted({each.group for each in households} - old_groups - {DEFAULT_GROUP}):
        result.notice = _("These groups are new, so check their spelling: %(names)s.") % {
            "names": ", ".join(new_groups[:20])
        }
    return result


def _current() -> dict[str, tuple[str, int, str, str]]:
    """The roll, and the households with an e-mail address that staff have verified."""
    details = ("name", "household_size", "group__name", "district")
    verified = Resident.objects.entitled().filter(user__isnull=False, roll_entry__isnull=True)
    rows = [*verified.values_list("user__email", *details), *RollEntry.objects.values_list("email", *details)]
    return {email: (name, size, group, district) for email, name, size, group, district in rows}
