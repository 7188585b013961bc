"""MET Norway's time series, in UTC and in steps that grow from 1 hour to 6, as days by the city's clock."""

import datetime as dt
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from django.conf import settings
from django.utils import timezone

from booking.models import Policy, Weather
from booking.weather import values

HOUR = dt.timedelta(hours=1)
UNITS = {"air_temperature": "celsius", "precipitation_amount": "mm"}


@dataclass(frozen=True)
class Step:
    time: dt.datetime
    temperature: float | None
    rain_in_one_hour: float | None
    rain_in_six_hours: float | None
    highest_in_six_hours: float | None

    @property
    def six_hours(self) -> list[dt.datetime]:
        return [self.time + count * HOUR for count in range(6)]


def address(policy: Policy) -> str:
    # `compact` lacks the highest temperature of each 6 hours, and readings that far apart miss the afternoon's peak.
    route = "weatherapi/locationforecast/2.0/complete"
    return f"{settings.MET_NORWAY_URL.rstrip('/')}/{route}?lat={policy.latitude:.4f}&lon={policy.longitude:.4f}"


def whole_days(reply: Any) -> list[Weather]:
    """The series starts and ends within a day. Those two are left out, as is any day with a gap."""
    values.check_units(reply["properties"].get("meta", {}).get("units", {}), UNITS)
    steps = [_step(entry) for entry in reply["properties"]["timeseries"]]
    rain, temperatures = _rain_by_hour(steps), _temperatures_by_date(steps)
    known = rain.keys() & {hour for step in steps if step.temperature is not None for hour in step.six_hours}
    days = []
    for date, readings in temperatures.items():
        if known.issuperset(hours := _hours_of(date)):
            total = values.rain(round(sum(rain[hour] for hour in hours), 1))
            days.append(Weather(date=date, max_temperature=max(readings), rain_mm=total or 0.0))
    return days


def _step(entry: Any) -> Step:
    def detail(period: str, name: str) -> object:
        return ((entry["data"].get(period) or {}).get("details") or {}).get(name)

    time = dt.datetime.fromisoformat(entry["time"])
    if timezone.is_naive(time):
        raise ValueError("a time has no zone")
    return Step(
        time=time,
        temperature=values.temperature(detail("instant", "air_temperature")),
        rain_in_one_hour=values.rain(detail("next_1_hours", "precipitation_amount")),
        rain_in_six_hours=values.rain(detail("next_6_hours", "precipitation_amount")),
        highest_in_six_hours=values.temperature(detail("next_6_hours", "air_temperature_max")),
    )


def _rain_by_hour(steps: list[Step]) -> dict[dt.datetime, float]:
    """Periods overlap. So those of 6 hours are taken end to end, and each adds only what its single hours lack."""
    rain = {step.time: step.rain_in_one_hour for step in steps if step.rain_in_one_hour is not None}
    taken: set[dt.datetime] = set()
    for step in sorted(steps, key=lambda step: step.time, reverse=True):
        unknown = [hour for hour in step.six_hours if hour not in rain]
        if unknown and step.rain_in_six_hours is not None and taken.isdisjoint(step.six_hours):
            taken.update(step.six_hours)
            rest = max(step.rain_in_six_hours - sum(rain.get(hour, 0) for hour in step.six_hours), 0)
            rain |= dict.fromkeys(unknown, rest / len(unknown))
    return rain


def _temperatures_by_date(steps: list[Step]) -> dict[dt.date, list[float]]:
    temperatures = defaultdict(list)
    for step in steps:
        date = timezone.localdate(step.time)
        if step.temperature is not None:
            temperatures[date].append(step.temperature)
        if step.highest_in_six_hours is not None and timezone.localdate(step.six_hours[-1]) == date:
            temperatures[date].append(step.highest_in_six_hours)
    return temperatures


def _hours_of(date: dt.date) -> list[dt.datetime]:
    """The hours of UTC that start on a local date: 23 or 25 when the clocks change."""
    noon = dt.datetime.combine(date, dt.time(12), dt.UTC)
    return [hour for count in range(-30, 30) if timezone.localdate(hour := noon + count * HOUR) == date]
