"""Read settings from the environment, and name the variable when one is wrong. Empty counts as not set."""

import difflib
import os
from collections.abc import Callable, Sequence
from email.utils import getaddresses
from typing import TypeVar
from zoneinfo import ZoneInfo

from django.core.exceptions import ImproperlyConfigured, ValidationError
from django.core.validators import validate_email

T = TypeVar("T")

LEAST_CONTRAST_WITH_WHITE = 5.4  # which leaves WCAG's 4.5 on the tinted backgrounds
LARGEST_NUMBER = 10**9

_asked_for: set[str] = set()


def text(name: str, default: str = "") -> str:
    _asked_for.add(name)
    value = os.environ.get(name, "").strip()
    if any(character < " " or "\ud800" <= character <= "\udfff" for character in value):
        raise ImproperlyConfigured(f"{name} must be one line of text, in UTF-8.")
    return value or default


def misspelt() -> list[str]:
    """A sentence on each variable that looks like ours, and that no setting has read."""
    unknown = sorted(name for name in os.environ if name.startswith("FAIRSHORE_") and name not in _asked_for)
    return [
        f"{name} is not a setting. Is {difflib.get_close_matches(name, _asked_for, 1, 0)[0]} meant?" for name in unknown
    ]


def flag(name: str) -> bool:
    meanings = {"1": True, "true": True, "yes": True, "0": False, "false": False, "no": False}
    return _parsed(name, "0", lambda value: meanings[value.lower()], "1 or 0")


def whole_number(name: str, default: int, *, least: int, most: int = LARGEST_NUMBER) -> int:
    number = _parsed(name, str(default), int, "a whole number")
    if number < least:
        raise ImproperlyConfigured(f"{name} must be at least {least}.")
    if number > most:
        raise ImproperlyConfigured(f"{name} must be at most {most:,}.")
    return number


def time_zone(name: str, default: str) -> str:
    return _parsed(name, default, ZoneInfo, "a time zone such as Europe/Lisbon").key


def mailboxes(name: str, *, most: int) -> list[str]:
    """E-mail addresses with commas between them, each perhaps with a name, as in a header."""

    def checked(value: str) -> list[str]:
        found = [address for _, address in getaddresses([value])] if value else []
        try:
            for address in found:
                validate_email(address if "." in address.rpartition("@")[2] else f"{address}.example")  # a local host
        except ValidationError:
            raise ValueError from None
        if len(found) > most:
            raise ValueError
        return found

    expected = "one e-mail address" if most == 1 else f"up to {most} e-mail addresses, with commas between them"
    return _parsed(name, "", checked, f'{expected}, such as "Shell Bay" <permits@example.org>')


def required(name: str, partner: str) -> str:
    """It must be set if the variable `partner` is."""
    if text(partner) and not text(name):
        raise ImproperlyConfigured(f"{name} must be set with {partner}.")
    return text(name)


def one_of(name: str, choices: Sequence[str]) -> str:
    """By default, the first."""
    return _parsed(name, choices[0], lambda value: choices[choices.index(value.lower())], " or ".join(choices))


def dark_colour(name: str, default: str) -> str:
    """One that can be read as text on the pages' pale backgrounds, and under white text."""

    def checked(value: str) -> str:
        channels = [byte / 255 for byte in bytes.fromhex(value.removeprefix("#"))]
        red, green, blue = (each / 12.92 if each <= 0.04045 else ((each + 0.055) / 1.055) ** 2.4 for each in channels)
        if 1.05 / (0.2126 * red + 0.7152 * green + 0.0722 * blue + 0.05) < LEAST_CONTRAST_WITH_WHITE:
            raise ValueError
        return "#" + bytes(round(255 * each) for each in channels).hex()

    return _parsed(name, default, checked, f"a dark colour such as {default}, or text in it cannot be read")


def _parsed(name: str, default: str, parse: Callable[[str], T], expected: str) -> T:
    try:
        return parse(text(name, default))
    except (LookupError, OSError, ValueError):
        raise ImproperlyConfigured(f"{name} must be {expected}.") from None
