import datetime as dt
import gzip
import json
import time
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from urllib.parse import parse_qsl, urlsplit

import pytest
from django.db import connections
from django.utils import timezone
from django.utils.http import http_date

from booking import tasks
from booking.models import Heartbeat, Job, Policy, Weather, WeatherFetch
from booking.queries.health import weather_health
from booking.services.weather_fetches import claim_fetch, finish_fetch
from booking.weather import download
from booking.weather.met_norway import whole_days
from tests.city import MONDAY, TUESDAY, WEDNESDAY, at, make_beach, words
from tests.weather_service import met_norway, open_meteo, reply, weather_service

KEY = "s3cret+key"
GOOD = open_meteo(MONDAY, [20, 21.5], [0, 3.2])
MODIFIED = "Mon, 07 Jun 2027 09:30:00 GMT"
PLACE = {"latitude": 33.985047, "longitude": -118.469483}


@pytest.fixture
def service(clock, settings, monkeypatch):
    """Open-Meteo is chosen, and it is Monday, 03:10."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    clock.move_to(at(MONDAY, 3, 10), tick=False)
    with weather_service() as server:
        settings.MET_NORWAY_URL = settings.OPEN_METEO_URL = server.address
        settings.OPEN_METEO_KEY, settings.WEATHER_CONTACT = KEY, "it@example.org"
        Policy.objects.create(weather_service="open_meteo", **PLACE)
        server.answer = reply(GOOD)
        yield server


def stored():
    return [(day.date.day, day.max_temperature, day.rain_mm) for day in Weather.objects.order_by("date")]


def health():
    return weather_health(timezone.now())


def chores_after(clock, **wait):
    clock.shift(dt.timedelta(**wait))
    tasks.chores()


def figures(series):
    return [(day.date.day, day.max_temperature, day.rain_mm) for day in whole_days(series)]


def test_while_it_is_off_nothing_is_asked_and_it_costs_one_query(service, monkeypatch, django_assert_num_queries):
    Policy.objects.update(weather_service="")
    monkeypatch.setattr(tasks, "do_chores", lambda now: None)
    monkeypatch.setattr(tasks, "follow_sales_now", lambda now: None)
    with django_assert_num_queries(1):
        tasks.chores()
    tasks.fetch_weather()
    assert (service.requests, health()) == ([], None)


def test_open_meteo_replaces_forecasts_by_what_happened_but_not_the_citys_own_record(service):
    for day, source in ((4, "file"), (5, "open_meteo"), (8, "file"), (9, "open_meteo")):
        Weather.objects.create(date=MONDAY.replace(day=day), max_temperature=1, rain_mm=1, source=source)
    service.answer = reply(open_meteo(MONDAY.replace(day=4), [24, 25, None, 27, -2.5, 29], [4, 5, 6, 0, 8, None]))
    tasks.chores()
    assert stored() == [(4, 1, 1), (5, 25, 5), (7, 27, 0), (8, -2.5, 8), (9, 1, 1)]
    assert (Weather.objects.get(date=TUESDAY).source, health().is_well) == ("open_meteo", True)
    asked = urlsplit(service.requests[0].path)
    assert asked.path == "/v1/forecast"
    assert dict(parse_qsl(asked.query)) == {
        "latitude": "33.9850",
        "longitude": "-118.4695",
        "daily": "temperature_2m_max,precipitation_sum",
        "timezone": "America/Los_Angeles",
        "past_days": "92",
        "forecast_days": "16",
        "apikey": KEY,
    }


def test_met_norway_is_asked_on_its_terms(service, clock):
    Policy.objects.update(weather_service="met_norway")
    Weather.objects.create(date=MONDAY, max_temperature=30, rain_mm=9, source="met_norway")
    expires = http_date(at(MONDAY, 10).timestamp())
    service.answer = reply(met_norway(at(MONDAY, 3)), Expires=expires, Last_Modified=MODIFIED)
    tasks.chores()
    days = [(7, 30, 9), *((day, 20, 24) for day in range(8, 12))]
    assert stored() == days
    (first,) = service.requests
    assert first.path == "/weatherapi/locationforecast/2.0/complete?lat=33.9850&lon=-118.4695"
    assert (first.headers["User-Agent"], first.headers["If-Modified-Since"]) == ("Fairshore it@example.org", None)

    service.answer = reply(status=304)
    chores_after(clock, hours=6, minutes=40)  # not yet expired
    chores_after(clock, minutes=70)  # on the hour
    assert len(service.requests) == 1
    chores_after(clock, minutes=5)
    chores_after(clock, hours=4, minutes=15)
    assert [each.headers["If-Modified-Since"] for each in service.requests[1:]] == [MODIFIED, MODIFIED]
    assert (stored(), health().is_well) == (days, True)

    Policy.objects.update(latitude=10)
    tasks.chores()
    assert ("lat=10.0000" in service.requests[3].path, service.requests[3].headers["If-Modified-Since"]) == (True, None)


def test_met_norway_is_not_asked_without_a_contact_and_is_once_there_is_one(service, settings):
    Policy.objects.update(weather_service="met_norway")
    settings.WEATHER_CONTACT = ""
    tasks.chores()
    assert (service.requests, "Set FAIRSHORE_WEATHER_CONTACT" in health().words) == ([], True)
    settings.WEATHER_CONTACT = "it@example.org"
    tasks.chores()
    assert len(service.requests) == 1


@pytest.mark.parametrize("hourly", range(50, 56))
def test_rain_is_counted_once_wherever_the_steps_grow(hourly):
    storm = at(WEDNESDAY, 12)
    series = met_norway(at(MONDAY, 3), hourly=hourly, rain=lambda time: 31 if time == storm else 1)
    assert [rain for _, _, rain in figures(series)] == [24, 54, 24, 24]


def test_days_follow_the_citys_clock_through_its_change_and_catch_the_peak_between_readings():
    saturday = dt.date(2027, 11, 6)
    peaks = {at(saturday, 23): 25, at(saturday.replace(day=7), 0): 26, at(saturday.replace(day=9), 14): 31}
    series = met_norway(at(saturday.replace(day=5), 12), temperature=lambda time: peaks.get(time, -4))
    assert figures(series) == [(6, 25, 24), (7, 26, 25), (8, -4, 24), (9, 31, 24)]


@pytest.mark.parametrize("lacking", ["instant", "next_6_hours"])
def test_a_day_with_a_gap_is_left_out(lacking):
    series = met_norway(at(MONDAY, 3))
    (step,) = (each for each in series["properties"]["timeseries"] if each["time"] == "2027-06-10T18:00:00Z")
    step["data"][lacking] = None
    assert [day for day, _, _ in figures(series)] == [8, 9, 11]


def drip(start):
    def answer(request):
        request.wfile.write(start)
        for _ in range(100):
            request.wfile.write(b" ")
            time.sleep(0.1)
        request.wfile.write(b"\r\n\r\n" + json.dumps(GOOD).encode())

    return answer


ODD = {
    "hangs up": (lambda request: None, "could not be reached, or broke off"),
    "is cut short": (reply(GOOD, Content_Length="9999"), "broke off"),
    "drips its head": (drip(b"HTTP/1.0 200 OK\r\nServer:"), "no whole reply within"),
    "drips its body": (drip(b"HTTP/1.0 200 OK\r\n\r\n"), "no whole reply within"),
    "is huge unpacked": (reply(gzip.compress(b" " * 10**7), Content_Encoding="gzip"), "longer than"),
    "is HTML": (reply(b"<html>Sign in</html>"), "not a forecast"),
    "is null": (reply(b"null"), "not a forecast"),
    "is deep": (reply(b"[" * 10**5), "not a forecast"),
    "is uneven": (reply(open_meteo(MONDAY, [20, 21, 22], [0, 0])), "not a forecast"),
    "repeats a date": (reply(json.dumps(GOOD).replace("06-07", "06-08").encode()), "not a forecast"),
    "has only nulls": (reply(open_meteo(MONDAY, [None, None], [None, None])), "no whole day to come"),
    "is old": (reply(open_meteo(MONDAY.replace(day=1), [20, 20], [0, 0])), "no whole day to come"),
    "is of another year": (reply(open_meteo(MONDAY.replace(year=2099), [20], [0])), "no whole day to come"),
    "has NaN": (reply(open_meteo(MONDAY, [20, float("nan")], [0, 0])), "impossible temperature"),
    "has a flag": (reply(open_meteo(MONDAY, [20, True], [0, 0])), "impossible temperature"),
    "is absurd": (reply(open_meteo(MONDAY, [20, 20], [0, -999])), "impossible amount of rain"),
    "is in inches": (reply(json.dumps(GOOD).replace('"mm"', '"inch"').encode()), "not in °C and millimetres"),
    "loops": (reply(status=302, Location="/again"), "redirects too many times"),
    "is unchanged, unasked": (reply(status=304), "HTTP 304"),
    "refuses": (reply({"reason": f"Bad\0 key {KEY}, s3cret%2Bkey"}, 400), "HTTP 400. Bad key [key], [key]"),
    "throttles": (reply(b"Slow down", 429, Retry_After="soon", Expires="0"), "HTTP 429"),
}


@pytest.mark.parametrize("fault", ODD)
def test_an_odd_reply_loses_nothing_and_shows_on_the_dashboard(service, manager, monkeypatch, caplog, capfd, fault):
    if "drips" in fault:
        monkeypatch.setattr(download, "MOST_SECONDS", 2)
    Weather.objects.create(date=MONDAY, max_temperature=1, rain_mm=1)
    service.answer, cause = ODD[fault]
    tasks.chores()
    assert (stored(), Heartbeat.objects.count(), health().is_well) == ([(7, 1, 1)], 1, False)
    page = words(manager.get("/admin/"))
    assert cause in page
    assert cause in caplog.text
    assert "s3cret" not in page + caplog.text + "".join(capfd.readouterr()) + str(WeatherFetch.objects.values())


@pytest.mark.parametrize("series", [[None], [{"time": "2027-06-08T00:00", "data": {}}], [{"time": 1}], "text", None])
def test_a_series_of_the_wrong_shape_is_refused(service, series):
    Policy.objects.update(weather_service="met_norway")
    service.answer = reply({"properties": {"timeseries": series}})
    tasks.chores()
    assert "not a forecast" in health().words


def test_a_redirect_is_followed_on_the_same_host_only(service, clock):
    with weather_service() as other:
        other.answer, service.answer = reply(GOOD), reply(status=301, Location=other.address)
        tasks.chores()
    assert (other.requests, "another host" in health().words) == ([], True)
    service.answer = lambda asked: (reply(GOOD) if asked.path == "/new" else reply(status=301, Location="/new"))(asked)
    chores_after(clock, minutes=30)
    assert (stored(), health().is_well) == ([(7, 20, 0), (8, 21.5, 3.2)], True)


def test_a_retiring_version_is_used_and_reported_until_it_is_not(service, clock):
    for answer, is_well in (
        (reply(GOOD, 203, Last_Modified=MODIFIED), False),
        (reply(status=304), False),
        (reply(GOOD), True),
    ):
        service.answer = answer
        chores_after(clock, hours=4, minutes=11)
        assert (len(stored()), health().is_well, "retiring" in health().words) == (2, is_well, not is_well)


@pytest.mark.parametrize("minutes", [1, 30])
@pytest.mark.parametrize(("status", "waits"), [(200, [240, 240]), (503, [15, 30, 60, 120, 240])])
@pytest.mark.slow
def test_it_asks_a_few_times_a_day_and_backs_off(service, clock, monkeypatch, minutes, status, waits):
    monkeypatch.setattr(tasks, "do_chores", lambda now: None)
    service.answer, asked_at = reply(GOOD, status), {}
    for minute in range(0, 11 * 60, minutes):
        tasks.chores()
        asked_at.setdefault(len(service.requests), minute)
        clock.shift(dt.timedelta(minutes=minutes))
    gaps = [later - earlier for earlier, later in pairwise(asked_at.values())]
    assert len(service.requests) == len(waits) + 1
    assert all(wait <= gap <= wait + 30 for wait, gap in zip(waits, gaps, strict=True))


@pytest.mark.parametrize(("seconds", "hours"), [("7200", 2), ("9" * 400, 24)])
def test_retry_after_is_honoured_for_up_to_a_day(service, clock, seconds, hours):
    service.answer = reply(status=429, Retry_After=seconds)
    tasks.chores()
    chores_after(clock, hours=hours, minutes=-1)
    assert len(service.requests) == 1
    chores_after(clock, minutes=12)
    assert len(service.requests) == 2


@pytest.mark.parametrize(("days", "hours"), [(9, 27), (2, 22)], ids=["old", "run out"])
def test_a_forecast_that_is_out_of_date_is_reported(service, clock, days, hours):
    service.answer = reply(open_meteo(MONDAY, [20] * days, [0] * days))
    tasks.chores()
    clock.shift(dt.timedelta(hours=hours))
    assert (health().is_well, "out of date" in health().words) == (False, True)


def test_a_dead_workers_fetch_is_reported_and_taken_over_and_its_late_answer_dropped(service, clock):
    dead = claim_fetch(policy=Policy.current(), now=timezone.now())
    Policy.objects.update(latitude=10)
    tasks.chores()
    assert service.requests == []
    Policy.objects.update(**PLACE)
    chores_after(clock, minutes=3)
    assert (health().is_well, "cut short" in health().words) == (False, True)
    chores_after(clock, minutes=15)
    late, now = [Weather(date=MONDAY, max_temperature=1, rain_mm=1)], timezone.now()
    finish_fetch(fetch=dead, days=late, source="open_meteo", warning="", not_before=now, now=now)
    assert (stored(), health().is_well) == ([(7, 20, 0), (8, 21.5, 3.2)], True)


@pytest.mark.django_db(transaction=True)
def test_of_workers_that_start_together_one_asks(service):
    def work(_):
        try:
            tasks.fetch_if_due()
        finally:
            connections.close_all()

    with ThreadPoolExecutor(4) as workers:
        list(workers.map(work, range(4)))
    assert (len(service.requests), len(stored())) == (1, 2)


def test_the_night_never_asks_and_a_failing_service_leaves_healthz_well(service, client, solver_in_process):
    make_beach()
    service.answer = reply(status=500)
    tasks.tick()
    assert (Job.objects.get().status, service.requests) == (Job.Status.DONE, [])
    tasks.chores()
    assert (health().is_well, client.get("/healthz").status_code) == (False, 200)


def test_a_service_is_credited_wherever_its_data_is_shown(service, manager):
    assert "CC BY" not in manager.get("/admin/booking/weather/").text
    tasks.chores()
    for address in ("booking/weather/", f"booking/weather/{Weather.objects.first().pk}/change/", "tables/"):
        page = manager.get(f"/admin/{address}").text
        assert '<a href="https://open-meteo.com/">Open-Meteo</a>' in page
        assert ("CC BY 4.0" in page, "met.no" in page) == (True, False)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"latitude": "40"}, "both the latitude and the longitude"),
        ({"weather_service": "met_norway"}, "needs the latitude and the longitude"),
        ({"latitude": "-118", "longitude": "34"}, "greater than or equal to -90"),
    ],
)
def test_the_policy_refuses_a_place_that_cannot_be_asked_about(manager, fields, message):
    form = manager.get("/admin/booking/policy/add/").context["adminform"].form
    figures = {field.name: field.value() or "" for field in form}
    assert message in words(manager.post("/admin/booking/policy/add/", figures | fields))
    manager.post("/admin/booking/policy/add/", figures | fields | PLACE)
    assert (Policy.objects.get().latitude, Policy.objects.get().prices_follow_sales) == (PLACE["latitude"], True)
