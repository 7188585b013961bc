"""Limits on how often someone may ask. Sign-in, sign-up and resets have allauth's own."""

import time
from typing import TYPE_CHECKING, cast

from django.core.cache import cache

if TYPE_CHECKING:
    from booking.config.cache import LocalCache

WINDOW_SECONDS = 60


def seconds_to_wait(who: str, *, per_minute: int) -> int:
    """Count one request. Return 0 if it is within the limit for this minute."""
    window, elapsed = divmod(int(time.time()), WINDOW_SECONDS)
    return WINDOW_SECONDS - elapsed if count(f"rate:{who}:{window}", 2 * WINDOW_SECONDS) > per_minute else 0


def count(what: str, seconds: int) -> int:
    """Add one to a count that every process shares and that is forgotten after so many seconds, and return it."""
    return cast("LocalCache", cache).count(what, seconds)
