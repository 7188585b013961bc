"""Read settings from the environment, and name the variable when one is wrong. Empty counts as not set."""

import os
from collections.abc import Callable, Collection, Sequence
from typing import TypeVar
from urllib.parse import urlsplit
from zoneinfo import ZoneInfo

from django.core.exceptions import ImproperlyConfigured

T = TypeVar("T")

LEAST_CONTRAST_WITH_WHITE = 5.4  # which leaves WCAG's 4.5 on the tinted backgrounds


def text(name: str, default: str = "") -> str:
    return os.environ.get(name, "").strip() or default


def flag(name: str) -> bool:
    meanings = {"1": True, "true": True, "yes": True, "0": False, "false": False, "no": False}
    return _parsed(name, "0", lambda value: meanings[value.lower()], "1 or 0")


def whole_number(name: str, default: int, *, least: int) -> int:
    number = _parsed(name, str(default), int, "a whole number")
    if number < least:
        raise ImproperlyConfigured(f"{name} must be at least {least}.")
    return number


def time_zone(name: str, default: str) -> str:
    return _parsed(name, default, ZoneInfo, "a time zone such as Europe/Lisbon").key


def url(name: str, schemes: Collection[str]) -> str:
    """An address with one of `schemes`, or nothing. It may hold a password, so no message repeats it."""

    def checked(value: str) -> str:
        parts = urlsplit(value)
        if value and (parts.scheme not in schemes or parts.port == 0):
            raise ValueError
        return value

    return _parsed(name, "", checked, "an address that starts with " + " or ".join(f"{each}://" for each in schemes))


def origin(address: str) -> str:
    parts = urlsplit(address)
    return f"{parts.scheme}://{parts.netloc}"


def required(name: str, when: str) -> str:
    if not text(name):
        raise ImproperlyConfigured(f"{name} must be set {when}.")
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
