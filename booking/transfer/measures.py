"""Temperatures and rain as people and weather stations write them. Each parser raises `ValueError` with the cause."""

import re
import unicodedata

from django.utils.translation import gettext as _

from booking.models.weather import COLDEST, HOTTEST, MOST_RAIN

# No temperature or day's rain is written with a thousands mark, so either mark is a decimal one.
_MEASURE = re.compile(r"([+-]? ?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[+-]?\d+)?) ?(.*?)\.?", re.ASCII)
_SCALE = re.compile(r"(?:[°o]|deg(?:rees?)?|grados?)? ?(?:c|celsius|centigrade|cent[ií]grados|(f|fahrenheit))?")
_MILLIMETRES_IN = {
    **dict.fromkeys(["", "mm", "millimetres", "millimeters", "milímetros", "l/m2"], 1),
    "cm": 10,
    **dict.fromkeys(["in", "inch", "inches", '"'], 25.4),
}
_UNKNOWN = {"-", "--", "---", "?", "m", "na", "n/a", "#n/a", "nan", "null", "n/d", "nd", "s/d", "missing"}
_NO_RAIN = re.compile(r"(?:t|tr|trace|trazas?|ip|inapreciable|dry|nil|< ?(?:1|0?[.,]\d+) ?(?:mm)?)\.?")
_STATIONS_UNKNOWN = (999, 999.9)


def unit_of_temperature(header: str) -> str | None:
    found = re.search(r"(?:[°(\[ _]|\bo|deg)(c|f)(?:elsius|ahrenheit)?(?![a-z])", _plain(header))
    return {"c": "celsius", "f": "fahrenheit"}[found[1]] if found else None


def unit_of_rain(header: str) -> str | None:
    found = re.search(r"(?<![a-z])(mm|cm|in)(?:ch|ches)?\W*$", _plain(header))
    return found[1] if found else None


def temperature(text: str, unit: str = "celsius") -> float | None:
    """In °C, or None where the cell says that it is not known. `unit` is that of a bare number."""
    plain, letter = _plain(text), unit[0]
    if plain in _UNKNOWN or plain in (f"°{letter}", f"o{letter}", f"(°{letter})"):  # as in a row of units
        return None
    if not ((match := _MEASURE.fullmatch(plain)) and (scale := _SCALE.fullmatch(match[2]))):
        raise ValueError(_("is not a temperature; write it in °C, like 26.5"))
    is_fahrenheit = scale[1] or (unit == "fahrenheit" and "c" not in match[2])
    degrees = round((_number(match[1]) - 32) / 1.8, 1) if is_fahrenheit else _number(match[1])
    if not is_fahrenheit and HOTTEST < degrees <= HOTTEST * 1.8 + 32:
        raise ValueError(_("is too hot for °C; if the column is in °F, choose that as its unit"))
    if not COLDEST <= degrees <= HOTTEST:
        cause = _("is not between %(least)s and %(most)s °C; leave the cell empty if it is not known")
        raise ValueError(cause % {"least": COLDEST, "most": HOTTEST})
    return degrees + 0.0  # which is never -0.0


def rain(text: str, unit: str = "mm") -> float | None:
    """In millimetres, or None where the cell says that it is not known. A trace is 0."""
    plain = _plain(text)
    if plain in _UNKNOWN or plain in (unit, f"({unit})"):
        return None
    if _NO_RAIN.fullmatch(plain):
        return 0.0
    if not ((match := _MEASURE.fullmatch(plain)) and match[2] in _MILLIMETRES_IN):
        raise ValueError(_("is not an amount of rain; write it in millimetres, like 2.5"))
    amount = round(_number(match[1]) * _MILLIMETRES_IN[match[2] or unit], 6)
    if amount < 0:
        raise ValueError(_("is negative; write 0 for a dry day, and leave the cell empty if it is not known"))
    if amount > MOST_RAIN or amount in _STATIONS_UNKNOWN:
        raise ValueError(_("is too much rain for one day; leave the cell empty if it is not known"))
    return amount + 0.0


def _number(text: str) -> float:
    return float(text.replace(" ", "").replace(",", "."))


def _plain(text: str) -> str:
    """Lower case, with ordinary spaces and minus signs, and with ℃ and ² spelt out."""
    return " ".join(re.sub("[–—−]", "-", unicodedata.normalize("NFKC", text)).casefold().split())
