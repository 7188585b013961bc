"""Finding a name however it is typed, alike on SQLite and PostgreSQL, neither of which ignores accents by itself."""

import re
import unicodedata
from collections import defaultdict
from functools import cache
from itertools import chain
from typing import Any

from django.db import models
from django.db.models.lookups import Regex

LONGEST_TERM = 100
# Letters that Unicode does not take apart.
PLAIN_LETTERS = str.maketrans({"ø": "o", "ł": "l", "đ": "d", "ð": "d", "ħ": "h", "\u0131": "i", "æ": "ae", "œ": "oe"})
LIGATURES = {"ss": "ßẞ", "ae": "æÆ", "oe": "œŒ"}
BETWEEN_LETTERS = "[\u0300-\u036f'’.-]*"  # accents that were typed apart, and the marks in O'Brien and Ruiz-Soler
BETWEEN_DIGITS = "[ ()./-]*"


def folded(text: str) -> str:
    """
    >>> folded("ÍÑIGO Søren Strauß")
    'inigo soren strauss'
    """
    if text.isascii():
        return text.lower()
    plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text.casefold()))
    return unicodedata.normalize("NFC", plain).translate(PLAIN_LETTERS)


def pattern_for(term: str) -> str:
    """A regular expression, in the syntax that both databases share."""
    plain = folded(term[:LONGEST_TERM])
    parts = []
    for part in re.findall("|".join([*LIGATURES, "."]), re.sub(r"['’.()\-]", "", plain) or plain):
        letters = BETWEEN_LETTERS.join(map(_any_form_of, part))
        parts.append(f"(?:{letters}|[{LIGATURES[part]}])" if part in LIGATURES else letters)
        parts.append(BETWEEN_DIGITS if part.isdigit() else BETWEEN_LETTERS)
    return "".join(parts[:-1])


def _any_form_of(letter: str) -> str:
    if not letter.isalnum():
        return re.escape(letter)
    return f"[{letter}{letter.upper()}{_accented()[letter]}]"


@cache
def _accented() -> defaultdict[str, str]:
    forms: defaultdict[str, str] = defaultdict(str)
    for letter in map(chr, chain(range(0xC0, 0x530), range(0x1E00, 0x1F00))):  # Latin, Greek and Cyrillic
        if letter.isalpha():
            forms[folded(letter)] += letter
    return forms


class Resembles(Regex):
    """`name__resembles="nunez"` finds "Álvaro NÚÑEZ"."""

    def get_prep_lookup(self) -> Any:
        return pattern_for(self.rhs)


models.CharField.register_lookup(Resembles, "resembles")
models.TextField.register_lookup(Resembles, "resembles")
