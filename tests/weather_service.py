"""A weather service on loopback, and replies in the shape of each real one."""

import datetime as dt
import json
import threading
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self)
        with suppress(ConnectionError):
            self.server.answer(self)

    def log_message(self, *arguments):
        pass


@contextmanager
def weather_service():
    """Set its `answer`, and read its `requests`."""
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.requests, server.address = [], f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()


def reply(body=b"", status=200, **headers):
    def answer(request):
        request.send_response(status)
        for name, value in headers.items():
            request.send_header(name.replace("_", "-"), value)
        request.end_headers()
        request.wfile.write(body if isinstance(body, bytes) else json.dumps(body).encode())

    return answer


def open_meteo(first, temperatures, rains):
    dates = [str(first + dt.timedelta(days=count)) for count in range(len(temperatures))]
    return {
        "daily_units": {"time": "iso8601", "temperature_2m_max": "°C", "precipitation_sum": "mm"},
        "daily": {"time": dates, "temperature_2m_max": temperatures, "precipitation_sum": rains},
    }


def met_norway(start, *, hourly=54, hours=126, temperature=lambda time: 20, rain=lambda time: 1):
    """Every hour at first, and then at 0, 6, 12 and 18 UTC. The last step has no period after it."""
    times = [start + dt.timedelta(hours=count) for count in range(hours + 6)]
    series = []
    for count, time in enumerate(times[:hours]):
        data, six = {"instant": {"details": {"air_temperature": temperature(time)}}}, times[count : count + 6]
        details = {"precipitation_amount": sum(map(rain, six)), "air_temperature_max": max(map(temperature, six))}
        data["next_6_hours"] = {"details": details}
        if count < hourly:
            data["next_1_hours"] = {"details": {"precipitation_amount": rain(time)}}
        if count < hourly or time.hour % 6 == 0:
            series.append({"time": f"{time:%Y-%m-%dT%H:%M:%SZ}", "data": data})
    del series[-1]["data"]["next_6_hours"]
    units = {"air_temperature": "celsius", "precipitation_amount": "mm"}
    return {"properties": {"meta": {"units": units}, "timeseries": series}}
