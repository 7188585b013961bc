"""The product's settings, with every recurring task each second. A message expires after 15, and the log says so."""

from booking.config.settings import *  # noqa: F403
from booking.config.settings import CELERY_BEAT_SCHEDULE, LOGGING

for entry in CELERY_BEAT_SCHEDULE.values():
    entry.update(schedule=1, options={"expires": 15})
LOGGING["loggers"]["celery"] = {"level": "INFO"}
