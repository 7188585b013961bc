"""The city's weather, day by day. A date to come is a forecast, and a later import replaces it."""

import datetime as dt
from collections.abc import Iterator
from functools import partial

from django.utils.translation import gettext as _

from booking.models import Weather
from booking.services.weather import record_weather
from booking.transfer import measures, vocabulary
from booking.transfer.choices import DATE_ORDER, RAIN_UNIT, TEMPERATURE_UNIT
from booking.transfer.plan import Plan
from booking.transfer.sheet import Sheet, listed
from booking.transfer.text import Row

REQUIRED = ("date", "max_temperature", "rain_mm")
OPTIONAL = ()
COLUMNS, QUESTIONS = vocabulary.WEATHER, (DATE_ORDER, TEMPERATURE_UNIT, RAIN_UNIT)
EXAMPLE = [("2026-07-04", 28.5, 0), ("2026-07-05", 21, 6.2)]


def export() -> Iterator[Row]:
    return Weather.objects.order_by("date").values_list(*REQUIRED).iterator()


def plan(sheet: Sheet) -> Plan:
    for column in REQUIRED:
        sheet.insist_on(column)
    answers = sheet.choices.answers
    scale = answers.get(TEMPERATURE_UNIT.name) or measures.unit_of_temperature(sheet.header("max_temperature"))
    depth = answers.get(RAIN_UNIT.name) or measures.unit_of_rain(sheet.header("rain_mm"))
    dates = sheet.optional("date", sheet.date)
    temperatures = sheet.optional(
        "max_temperature", partial(measures.temperature, unit=scale or "celsius"), has_gaps=True
    )
    rains = sheet.optional("rain_mm", partial(measures.rain, unit=depth or "mm"), has_gaps=True)
    for entry, (date, *cells) in enumerate(zip(dates, temperatures, rains, strict=True)):
        if date is None and sheet.is_sound(entry) and None not in cells:
            sheet.complain(entry, "date", _("the cell is empty"))
    sheet.refuse_repeats(dates, "date")
    days: list[Weather] = []

    def apply(now: dt.datetime) -> None:
        record_weather(days=days, source=Weather.FILE, now=now)

    result, gaps = Plan(apply), []
    current = {row.pop("date"): row for row in map(dict, Weather.objects.values(*REQUIRED))}
    for entry, (date, temperature, rain) in enumerate(zip(dates, temperatures, rains, strict=True)):
        new = {"max_temperature": temperature, "rain_mm": rain}
        # Stations' records have gaps. A guess would teach the forecast something false, and a refusal lose the rest.
        if date is None or temperature is None or rain is None:
            gaps.append(entry)
        elif result.compare(sheet.row(entry), str(date), current.get(date), new):
            days.append(Weather(date=date, **new))
    if gaps:
        result.warn(_left_out(sheet, gaps, "max_temperature" if temperatures[0] is None else "rain_mm"))
    if scale == "fahrenheit" and not depth:
        result.open_question = RAIN_UNIT
        result.warn(_("The temperatures are in °F, so the rain may be in inches. It is read as millimetres."))
    return result


def _left_out(sheet: Sheet, gaps: list[int], column: str) -> str:
    """`column` is the one that the first row lacks, for when no row is left."""
    if len(gaps) == len(sheet):
        raise sheet.error(0, column, _("there is no value, and no row has both; write 0 for a dry day"))
    notice = _(
        "Rows left out, as they lack the temperature or the rain: %(count)d (row %(rows)s). Write 0 for a dry day."
    )
    return notice % {"count": len(gaps), "rows": listed([sheet.row(entry) for entry in gaps])}
