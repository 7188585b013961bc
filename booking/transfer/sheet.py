"""An uploaded table, read as the values that the city's records take. Every complaint names row, column and cause."""

import datetime as dt
import unicodedata
from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import cache, cached_property
from typing import Any, TypeVar

from django.conf import settings
from django.core.exceptions import ValidationError
from django.db.models import Field, Model
from django.utils.translation import gettext as _

from booking.models import Beach
from booking.transfer.text import unguarded
from booking.wording import number
from mechanism.errors import InputError, MissingColumnError
from mechanism.limits import Limit
from mechanism.tables import parse_table, spellings
from mechanism.wording import use_translator

__all__ = ["MOST_ROWS", "InputError", "MissingColumnError", "Sheet", "check_size", "name_key"]

T = TypeVar("T")

MOST_ROWS = 500_000
MOST_COMPLAINTS = 20

use_translator(_)


def check_size(size: int, name: str) -> None:
    Limit(_("for one file"), settings.LARGEST_UPLOAD_BYTES, "bytes").check(size, name)


def name_key(name: str) -> str:
    """Names that differ only in case or spacing are one name."""
    return " ".join(_plain(name).casefold().split())


def _plain(cell: str) -> str:
    """Text that looks the same is the same, whichever system typed its accents and spaces."""
    return unicodedata.normalize("NFC", cell).replace("\u00a0", " ")


class Sheet:
    def __init__(self, content: bytes, name: str, required: Sequence[str], optional: Sequence[str] = ()) -> None:
        check_size(len(content), name)
        limit = Limit(_("for one file"), MOST_ROWS, _("rows"))
        self._table = parse_table(content, name, required, optional, limit=limit)
        self._bad_cells: dict[tuple[int, str], str] = {}

    def __len__(self) -> int:
        return len(self._table)

    def __contains__(self, column: str) -> bool:
        return column in self._table.columns

    def row(self, entry: int) -> int:
        return int(self._table.rows[entry])

    def error(self, entry: int, column: str, cause: str) -> InputError:
        return self._table.error(entry, column, cause)

    def optional(self, column: str, parse: Callable[[str], T]) -> list[T | None]:
        """None for an empty cell, and for every cell of a column that is left out."""
        if column not in self:
            return [None] * len(self)
        parse_once, values = cache(parse), list[T | None]()
        for entry, cell in enumerate(self._table.text(column)):
            try:
                values.append(parse_once(unguarded(_plain(cell))) if cell else None)
            except ValueError as error:
                self._bad_cells[entry, column] = f"{self._table.quoted(entry, column)} {error}"
                values.append(None)
        return values

    def required(self, column: str, parse: Callable[[str], T]) -> list[T]:
        values = self.optional(column, parse)
        for entry, value in enumerate(values):
            if value is None:
                self._bad_cells.setdefault((entry, column), _("the cell is empty"))
        return [value for value in values if value is not None]

    def refuse_bad_cells(self) -> None:
        """Call this between reading the columns and using them, so that one complaint tells of many mistakes."""
        bad = sorted(self._bad_cells.items())
        lines = [str(self.error(*cell, cause)) for cell, cause in bad[:MOST_COMPLAINTS]]
        if len(bad) > MOST_COMPLAINTS:
            lines.append(_("And %(more)s more.") % {"more": number(len(bad) - MOST_COMPLAINTS)})
        if lines:
            raise InputError("\n".join(lines))

    def refuse_repeats(self, keys: Iterable[Hashable], column: str) -> None:
        first: dict[Hashable, int] = {}
        for entry, key in enumerate(keys):
            if first.setdefault(key, entry) != entry:
                raise self.error(entry, column, _("this repeats row %(row)s") % {"row": self.row(first[key])})

    def date(self, text: str) -> dt.date:
        return spellings.date(text, self._date_order)

    def beach(self, text: str) -> Beach:
        if name_key(text) not in self._beaches:
            raise ValueError(_("is not one of the city's beaches; add it, or import the beaches first"))
        return self._beaches[name_key(text)]

    @cached_property
    def _date_order(self) -> spellings.DateOrder | None:
        columns = [column for column in self._table.columns if column.endswith("date")]
        return spellings.date_order(cell for column in columns for cell in self._table.text(column))

    @cached_property
    def _beaches(self) -> dict[str, Beach]:
        return {name_key(beach.name): beach for beach in Beach.objects.all()}


def fitting(model: type[Model], name: str, parse: Callable[[str], Any] = str) -> Callable[[str], Any]:
    """A parser that also holds its value to the limits of a model's field."""
    field = model._meta.get_field(name)
    assert isinstance(field, Field)  # noqa: S101 (for the type checker)

    def checked(text: str) -> Any:
        value = parse(text)
        try:
            field.run_validators(value)
        except ValidationError as error:
            raise ValueError(_("cannot be used: %(cause)s") % {"cause": error.messages[0].rstrip(".")}) from None
        if field.max_length and len(value) > field.max_length:  # which a text field leaves to its form
            raise ValueError(_("is longer than %(most)s characters") % {"most": field.max_length})
        return value

    return checked
