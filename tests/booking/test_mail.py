import datetime as dt
import email
import email.policy
import socket

import icalendar
import pytest
from aiosmtpd.controller import Controller
from django.utils import timezone

from booking.mail.sender import send_due_mail
from booking.models import Beach, Mail, User
from booking.services.chores import do_chores
from tests.city import FRIDAY, SATURDAY, alter, at, buy, cancel, fill, join, make_resident, slot_at


@pytest.fixture
def permit(resident):
    Mail.objects.all().delete()  # the welcome
    return buy(resident, slot_at(SATURDAY, 12), 2)


def subjects(mailoutbox):
    send_due_mail()
    return [message.subject.removeprefix("[Fairshore] ").split(":")[0] for message in mailoutbox]


def test_with_no_mail_server_a_confirmation_is_a_file_with_its_qr_code_and_calendar(permit, settings, tmp_path):
    settings.EMAIL_BACKEND, settings.EMAIL_FILE_PATH = "booking.mail.folder.FolderBackend", tmp_path
    Beach.objects.update(name="=Cove\r\nBcc: all@example.org <script>")
    send_due_mail()
    send_due_mail()
    (file,) = tmp_path.iterdir()
    message = email.message_from_bytes(file.read_bytes(), policy=email.policy.default)
    parts = {part.get_content_type(): part.get_content() for part in message.walk() if not part.is_multipart()}
    assert (message["To"], message["Bcc"]) == (permit.resident.user.email, None)
    assert str(permit) in parts["text/plain"]
    assert "<script>" not in parts["text/html"]
    assert parts["image/png"].startswith(b"\x89PNG")
    (event,) = icalendar.Calendar.from_ical(parts["text/calendar"]).events
    assert (event.start, event["location"]) == (at(SATURDAY, 12), "=Cove Bcc: all@example.org <script>")


def test_a_reminder_comes_once_while_cancelling_is_still_free(permit, clock, mailoutbox):
    for hour, expected in ((11, []), (12, ["Reminder"]), (13, ["Reminder"])):
        clock.move_to(at(FRIDAY, hour))
        do_chores(now=timezone.now())
        assert subjects(mailoutbox) == ["Your permit", *expected]
    assert "cancel by 00:00 on Saturday 12 June" in mailoutbox[1].body


def test_a_win_and_a_closure_are_told_and_stale_news_is_not(permit, mailoutbox):
    slot = permit.slot
    fill(slot, 8)
    join(make_resident(), slot, 2)
    join(make_resident(household_size=5), slot, 5)
    Mail.objects.exclude(permit=permit).delete()
    cancel(permit)
    assert subjects(mailoutbox) == ["Cancelled", "You got a place"]
    alter(slot, status="closed", reason="Jellyfish")
    assert subjects(mailoutbox)[2:] == ["Closed", "Closed", "Waiting list closed"]
    assert all("Jellyfish" in message.body for message in mailoutbox[2:])


def test_mail_is_in_its_readers_language(permit, mailoutbox):
    User.objects.update(language="es")
    send_due_mail()
    assert "sábado 12 de junio" in mailoutbox[0].subject


class Inbox:
    def __init__(self, refusing):
        self.refusing, self.recipients = refusing, []

    async def handle_DATA(self, server, session, envelope):  # noqa: N802
        if self.refusing in envelope.rcpt_tos:
            return "550 No such mailbox"
        self.recipients += envelope.rcpt_tos
        return "250 OK"


def test_with_the_mail_server_down_a_purchase_succeeds_and_its_mail_goes_out_later(permit, settings, clock):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        settings.EMAIL_HOST, settings.EMAIL_PORT = probe.getsockname()
    settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
    (other,) = fill(permit.slot, 1)
    Mail.objects.filter(kind="verified").delete()
    send_due_mail()
    assert list(Mail.objects.values_list("status", "attempts")) == [("waiting", 1)] * 2

    server = Controller(Inbox(refusing=permit.resident.user.email), settings.EMAIL_HOST, settings.EMAIL_PORT)
    server.start()
    try:
        clock.shift(dt.timedelta(minutes=1))
        send_due_mail()
    finally:
        server.stop()
    assert server.handler.recipients == [other.resident.user.email]
    assert list(Mail.objects.order_by("pk").values_list("status", "error")) == [
        ("dropped", "SMTPDataError 550"),
        ("sent", ""),
    ]
