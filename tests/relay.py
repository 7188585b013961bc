"""A real SMTP server on loopback, which answers as a test tells it to."""

import asyncio
import email
import email.policy

from aiosmtpd.controller import Controller

from tests.running import free_port


class Relay:
    """`at_sender`, `at_recipient` and `at_data` are given the recipient, and may give a reply in place of 250.

    As with a real one, a message is delivered even if its sender has stopped waiting.
    """

    def __init__(self, **options):
        self.port, self.options, self.server = free_port(), options, None
        self.url = f"smtp://127.0.0.1:{self.port}"
        self.at_sender = self.at_recipient = self.at_data = lambda address: None
        self.is_slow = lambda address: False  # seconds, or True for until it says otherwise
        self.messages, self.refusals = [], 0

    def __enter__(self):
        self.server = Controller(self, "127.0.0.1", self.port, **self.options)
        self.server.start()
        return self

    def __exit__(self, *_):
        if self.server:
            self.server.stop()
        self.server = None

    start, stop = __enter__, __exit__

    @property
    def recipients(self):
        return [message["To"] for message in self.messages]

    def to(self, address):
        return [message for message in self.messages if message["To"] == address]

    def _counted(self, reply):
        self.refusals += bool(reply)
        return reply

    async def handle_MAIL(self, server, session, envelope, address, options):  # noqa: N802
        if reply := self._counted(self.at_sender(None)):
            return reply
        envelope.mail_from = address
        return "250 OK"

    async def handle_RCPT(self, server, session, envelope, address, options):  # noqa: N802
        if reply := self._counted(self.at_recipient(address)):
            return reply
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):  # noqa: N802
        address = envelope.rcpt_tos[0]
        if reply := self._counted(self.at_data(address)):
            return reply
        self.messages.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
        while (delay := self.is_slow(address)) is True:
            await asyncio.sleep(0.05)
        await asyncio.sleep(delay)
        return "250 OK"


def text_of(message):
    return " ".join(message.get_body(["plain"]).get_content().split())
