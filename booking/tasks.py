"""Celery tasks. Any of them may be lost or delivered twice: the database says what is still to do."""

import datetime as dt
import logging

from django.utils import timezone

from booking.config.celery import app
from booking.mail.sender import send_due_mail
from booking.models import Policy
from booking.pricing.moves import follow_sales_now
from booking.pricing.night import run_night, run_request
from booking.queries.night import due_night, due_request
from booking.queries.weather import fetch_is_due
from booking.services.chores import do_chores
from booking.weather.fetch import fetch_if_due

logger = logging.getLogger(__name__)


@app.task
def tick() -> None:
    """Start whatever is due, or was abandoned."""
    if date := due_night(timezone.now()):
        night.delay(date.isoformat())
    if job := due_request(timezone.now()):
        requested_job.delay(job.pk)


# The tick asks again for as long as a job is due, so a message that has waited long is of no use.
@app.task(expires=60)
def night(date: str) -> None:
    # A message can wait in the queue until its night is no longer the one to run.
    due = due_night(timezone.now())
    if due == dt.date.fromisoformat(date) and (outcome := run_night(date=due)):
        logger.info("Night of %s: %s", date, outcome)


@app.task(expires=60)
def requested_job(job_id: int) -> None:
    if outcome := run_request(job_id=job_id):
        logger.info("Job %s: %s", job_id, outcome)


@app.task
def send_mail() -> None:
    send_due_mail()


@app.task
def chores() -> None:
    do_chores(now=timezone.now())
    follow_sales_now(now=timezone.now())
    if fetch_is_due(Policy.current(), timezone.now()):
        fetch_weather.delay()


@app.task(expires=60)
def fetch_weather() -> None:
    fetch_if_due()
