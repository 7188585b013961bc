import re
import secrets
from collections.abc import Sequence
from pathlib import Path

from django.conf import settings
from django.core.mail import EmailMessage
from django.core.mail.backends.base import BaseEmailBackend
from django.utils import timezone


class FolderBackend(BaseEmailBackend):
    """With no mail server, each message is an .eml file, which any mail program opens."""

    def open(self) -> None:
        Path(settings.EMAIL_FILE_PATH).mkdir(mode=0o700, parents=True, exist_ok=True)

    def send_messages(self, email_messages: Sequence[EmailMessage]) -> int:
        self.open()
        folder = Path(settings.EMAIL_FILE_PATH)
        for message in email_messages:
            recipient = re.sub(r"[^a-z0-9@.-]", "_", message.to[0].lower())[:60]
            name = f"{timezone.localtime():%Y%m%d-%H%M%S}-{recipient}-{secrets.token_hex(4)}.eml"
            draft = folder / f".{name}.part"
            draft.write_bytes(message.message().as_bytes())
            draft.replace(folder / name)
        return len(email_messages)
