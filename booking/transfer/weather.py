"""The city's weather, day by day. A date to come is a forecast, and a later import replaces it."""

import datetime as dt
from collections.abc import Iterator

from django.utils.translation import gettext as _

from booking.models import Weather
from booking.services.weather import record_weather
from booking.transfer import measures
from booking.transfer.plan import Plan
from booking.transfer.sheet import MOST_COMPLAINTS, Sheet
from booking.transfer.text import Row

REQUIRED = ("date", "max_temperature", "rain_mm")
OPTIONAL = ()
EXAMPLE = [("2026-07-04", 28.5, 0), ("2026-07-05", 21, 6.2)]


def export() -> Iterator[Row]:
    return Weather.objects.order_by("date").values_list(*REQUIRED).iterator()


def plan(sheet: Sheet) -> Plan:
    dates = sheet.optional("date", sheet.date)
    temperatures = sheet.optional("max_temperature", measures.temperature)
    rains = sheet.optional("rain_mm", measures.rain)
    sheet.refuse_bad_cells()
    sheet.refuse_repeats((date or entry for entry, date in enumerate(dates)), "date")
    days: list[Weather] = []

    def apply(now: dt.datetime) -> None:
        record_weather(days=days, source=Weather.FILE, now=now)

    result, gaps = Plan(apply), []
    current = {row.pop("date"): row for row in map(dict, Weather.objects.values(*REQUIRED))}
    for entry, (date, temperature, rain) in enumerate(zip(dates, temperatures, rains, strict=True)):
        new = {"max_temperature": temperature, "rain_mm": rain}
        # Stations' records have gaps. A guess would teach the forecast something false, and a refusal lose the rest.
        if temperature is None or rain is None:
            gaps.append(entry)
        elif date is None:
            raise sheet.error(entry, "date", _("the cell is empty"))
        elif result.compare(sheet.row(entry), str(date), current.get(date), new):
            days.append(Weather(date=date, **new))
    if gaps and len(gaps) == len(sheet):
        column = "max_temperature" if temperatures[0] is None else "rain_mm"
        raise sheet.error(0, column, _("there is no value, and no row has both; write 0 for a dry day"))
    if gaps:
        rows = ", ".join(str(sheet.row(entry)) for entry in gaps[:MOST_COMPLAINTS])
        result.notice = _(
            "Rows left out, as they lack the temperature or the rain: %(count)d (row %(rows)s). Write 0 for a dry day."
        ) % {"count": len(gaps), "rows": rows + "…" * (len(gaps) > MOST_COMPLAINTS)}
    return result
