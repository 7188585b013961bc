"""What a relay's refusal means, by the codes of RFC 5321 and the enhanced codes of RFC 3463."""

import enum
import re
import smtplib
from typing import NamedTuple

from booking.config.logs import redact
from booking.wording import one_line

LONGEST_WORDS = 200

# A class (4 is passing, 5 is permanent), a subject and a detail. qmail puts it last, as "(#5.1.1)".
_ENHANCED_CODE = re.compile(r"(?:^\s*|\(#)([45])\.(\d{1,3}\.\d{1,3})\b")
# No such mailbox, no such domain, bad syntax, ambiguous, moved, a domain that takes no mail (RFC 7505), and disabled.
# 1.7 and 1.8 are about the sender's address, and 1.0 can be about either.
_BAD_ADDRESS = {"1.1", "1.2", "1.3", "1.4", "1.6", "1.10", "2.1"}
_FULL_MAILBOX = "2.2"
# With no enhanced code, 550 also stands for a quota, a blocked sender and a refusal to relay. Only its words can tell.
_MAILBOX_CODES = (550, 551, 553)
_NO_MAILBOX = re.compile(
    r"""
      (no \s such | unknown | invalid | bad | unroute?able) \s (\w+ \s)? (user | mailbox | recipient | address)
    | (user | mailbox | recipient | address) \b .* (unknown | unavailable | disabled | not \s (found | exist | local))
    """,
    re.IGNORECASE | re.VERBOSE,
)
_NOT_THE_MAILBOX = re.compile(r"sender|from|relay|quota|limit|auth|spam|block|policy", re.IGNORECASE)
_LIMIT_CODES = (421, 452, 454, 530, 554)  # unless an enhanced code says more
_LIMIT_DETAILS = re.compile(r"3\.\d+|4\.5|5\.3")  # the mail system, congestion, and too many recipients
_LIMIT_WORDS = re.compile(r"quota|limit|too many|authenticat|relay", re.IGNORECASE)


class Fault(enum.Enum):
    ADDRESS = "nothing will ever reach it"
    MAILBOX = "it cannot take mail just now"
    RELAY = "it failed before it heard of the recipient"
    LIMIT = "a quota, a rate or a login, which is nearly always about the relay"
    UNKNOWN = "only other messages can tell"


class Failure(NamedTuple):
    fault: Fault
    words: str  # fit for staff and for logs


def read_failure(error: Exception, *, while_connecting: bool = False) -> Failure:
    code, text = _reply(error)
    words = redact(one_line(f"{code} {text}" if code else f"{type(error).__name__}: {text}"))
    words = "".join(filter(str.isprintable, words))[:LONGEST_WORDS]
    if while_connecting or isinstance(error, smtplib.SMTPSenderRefused):
        return Failure(Fault.RELAY, words)
    return Failure(_fault_in(code, text), words)


def _reply(error: Exception) -> tuple[int, str]:
    text: bytes | str
    if isinstance(error, smtplib.SMTPRecipientsRefused):
        code, text = max(error.recipients.values())
    elif isinstance(error, smtplib.SMTPResponseException):
        code, text = error.smtp_code, error.smtp_error
    else:
        code, text = 0, getattr(error, "strerror", None) or str(error)
    return code, text.decode(errors="replace") if isinstance(text, bytes) else text


def _fault_in(code: int, text: str) -> Fault:
    enhanced = _ENHANCED_CODE.search(text)
    if enhanced and enhanced[2] == _FULL_MAILBOX:
        return Fault.MAILBOX
    if enhanced and enhanced[2] in _BAD_ADDRESS:
        return Fault.ADDRESS if code >= 500 and enhanced[1] == "5" else Fault.MAILBOX
    says_little = not enhanced or enhanced[2] in ("0.0", "1.0", "5.0")
    words = redact(one_line(text))  # or an address could be taken for the relay's words
    if says_little and code in _MAILBOX_CODES and _NO_MAILBOX.search(words) and not _NOT_THE_MAILBOX.search(words):
        return Fault.ADDRESS
    is_limit = _LIMIT_DETAILS.fullmatch(enhanced[2]) if enhanced and not says_little else code in _LIMIT_CODES
    return Fault.LIMIT if is_limit or _LIMIT_WORDS.search(words) else Fault.UNKNOWN
