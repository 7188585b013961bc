"""The tables that can be exported and, but for the books, imported."""

import datetime as dt
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from types import ModuleType

from django.db import transaction
from django.db.models import Model
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from booking.models import Attendance, Beach, Holiday, LedgerEntry, Permit, RollEntry, TimetableBlock, Weather
from booking.services.uploads import wait_for_other_imports
from booking.transfer import attendance, beaches, holidays, residents, timetables, weather
from booking.transfer.choices import Choices, Question
from booking.transfer.columns import Column
from booking.transfer.plan import Plan
from booking.transfer.reading import Reading
from booking.transfer.sheet import Sheet
from booking.transfer.text import Row


@dataclass(frozen=True, kw_only=True)
class Export:
    title: StrOrPromise
    model: type[Model]  # whose permissions apply
    columns: Sequence[str]
    rows: Callable[[], Iterator[Row]]


@dataclass(frozen=True, kw_only=True)
class Import(Export):
    advice: StrOrPromise
    required: Sequence[str]
    example: Sequence[Row]
    planner: Callable[[Sheet], Plan]
    vocabulary: Sequence[Column] = ()  # all that it reads, which may be more than it exports
    questions: Sequence[Question] = ()
    can_be_full: bool = False

    @cached_property
    def known_columns(self) -> Sequence[Column]:
        return self.vocabulary or [Column(name, name) for name in self.columns]

    def read(self, content: bytes, name: str, choices: Choices | None = None) -> Reading:
        """The dry run, with all that is wrong with a bad file."""
        return Reading(self, content, name, choices or Choices())

    def plan(self, content: bytes, name: str, choices: Choices | None = None) -> Plan:
        """The dry run. A bad file raises `InputError`."""
        return self.read(content, name, choices).sound_plan()

    @transaction.atomic
    def run(self, content: bytes, name: str, choices: Choices | None = None, *, now: dt.datetime) -> Plan:
        """All or nothing. Running it again changes nothing more."""
        wait_for_other_imports(model=self.model)
        return self.read(content, name, choices).carry_out(now)


def _import(module: ModuleType, model: type[Model], title: StrOrPromise, advice: StrOrPromise) -> Import:
    return Import(
        title=title,
        advice=advice,
        model=model,
        columns=(*module.REQUIRED, *module.OPTIONAL),
        required=module.REQUIRED,
        example=module.EXAMPLE,
        rows=module.export,
        planner=module.plan,
        vocabulary=module.COLUMNS,
        questions=module.QUESTIONS,
    )


def _book(model: type[Model], title: StrOrPromise, columns: str, **renamed: str) -> Export:
    fields = [renamed.get(column, column) for column in columns.split()]
    records = model._default_manager.order_by("pk").values_list(*fields)
    return Export(title=title, model=model, columns=columns.split(), rows=lambda: records.all().iterator())


_timetables = _import(
    timetables, TimetableBlock, _("Timetables"), _("The rows for a beach replace its whole usual week.")
)
IMPORTS = {
    "beaches": _import(
        beaches, Beach, _("Beaches"), _("A new beach gets four blocks a day, from 08:00 to 20:00, at its capacity.")
    ),
    "timetables": _timetables,
    "tides": replace(
        _timetables,
        title=_("Tides and other hours by date"),
        advice=_("The rows for a beach and a date replace that day's hours. Its other days stay as they are."),
        columns=timetables.BY_DATE,
        required=timetables.BY_DATE,
        example=timetables.EXAMPLE_BY_DATE,
        rows=timetables.export_by_date,
    ),
    "residents": replace(
        _import(
            residents,
            RollEntry,
            _("Resident roll"),
            _("Whoever confirms an e-mail address on the roll is verified at once."),
        ),
        required=("name", "household_size"),
        can_be_full=True,
    ),
    "attendance": _import(
        attendance, Attendance, _("Past attendance"), _("Counts of visitors make the first prices much better.")
    ),
    "weather": _import(
        weather,
        Weather,
        _("Weather"),
        _("In °C and millimetres. A date to come is a forecast, and a later import replaces it."),
    ),
    "holidays": _import(
        holidays, Holiday, _("Holidays"), _("Include past holidays, which help to explain past attendance.")
    ),
}
EXPORTS: dict[str, Export] = {
    **IMPORTS,
    "permits": _book(
        Permit,
        _("Permits"),
        "code resident name beach starts_at ends_at party_size price status source created_at admitted_at ended_at",
        name="resident__name",
        beach="slot__beach__name",
        starts_at="slot__starts_at",
        ends_at="slot__ends_at",
    ),
    "ledger": _book(
        LedgerEntry,
        _("Ledger"),
        "id created_at resident name kind amount balance_after permit round reason",
        resident="budget",
        name="budget__resident__name",
        permit="permit__code",
        round="round__start_date",
    ),
}
