"""A service's figures, which are checked before they are believed. Null is a figure that is not known."""

from collections.abc import Mapping

from booking.models.weather import COLDEST, HOTTEST, MOST_RAIN
from booking.weather.download import FetchError


def temperature(value: object) -> float | None:
    return _within(value, COLDEST, HOTTEST, "temperature")


def rain(value: object) -> float | None:
    return _within(value, 0, MOST_RAIN, "amount of rain")


def check_units(stated: Mapping[str, object], expected: Mapping[str, str]) -> None:
    if any(stated.get(name, unit) != unit for name, unit in expected.items()):
        raise FetchError("The reply is not in °C and millimetres.")


def _within(value: object, least: float, most: float, name: str) -> float | None:
    if value is None:
        return None
    if isinstance(value, bool) or not isinstance(value, int | float) or not least <= value <= most:  # NaN fails too
        raise FetchError(f"The reply has an impossible {name}.")
    return value + 0.0
