"""Which column of a file is which column of a table."""

import hashlib
import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass

from django.utils.translation import gettext as _

from booking.transfer.choices import SKIP
from booking.transfer.columns import Column, Fit, header_key
from booking.wording import one_line

LONGEST_HEADER = 200


@dataclass
class Match:
    """A column of the file, and what it is taken for."""

    header: str  # unlike any other of the file
    cells: Sequence[str]  # the first few that are filled
    column: Column | None = None
    is_settled: bool = False
    suggestion: Column | None = None
    must_be_asked: bool = False  # as passing over a misspelt header would silently lose its column


def signature(headers: Iterable[str]) -> str:
    """What files from one source have in common."""
    return hashlib.sha256(",".join(sorted(filter(None, map(header_key, headers)))).encode()).hexdigest()


def distinct_headers(names: Sequence[str]) -> list[str]:
    """An empty header is called by its letter, as in a spreadsheet, and a repeated one has its letter added."""
    names = [one_line(name)[:LONGEST_HEADER] for name in names]
    times = Counter(names)
    return [name if name and times[name] == 1 else f"{name} [{_letters(at)}]".strip() for at, name in enumerate(names)]


def _letters(position: int) -> str:
    return (_letters(position // 26 - 1) if position >= 26 else "") + chr(ord("A") + position % 26)


def follow(chosen: Mapping[str, str], matches: Sequence[Match], columns: Sequence[Column]) -> list[str]:
    """Settle the matches that staff have chosen, and return what is wrong with their choices."""
    by_name, problems = {column.name: column for column in columns}, []
    for header, name in chosen.items():
        if (match := find(header, matches)) is None:
            facts = {"name": repr(header), "found": ", ".join(each.header for each in matches)[:400]}
            problems.append(_("The file has no column %(name)s. It has: %(found)s.") % facts)
        elif name != SKIP and name not in by_name:
            problems.append(no_such_column(name, columns))
        else:
            match.column, match.is_settled = by_name.get(name), True
    for column in columns:
        if len(headers := [repr(each.header) for each in matches if each.column is column]) > 1 and not column.joins:
            facts = {"name": repr(column.name), "headers": ", ".join(headers)}
            problems.append(_("Only one of these can be %(name)s: %(headers)s.") % facts)
    return problems


def no_such_column(name: str, columns: Sequence[Column]) -> str:
    facts = {"name": repr(name), "found": ", ".join(column.name for column in columns)}
    return _("This table has no column %(name)s. It has: %(found)s.") % facts


def find(header: str, matches: Sequence[Match]) -> Match | None:
    alike = (each for each in matches if header_key(each.header) == header_key(header))
    return next((each for each in matches if each.header == header), None) or next(alike, None)


def guess(matches: Sequence[Match], columns: Sequence[Column], needed: Collection[str]) -> None:
    """Take the headers that are sure, the best first. Then suggest a column for those that are left."""
    taken = {each.column.name for each in matches if each.column}
    fits = [
        (column.fit(match.header, match.cells), column.rank(match.header) or 0, match, column)
        for match in matches
        for column in columns
        if not match.is_settled and column.name not in taken
    ]
    # An empty column gives way to a filled one.
    fits.sort(key=lambda each: (-each[0], not each[2].cells, each[1]))
    ranks: dict[str, tuple[bool, int]] = {}
    for fit, rank, match, column in fits:
        if fit is Fit.NONE or match.column or match.suggestion:
            continue
        is_own_name = ranks.get(column.name) == (True, 0)  # beside which nothing is a further part
        if fit is Fit.SURE and (column.name not in taken or (column.joins and rank and not is_own_name)):
            match.column = column
            ranks.setdefault(column.name, (bool(match.cells), rank))
        elif fit is Fit.SURE and ranks[column.name] == (bool(match.cells), rank):
            match.suggestion, match.must_be_asked = column, True  # a twin of the one that was taken
        elif column.name not in taken and match.cells:
            is_misspelt = fit is Fit.NEAR and all(each.rank(match.header) is None for each in columns)
            match.suggestion, match.must_be_asked = column, is_misspelt or column.name in needed
        else:
            continue
        taken.add(column.name)
    _suggest_addresses(matches, columns)


def _suggest_addresses(matches: Sequence[Match], columns: Sequence[Column]) -> None:
    """A roll needs no e-mail, so one under a strange header would otherwise be lost without a question."""
    email = next((column for column in columns if column.name == "email"), None)
    if email and not any(each.column is email for each in matches):
        for match in matches:
            are_addresses = match.cells and all(re.fullmatch(r"\S+@\S+", cell) for cell in match.cells)
            if are_addresses and not (match.column or match.is_settled):
                match.suggestion, match.must_be_asked = email, True
                return
