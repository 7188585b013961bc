"""The codes that permits are known by, which must not be guessable."""

from collections.abc import Iterable

from django.utils.crypto import get_random_string

from booking.models import Permit

CODE_ALPHABET = "23456789BCDFGHJKMNPQRSTVWXZ"  # no look-alikes, and no vowels to spell words with
CODE_LENGTH = 8


def random_code() -> str:
    return get_random_string(CODE_LENGTH, CODE_ALPHABET)


def unused_codes(count: int) -> set[str]:
    codes = set[str]()
    while len(codes) < count:
        fresh = {random_code() for _ in range(count - len(codes))}
        codes |= fresh - set(Permit.objects.filter(code__in=fresh).values_list("code", flat=True))
    return codes


def give_codes(permits: Iterable[Permit]) -> None:
    """Give an unused code to each of these new permits that has none."""
    lacking = [permit for permit in permits if not permit.code]
    for permit, code in zip(lacking, unused_codes(len(lacking)), strict=True):
        permit.code = code
