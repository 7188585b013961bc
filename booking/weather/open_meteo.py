"""Open-Meteo, which adds up days by the city's clock itself."""

import datetime as dt
from typing import Any
from urllib.parse import urlencode

from django.conf import settings
from django.utils import timezone

from booking.models import Policy, Weather
from booking.weather import values

PAST_DAYS, FORECAST_DAYS = 92, 16  # the most that it gives
UNITS = {"temperature_2m_max": "°C", "precipitation_sum": "mm"}


def address(policy: Policy) -> str:
    query = {
        "latitude": f"{policy.latitude:.4f}",
        "longitude": f"{policy.longitude:.4f}",
        "daily": ",".join(UNITS),
        "timezone": timezone.get_current_timezone_name(),
        "past_days": PAST_DAYS,
        "forecast_days": FORECAST_DAYS,
    }
    if settings.OPEN_METEO_KEY:
        query["apikey"] = settings.OPEN_METEO_KEY
    return f"{settings.OPEN_METEO_URL.rstrip('/')}/v1/forecast?{urlencode(query)}"


def whole_days(reply: Any) -> list[Weather]:
    values.check_units(reply.get("daily_units", {}), UNITS)
    daily = reply["daily"]
    dates = [dt.date.fromisoformat(text) for text in daily["time"]]
    if len(set(dates)) < len(dates):
        raise ValueError("a date is repeated")
    temperatures = map(values.temperature, daily["temperature_2m_max"])
    rains = map(values.rain, daily["precipitation_sum"])
    return [
        Weather(date=date, max_temperature=temperature, rain_mm=rain)
        for date, temperature, rain in zip(dates, temperatures, rains, strict=True)
        if temperature is not None and rain is not None
    ]
