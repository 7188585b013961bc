"""Who sends mail under Celery: the workers of the mail queue or, where there is none, one task on the default queue."""

from typing import Any

from django.conf import settings
from django.core.cache import cache

from booking.config.celery import app
from booking.mail.sender import send_due_mail

SILENT_SECONDS = 20  # after which a sender is taken to have died
SENDERS, STAND_IN = "mail:senders", "mail:stand-in"


def a_call_is_unanswered() -> bool:
    """No second call is queued behind one, so a queue that no worker takes does not grow."""
    with app.connection_for_write() as broker:
        channel: Any = broker.default_channel
        return bool(channel.queue_declare(settings.MAIL_QUEUE).message_count)


def note_sender_at_work() -> None:
    cache.set(SENDERS, True, SILENT_SECONDS)


def senders_are_at_work() -> bool:
    return cache.has_key(SENDERS)


def stand_in() -> None:
    """Only one at a time, which leaves the worker's other places to the tick and the chores."""
    if cache.add(STAND_IN, True, SILENT_SECONDS):
        try:
            send_due_mail(heartbeat=lambda: cache.set(STAND_IN, True, SILENT_SECONDS))
        finally:
            cache.delete(STAND_IN)
