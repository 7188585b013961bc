"""The outbox. Mail is stored with what causes it, so no purchase waits on a mail server or a broker.

A message is sent at least once: a sender that dies between sending and recording it leads to a repeat.
"""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable, Sequence

from django.conf import settings
from django.db import transaction
from django.db.models import Exists, F, OuterRef, Q

from booking.db.locks import in_batches
from booking.models import Mail, Permit, Resident, User
from booking.news import Touch
from booking.roles import MANAGER

CLAIM = dt.timedelta(minutes=5)
FIRST_RETRY, LONGEST_RETRY = dt.timedelta(minutes=1), dt.timedelta(hours=1)
GIVE_UP_AFTER = dt.timedelta(days=7)
KEPT_FOR = dt.timedelta(days=30)
TIME_TO_CANCEL = dt.timedelta(hours=12)  # between a reminder and the end of the full refund


def queue_prepared(*, address: str, subject: str, body: str, now: dt.datetime) -> None:
    details = {"subject": subject, "body": body}
    Mail.objects.create(kind=Mail.Kind.PREPARED, address=address, details=details, created_at=now, due_at=now)


def alert_managers(*, subject: str, body: str, now: dt.datetime) -> None:
    managers = User.objects.filter(Q(is_superuser=True) | Q(groups__name=MANAGER), is_active=True).distinct()
    for address in managers.values_list("email", flat=True):
        queue_prepared(address=address, subject=f"[{settings.CITY_NAME}] {subject}", body=body, now=now)


def tell(touches: Iterable[Touch], *, now: dt.datetime) -> list[Touch]:
    """Owe each household that has an address one e-mail, with all that touches it. Return the touches."""
    told, lines = list(touches), defaultdict(list)
    for touch in told:
        lines[touch.resident_id].append([touch.news, touch.facts])
    for batch in in_batches(sorted(lines)):
        Mail.objects.bulk_create(
            Mail(kind=Mail.Kind.NEWS, resident_id=pk, details={"news": lines[pk]}, created_at=now, due_at=now)
            for pk in Resident.objects.filter(pk__in=batch, user__isnull=False).values_list("pk", flat=True)
        )
    return told


def queue_reminders(*, now: dt.datetime) -> None:
    """One for each permit that was bought well ahead, while it can still be cancelled for nothing."""
    reminded = Mail.objects.filter(permit=OuterRef("pk"), kind=Mail.Kind.REMINDER)
    due = Permit.objects.coming(now).filter(
        ~Exists(reminded),
        slot__starts_at__gte=now,
        full_refund_until__lte=now + TIME_TO_CANCEL,
        created_at__lt=F("full_refund_until") - TIME_TO_CANCEL,
        resident__user__isnull=False,
    )
    Mail.objects.bulk_create(
        [
            Mail(kind=Mail.Kind.REMINDER, permit_id=permit_id, resident_id=resident_id, created_at=now, due_at=now)
            for permit_id, resident_id in due.values_list("pk", "resident")
        ],
        batch_size=1000,
        ignore_conflicts=True,
    )


def claim_mail(*, count: int, now: dt.datetime) -> list[int]:
    """Keep some due messages from other senders. A sign-up's link does not wait behind a draw's results."""
    due = Mail.objects.filter(status=Mail.Status.WAITING, due_at__lte=now).order_by("due_at")
    if not due.exists():  # the usual case, which then takes no write lock on SQLite
        return []
    with transaction.atomic():
        free = due.select_for_update(skip_locked=True).values_list("pk", flat=True)
        claimed = list(free.filter(kind=Mail.Kind.PREPARED)[:count])
        claimed = claimed or list(free.exclude(kind__in=Mail.BULK_KINDS)[:count]) or list(free[:count])
        Mail.objects.filter(pk__in=claimed).update(due_at=now + CLAIM)
    return claimed


def finish_mail(*, mail: Mail, now: dt.datetime, why_not_sent: str = "") -> None:
    status = Mail.Status.DROPPED if why_not_sent else Mail.Status.SENT
    Mail.objects.filter(pk=mail.pk).update(status=status, error=why_not_sent, finished_at=now, details={})


def retry_mail(*, messages: Sequence[Mail], error: str, now: dt.datetime) -> None:
    for mail in messages:
        if now - mail.created_at > GIVE_UP_AFTER:
            finish_mail(mail=mail, now=now, why_not_sent=error)
        else:
            wait = min(FIRST_RETRY * 2 ** min(mail.attempts, 10), LONGEST_RETRY)
            Mail.objects.filter(pk=mail.pk).update(attempts=mail.attempts + 1, error=error, due_at=now + wait)


def forget_old_mail(*, now: dt.datetime) -> None:
    Mail.objects.filter(finished_at__lt=now - KEPT_FOR).delete()
