"""A column of one of the city's tables, and how well a header of a file fits it."""

import difflib
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

from django.conf import settings
from django.utils import translation
from django_stubs_ext import StrOrPromise

_FILLERS = frozenset(["the", "of", "your", "de", "del", "el", "la", "los", "las", "su", "tu"])
_IN_BRACKETS = re.compile(r"\(.*\)|\[.*\]")
LEAST_LIKENESS = 0.82
SHORTEST_CUT = 5  # letters of a header that was cut short


def words_of(header: str) -> list[str]:
    plain = "".join(each for each in unicodedata.normalize("NFKD", header) if not unicodedata.combining(each))
    return [word for word in re.findall(r"[^\W_]+|[%#]", plain.casefold()) if word not in _FILLERS]


def header_key(header: str) -> str:
    """`Día de la semana`, `dia_semana` and `DiaSemana` are one header."""
    return "".join(words_of(header))


class Fit(IntEnum):
    NONE = 0
    LOOSE = 1  # it might be the column, and might as well be something else
    NEAR = 2  # misspelt, or cut short
    SURE = 3


@dataclass(frozen=True)
class Column:
    name: str
    label: StrOrPromise  # which, in any of the site's languages, is a header for it too
    headers: str = ""  # other headers for it, with commas between, the likeliest first
    loose_headers: str = ""
    shape: str = ""  # a pattern found in most of its cells, which tells two meanings of a header apart
    joins: bool = False  # whether it can be made of several columns of a file, as an address is

    @cached_property
    def keys(self) -> list[str]:
        labels = []
        for language, _name in settings.LANGUAGES:
            with translation.override(language):
                labels.append(str(self.label))
        return [key for each in (self.name, *labels, *self.headers.split(",")) if (key := header_key(each))]

    def rank(self, header: str) -> int | None:
        """Its place among this column's headers, if it is one. A unit or a remark in brackets puts it after them."""
        for turn, key in enumerate((header_key(header), header_key(_IN_BRACKETS.sub("", header)))):
            if key in self.keys and "%" not in header:
                return turn * len(self.keys) + self.keys.index(key)
        return None

    def fit(self, header: str, cells: Sequence[str]) -> Fit:
        key = header_key(_IN_BRACKETS.sub("", header))
        # Under its own name a bad cell is a mistake to report. But an `address` may well be an e-mail address.
        if key == self.keys[0] and self.rank(header) is not None and not self.joins:
            return Fit.SURE
        if self.shape and 2 * sum(bool(re.search(self.shape, cell)) for cell in cells) < len(cells):
            return Fit.NONE
        if self.rank(header) is not None:
            return Fit.SURE
        if key and key in map(header_key, self.loose_headers.split(",")):
            return Fit.LOOSE
        is_cut = len(key) >= SHORTEST_CUT and any(
            each.startswith(key) and 2 * len(key) > len(each) for each in self.keys
        )
        if is_cut or difflib.get_close_matches(key, self.keys, n=1, cutoff=LEAST_LIKENESS):
            return Fit.NEAR
        words = words_of(header)[:30]
        phrases = {"".join(words[start:end]) for end in range(len(words) + 1) for start in range(end)}
        return Fit.LOOSE if phrases.intersection(self.keys) else Fit.NONE
