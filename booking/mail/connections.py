"""Handing messages to the relay. It runs in a sender's threads, and so keeps off the database."""

from contextlib import suppress
from queue import Empty, SimpleQueue

from django.conf import settings
from django.core.mail import EmailMessage, get_connection
from django.core.mail.backends import smtp
from django.core.mail.backends.base import BaseEmailBackend

from booking.mail.replies import Failure, read_failure

# RFC 5321, 4.5.3.2.6. A relay may deliver a message that we have stopped waiting for, which is then sent twice.
SECONDS_TO_ACCEPT = 600


class Connections:
    """Each is used again for as long as it works."""

    def __init__(self) -> None:
        self._idle: SimpleQueue[BaseEmailBackend] = SimpleQueue()

    def deliver(self, message: EmailMessage) -> Failure | None:
        try:
            connection = self._idle.get_nowait()
        except Empty:
            connection = get_connection()
        is_open = False
        try:
            _open(connection)
            is_open = True
            connection.send_messages([message])
        except (OSError, ValueError) as error:  # which smtplib's errors are too, and an address that cannot be encoded
            _close(connection)
            return read_failure(error, while_connecting=not is_open)
        self._idle.put(connection)
        return None

    def close(self) -> None:
        while not self._idle.empty():
            _close(self._idle.get())


def _open(connection: BaseEmailBackend) -> None:
    if connection.open() and isinstance(connection, smtp.EmailBackend) and connection.connection:
        connection.connection.ehlo_or_helo_if_needed()
        _wait_up_to(SECONDS_TO_ACCEPT, connection)


def _close(connection: BaseEmailBackend) -> None:
    with suppress(OSError):  # what it has accepted stays accepted
        _wait_up_to(settings.EMAIL_TIMEOUT, connection)
        connection.close()


def _wait_up_to(seconds: float | None, connection: BaseEmailBackend) -> None:
    if isinstance(connection, smtp.EmailBackend) and connection.connection and connection.connection.sock:
        connection.connection.sock.settimeout(seconds)
