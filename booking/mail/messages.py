"""From a row of the outbox to a MIME message."""

import datetime as dt
from email.mime.image import MIMEImage
from urllib.parse import urlsplit

from django.conf import settings
from django.core.mail import EmailMultiAlternatives
from django.template.loader import render_to_string
from django.utils import translation

from booking.documents.permit import absolute, calendar_file, qr_code
from booking.mail.letters import write_letter
from booking.models import Mail
from booking.wording import one_line


def build_message(mail: Mail, *, now: dt.datetime) -> EmailMultiAlternatives | None:
    """In its recipient's language. None if there is nobody left to tell, or nothing left to say."""
    if mail.kind == Mail.Kind.PREPARED:
        return _message(mail, mail.address, mail.details["subject"], mail.details["body"])
    if not (mail.resident and (user := mail.resident.user)):
        return None
    with translation.override(user.language or settings.LANGUAGE_CODE):
        if (letter := write_letter(mail, now=now)) is None:
            return None
        context = {"letter": letter, "link": absolute(letter.path), "city_name": settings.CITY_NAME}
        subject = f"[{settings.CITY_NAME}] {letter.subject}"
        message = _message(mail, user.email, subject, render_to_string("mail/letter.txt", context))
        message.attach_alternative(render_to_string("mail/letter.html", context), "text/html")
        if permit := letter.ticket:
            image = MIMEImage(qr_code(permit), "png")
            image.add_header("Content-ID", "<permit>")
            image.add_header("Content-Disposition", "inline", filename=f"permit-{permit}.png")
            message.attach(image)
            message.attach(f"permit-{permit}.ics", calendar_file(permit).decode(), "text/calendar")
    return message


def _message(mail: Mail, address: str, subject: str, body: str) -> EmailMultiAlternatives:
    # The same on every try, so that mail programs can drop a repeat.
    message_id = f"<{mail.pk}.{mail.created_at:%Y%m%d%H%M%S%f}@{urlsplit(settings.SITE_URL).hostname}>"
    headers = {"Message-ID": message_id, "Auto-Submitted": "auto-generated"}
    return EmailMultiAlternatives(one_line(subject), body, to=[address], headers=headers)
