"""Celery tasks. Any of them may be lost or delivered twice: the jobs table says what is still to do."""

import datetime as dt
import logging

from django.utils import timezone

from booking.config.celery import app
from booking.pricing.night import run_night
from booking.queries.night import due_night

logger = logging.getLogger(__name__)


@app.task
def tick() -> None:
    """Start whatever is due, or was abandoned."""
    if date := due_night(timezone.now()):
        night.delay(date.isoformat())


@app.task
def night(date: str) -> None:
    # A message can wait in the queue until its night is no longer the one to run.
    due = due_night(timezone.now())
    if due == dt.date.fromisoformat(date) and (outcome := run_night(date=due)):
        logger.info("Night of %s: %s", date, outcome)
