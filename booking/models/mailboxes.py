"""One mailbox can be spelled in many ways, and is still one household."""

import unicodedata
from contextlib import suppress
from typing import Any

import idna
from django.db import models

LONGEST_ADDRESS = 254
GMAIL = ("gmail.com", "googlemail.com")


def mailbox_of(email: str) -> str:
    """What all of a mailbox's spellings have in common. It is for comparing: mail goes to the address as given.

    >>> mailbox_of(" Ana.Ruiz+Beach@GoogleMail.com"), mailbox_of("ana.ruiz@ESPAÑA.example")
    ('anaruiz@gmail.com', 'ana.ruiz@xn--espaa-rta.example')
    """
    name, _, domain = unicodedata.normalize("NFC", email.strip().lower()).rpartition("@")
    domain = domain.removesuffix(".")
    if not domain.isascii():
        with suppress(idna.IDNAError):
            domain = idna.encode(domain, uts46=True).decode()
    name = name.removeprefix('"').removesuffix('"')
    name = name.partition("+")[0] or name
    if domain in GMAIL:
        name, domain = name.replace(".", ""), GMAIL[0]
    return f"{name}@{domain}"[:LONGEST_ADDRESS]


class MailboxField(models.CharField):
    """The mailbox of its row's `email`. It fills itself as `auto_now` does, so also in `bulk_create`."""

    def pre_save(self, model_instance: Any, add: bool) -> str:
        email = model_instance.email
        setattr(model_instance, self.attname, mailbox := mailbox_of(email) if email else "")
        return mailbox
