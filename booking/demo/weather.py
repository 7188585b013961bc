"""The demo's invented weather. It is always summer, a date always has the same weather, and forecasts come true."""

import datetime as dt
import math
import random
from collections.abc import Iterable

from booking.models import Weather
from booking.services.weather import record_weather

USUAL_DEGREES, SPELL_DEGREES, DAY_DEGREES = 26, 5, 1.2  # the mean, a spell's swing, and one day's spread about that
SPELL_DAYS = 9  # from one hot spell to the next; not 7, or the weather could not be told from the weekday
WET_BELOW = -0.6  # it rains in the coolest part of a spell, which runs from -1 to 1
RAIN_MM = (2, 16)  # the least and the most on a wet day
GAIN_A_DEGREE = 0.07  # in the wish to go out
HALVING_RAIN_MM = 10  # which keeps half at home
FORECAST_DAYS = 14


def weather_on(date: dt.date) -> Weather:
    chance = random.Random(f"weather {date}")  # noqa: S311 (the same every time)
    spell = math.sin(math.tau * date.toordinal() / SPELL_DAYS)
    degrees = chance.gauss(USUAL_DEGREES + SPELL_DEGREES * spell, DAY_DEGREES)
    rain = chance.uniform(*RAIN_MM) if spell < WET_BELOW else 0
    return Weather(date=date, max_temperature=round(degrees, 1), rain_mm=round(rain, 1))


def pull_of(weather: Weather) -> float:
    """How much people want to go out, against a dry day of the usual warmth."""
    warmth = math.exp(GAIN_A_DEGREE * (weather.max_temperature - USUAL_DEGREES))
    return warmth / (1 + weather.rain_mm / HALVING_RAIN_MM)


def record_days(dates: Iterable[dt.date], *, now: dt.datetime) -> None:
    record_weather(days=[weather_on(date) for date in dates], source=Weather.FILE, now=now)


def record_forecast(today: dt.date, *, now: dt.datetime) -> None:
    record_days((today + dt.timedelta(days=ahead) for ahead in range(FORECAST_DAYS + 1)), now=now)
