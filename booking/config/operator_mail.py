"""Errors go to the operator by e-mail, straight and not through the outbox, since the database may be what is wrong."""

import hashlib
import logging
import threading
import traceback

from django.conf import settings
from django.contrib.auth import get_user_model
from django.core.cache import cache
from django.core.mail import EmailMessage
from django.db import Error, connections

from booking.config.logs import RedactingFormatter, redact
from booking.rates import count

logger = logging.getLogger(__name__)

HOUR = 3600
MOST_AN_HOUR = 10
HOURS_BETWEEN_REMINDERS = 6  # of a part that stays unwell
SECONDS_TO_RETRY = 300  # after which an error that could not be sent is, if it happens again
LONGEST_SUBJECT, LONGEST_BODY = 120, 20_000


class OperatorHandler(logging.Handler):
    """Each kind of error is sent once an hour, and no more than `MOST_AN_HOUR` kinds."""

    def emit(self, record: logging.LogRecord) -> None:
        try:
            if _is_news(record) and (key := _claim(record)):
                # A request must not wait for the relay. A command does, as it ends.
                threading.Thread(target=_send, args=[_message(record), key], name="operator mail", daemon=False).start()
        except Exception:  # noqa: BLE001 (as logging's own handlers do)
            self.handleError(record)


def _is_news(record: logging.LogRecord) -> bool:
    """Anyone can cause a security error. A bare 503 repeats what the view that chose it has logged."""
    is_bare = record.name == "django.request" and not record.exc_info
    return not (is_bare or record.name.startswith("django.security"))


def _claim(record: logging.LogRecord) -> str | None:
    """The key that marks its kind as sent, if it is within the limits."""
    part = getattr(record, "part", None)
    kind: object = (record.pathname, record.lineno, part)
    if record.exc_info and record.exc_info[2]:
        raised = traceback.extract_tb(record.exc_info[2])[-1]
        kind = (record.exc_info[0], raised.filename, raised.lineno)
    key = f"error:{hashlib.sha256(repr(kind).encode()).hexdigest()}"
    if not cache.add(key, True, HOURS_BETWEEN_REMINDERS * HOUR if part else HOUR):
        return None
    if count("errors", HOUR) > MOST_AN_HOUR:
        cache.touch(key, SECONDS_TO_RETRY)
        return None
    return key


def _message(record: logging.LogRecord) -> EmailMessage:
    subject = " ".join(redact(record.getMessage()).split())[:LONGEST_SUBJECT]
    limits = f"This is not sent again for an hour or more, and at most {MOST_AN_HOUR} errors are in any hour."
    body = f"{RedactingFormatter().format(record)[-LONGEST_BODY:]}\n\n{limits} The log has all.\n{settings.SITE_URL}"
    return EmailMessage(f"[{settings.CITY_NAME}] Error: {subject}", body, headers={"Auto-Submitted": "auto-generated"})


def _send(message: EmailMessage, key: str) -> None:
    try:
        superusers = get_user_model().objects.filter(is_superuser=True, is_active=True)
        message.to = settings.OPERATOR_EMAILS or list(superusers.values_list("email", flat=True))
        message.send()
    except (Error, OSError, ValueError) as error:
        logger.warning("The operator cannot be told of an error: %s", error)
        cache.touch(key, SECONDS_TO_RETRY)
    finally:
        connections.close_all()
