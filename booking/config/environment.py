"""Read settings from the environment, and name the variable when one is wrong. Empty counts as not set."""

import os
from collections.abc import Callable, Collection
from typing import TypeVar
from urllib.parse import urlsplit
from zoneinfo import ZoneInfo

from django.core.exceptions import ImproperlyConfigured

T = TypeVar("T")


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


def _parsed(name: str, default: str, parse: Callable[[str], T], expected: str) -> T:
    try:
        return parse(text(name, default))
    except (LookupError, OSError, ValueError):
        raise ImproperlyConfigured(f"{name} must be {expected}.") from None
