"""The product's settings, with small batches, and with the clock and the draw's seed that a test names."""

import datetime as dt
import os

from celery import signals
from django.utils import timezone

from booking.config.settings import *  # noqa: F403
from booking.config.settings import LOGGING

LOGGING["loggers"]["celery"] = {"level": "INFO"}  # so that a log shows which tasks its worker took
timezone.now = lambda: dt.datetime.fromisoformat(os.environ["TEST_NOW"])


@signals.worker_init.connect
def make_repeatable(**_signal):
    from booking.db import locks  # noqa: PLC0415 (models cannot be loaded before the settings)
    from booking.pricing import draws  # noqa: PLC0415

    locks.BUDGETS_AT_A_TIME, draws.new_seed = 5, lambda: "5eed"
