"""Empty the outbox. Any number of senders may run at once.

A sender hands over one message at a time. One that the relay is slow to take is left on its connection, and the others
go by another.
"""

import logging
import time
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import closing
from typing import NamedTuple

from django.core.mail import EmailMessage
from django.db import DatabaseError
from django.utils import timezone

from booking.mail.connections import Connections
from booking.mail.messages import build_message
from booking.mail.replies import Failure, Fault, read_failure
from booking.models import Mail
from booking.services import delivery
from booking.services.outbox import copy_for_partners

logger = logging.getLogger(__name__)

MOST_CONNECTIONS = 4
SLOW_SECONDS = 2  # after which a message is left behind
MOST_SECONDS = 20  # and then the worker is free for other tasks
RELATED = ("resident__user", "partner__user", "permit__slot__beach", "permit__replaces", "slot__beach", "wish_list")


class _InFlight(NamedTuple):
    mail: Mail
    since: float


def send_due_mail(*, heartbeat: Callable[[], object] = lambda: None) -> None:
    """`heartbeat` is called at least every few seconds, for as long as this takes."""
    flights: dict[Future[Failure | None], _InFlight] = {}
    started = time.monotonic()
    with closing(Connections()) as connections, ThreadPoolExecutor(MOST_CONNECTIONS) as threads:
        while True:
            heartbeat()
            now = time.monotonic()
            # While one is stuck the worker is not free anyway, so the rest may as well go.
            has_time = now - started < MOST_SECONDS or any(now - each.since > MOST_SECONDS for each in flights.values())
            busy = [each.mail for each in flights.values()]
            mail = _claim(busy) if has_time and len(flights) < MOST_CONNECTIONS else None
            if mail is None and not flights:
                return
            if mail:
                if (message := _write(mail)) is None:
                    continue
                flights[threads.submit(connections.deliver, message)] = _InFlight(mail, now)
            for flight in wait(flights, timeout=SLOW_SECONDS, return_when=FIRST_COMPLETED).done:
                _record(flights.pop(flight).mail, flight.result())
            delivery.renew_claims(messages=[each.mail for each in flights.values()], now=timezone.now())


def _claim(in_flight: list[Mail]) -> Mail | None:
    claimed = delivery.claim_mail(count=1, now=timezone.now(), in_flight=in_flight)
    return Mail.objects.filter(pk__in=claimed).select_related(*RELATED).first()


def _write(mail: Mail) -> EmailMessage | None:
    """If there is nothing to send, that is settled here."""
    copy_for_partners(mail=mail)
    try:
        if message := build_message(mail, now=timezone.now()):
            return message
        delivery.skip_mail(mail=mail, now=timezone.now())
    except DatabaseError:
        raise
    except Exception as error:
        logger.exception("Mail %s cannot be written.", mail.pk)
        delivery.retry_mail(messages=[mail], error=read_failure(error).words, now=timezone.now())
    return None


def _record(mail: Mail, failure: Failure | None) -> None:
    now = timezone.now()
    if failure is None:
        delivery.finish_mail(mail=mail, now=now)
        return
    logger.warning("Mail %s was not sent: %s", mail.pk, failure.words)
    match failure.fault:
        case Fault.ADDRESS | Fault.MAILBOX:
            delivery.note_bounce(mail=mail, error=failure.words, is_final=failure.fault == Fault.ADDRESS, now=now)
        case Fault.RELAY:
            delivery.note_relay_failure(mail=mail, error=failure.words, now=now)
        case Fault.LIMIT | Fault.UNKNOWN:
            delivery.note_refusal(mail=mail, error=failure.words, is_limit=failure.fault == Fault.LIMIT, now=now)
