import datetime as dt
import os

from django.utils import timezone

from booking.config.settings import *  # noqa: F403

ROOT_URLCONF = "benchmarks.site.urls"
# Its history has one night a week, which would be logged as an outage.
LOGGING["loggers"]["booking.pricing.night"] = {"level": "CRITICAL"}  # noqa: F405

# Prices move at most every 15 minutes. From this moment on, every process has a minute pass in each second.
if _since := os.environ.get("BENCHMARK_FAST_CLOCK_SINCE"):
    _start = dt.datetime.fromisoformat(_since)
    timezone.now = lambda: _start + 60 * (dt.datetime.now(dt.UTC) - _start)
