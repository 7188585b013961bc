"""The words of the e-mail that staff ask for."""

import datetime as dt
import re

from django.conf import settings
from django.urls import reverse
from django.utils import translation
from django.utils.formats import date_format
from django.utils.translation import gettext as _

from booking.mail.letters import Letter
from booking.models import Mail, Message
from booking.queries.audiences import not_signed_up
from booking.queries.opening import next_opening


def message_letter(message: Message) -> Letter:
    paragraphs = re.split(r"\n\s*\n", message.words["body"].replace("\r\n", "\n"))
    return Letter(message.words["subject"], paragraphs, reverse("portal:week"))


def _message(mail: Mail, _now: dt.datetime) -> Letter:
    return message_letter(Message.objects.get(pk=mail.details["message"]))


def invitation_letter(now: dt.datetime) -> Letter:
    """Its reader's language is not known, so it is in each, with the city's first."""
    opening, paragraphs = next_opening(now), []
    for language in sorted(dict(settings.LANGUAGES), key=lambda code: code != settings.LANGUAGE_CODE):
        with translation.override(language):
            text = _(
                "Your household can book the city's beaches and parks, with free coupons that everyone gets alike."
                " Sign up with this e-mail address, and you need no further check."
            )
            if opening:
                dates = {name: date_format(date) for name, date in opening._asdict().items()}
                text += (
                    " "
                    + _("The season opens on %(first_day)s, and its first permits go on sale on %(release_date)s.")
                    % dates
                )
            paragraphs.append(text)
    return Letter(_("Sign up for your free coupons"), paragraphs, reverse("account_signup"))


def _invitation(mail: Mail, now: dt.datetime) -> Letter | None:
    return invitation_letter(now) if not_signed_up().filter(email=mail.address).exists() else None


def _test(_mail: Mail, _now: dt.datetime) -> Letter:
    words = _("E-mail works. Check that this is not among your spam, and that the link below leads to the portal.")
    return Letter(_("A test"), [words], reverse("portal:week"))


WRITERS = {
    Mail.Kind.MESSAGE.value: _message,
    Mail.Kind.ANNOUNCEMENT.value: _message,
    Mail.Kind.INVITATION.value: _invitation,
    Mail.Kind.TEST.value: _test,
}
