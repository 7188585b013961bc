"""Limits on how often someone may ask. Sign-in, sign-up and resets have allauth's own."""

import time

from django.core.cache import cache

WINDOW_SECONDS = 60


def seconds_to_wait(who: str, *, per_minute: int) -> int:
    """Count one request. Return 0 if it is within the limit for this minute."""
    window, elapsed = divmod(int(time.time()), WINDOW_SECONDS)
    key = f"rate:{who}:{window}"
    try:
        count = cache.incr(key)
    except ValueError:  # the first of this minute
        count = 1
        cache.add(key, count, 2 * WINDOW_SECONDS)
    return WINDOW_SECONDS - elapsed if count > per_minute else 0
