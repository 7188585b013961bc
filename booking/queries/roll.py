from collections.abc import Iterable

from booking.models import RollEntry
from booking.models.mailboxes import mailbox_of


def spellings_on_roll(emails: Iterable[str]) -> dict[str, str]:
    """For each address, the one under which its mailbox is on the roll, or else its first spelling among these."""
    mailbox_by_email = dict(RollEntry.objects.order_by("-pk").values_list("email", "mailbox"))
    first = {mailbox: email for email, mailbox in mailbox_by_email.items()}
    return {
        email: email if email in mailbox_by_email else first.setdefault(mailbox_of(email), email) for email in emails
    }
