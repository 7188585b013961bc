"""Empty the outbox. Any number of senders may run at once."""

import logging
import smtplib
import time

from django.core.mail import get_connection
from django.core.mail.backends.base import BaseEmailBackend
from django.utils import timezone

from booking.mail.messages import build_message
from booking.models import Mail
from booking.services.outbox import claim_mail, finish_mail, retry_mail

logger = logging.getLogger(__name__)

BATCH = 20  # few enough to go out within their claim, even if each takes the whole of EMAIL_TIMEOUT
MOST_SECONDS = 30  # and then the worker is free for other tasks


def send_due_mail() -> None:
    deadline = time.monotonic() + MOST_SECONDS
    while time.monotonic() < deadline and (claimed := claim_mail(count=BATCH, now=timezone.now())):
        related = ("resident__user", "permit__slot__beach", "permit__replaces", "slot__beach", "wish_list")
        unsent = list(Mail.objects.filter(pk__in=claimed).select_related(*related).order_by("pk"))
        try:
            with get_connection() as server:
                while unsent:
                    _send(unsent[0], server)
                    del unsent[0]
        except OSError as error:  # which smtplib's errors are too
            logger.warning("Mail cannot be sent, and will be tried again: %s", _cause(error))
            retry_mail(messages=unsent, error=_cause(error), now=timezone.now())
            return


def _send(mail: Mail, server: BaseEmailBackend) -> None:
    """Trouble with this one message is settled here, so that it cannot hold up the others."""
    try:
        message = build_message(mail, now=timezone.now())
        if message:
            server.send_messages([message])
    except (smtplib.SMTPRecipientsRefused, smtplib.SMTPDataError) as error:
        if _reply_code(error) >= 500:
            finish_mail(mail=mail, now=timezone.now(), why_not_sent=_cause(error))
        else:
            retry_mail(messages=[mail], error=_cause(error), now=timezone.now())
    except OSError:
        raise
    except Exception as error:
        logger.exception("Mail %s cannot be written.", mail.pk)
        retry_mail(messages=[mail], error=_cause(error), now=timezone.now())
    else:
        finish_mail(mail=mail, now=timezone.now(), why_not_sent="" if message else "It was out of date.")


def _reply_code(error: Exception) -> int:
    if isinstance(error, smtplib.SMTPRecipientsRefused):
        return max(code for code, _ in error.recipients.values())
    return getattr(error, "smtp_code", 0)


def _cause(error: Exception) -> str:
    """Without the server's own words, which often quote the address."""
    return f"{type(error).__name__} {_reply_code(error) or getattr(error, 'strerror', None) or ''}".strip()[:200]
