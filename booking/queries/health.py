"""Whether the work that nobody watches is being done."""

import datetime as dt
from dataclasses import dataclass

from django.utils import timezone
from django.utils.translation import gettext as _

from booking.models import Heartbeat, Job, Mail, Policy, Weather, WeatherFetch, WeatherService
from booking.queries.night import latest_night, night_is_overdue
from booking.queries.weather import question_of
from booking.wording import moment

LONGEST_SILENCE = dt.timedelta(minutes=5)
LONGEST_WAIT_FOR_MAIL = dt.timedelta(hours=1)
OLDEST_FORECAST = dt.timedelta(hours=26)  # a service may ask for a wait of a day


@dataclass(frozen=True)
class Health:
    name: str
    is_well: bool
    words: str


def night_health(now: dt.datetime) -> Health:
    name, job = _("The night"), latest_night()
    if job and job.status == Job.Status.FAILED:
        message = _("The night of %(date)s failed, and will be retried. Old prices stay until then. %(cause)s")
        return Health(name, False, message % {"date": job.date, "cause": job.outcome[-300:]})
    if job is None or night_is_overdue(now):
        message = _("The night is overdue, so prices and coupons are not being renewed. Tell your operator.")
        return Health(name, False, message)
    return Health(name, True, job.outcome if job.finished_at else job.get_stage_display())


def tick_health(now: dt.datetime) -> Health:
    name, beat = _("The scheduler"), Heartbeat.objects.filter(name=Heartbeat.CHORES).first()
    if beat is None:
        return Health(name, False, _("It has never run. Tell your operator."))
    return Health(
        name, now - beat.beat_at < LONGEST_SILENCE, _("It last ran at %(moment)s.") % {"moment": moment(beat.beat_at)}
    )


def mail_health(now: dt.datetime) -> Health:
    waiting = Mail.objects.filter(status=Mail.Status.WAITING)
    stuck = waiting.exclude(error="").last() or waiting.filter(created_at__lt=now - LONGEST_WAIT_FOR_MAIL).first()
    words = _("Messages waiting: %(count)d.") % {"count": waiting.count()}
    return Health(_("E-mail"), stuck is None, f"{words} {stuck.error}" if stuck else words)


def weather_health(now: dt.datetime) -> Health | None:
    """None while no weather service is chosen."""
    name, policy = _("Weather"), Policy.current()
    if not policy.weather_service:
        return None
    fetch = WeatherFetch.objects.filter(question=question_of(policy)).first() or WeatherFetch()
    service = {"service": WeatherService(policy.weather_service).label}
    if fetch.succeeded_at:
        words = _("%(service)s last gave a forecast at %(moment)s.") % {**service, "moment": moment(fetch.succeeded_at)}
    else:
        words = _("%(service)s has given no forecast yet.") % service
    trouble = _weather_trouble(fetch, now)
    return Health(name, not trouble, f"{words} {trouble}".strip())


def _weather_trouble(fetch: WeatherFetch, now: dt.datetime) -> str:
    if fetch.held_until and fetch.held_until <= now:
        return _("The last attempt was cut short, and will be retried.")
    if fetch.error:
        return f"{fetch.error} " + _("The next attempt is at about %(moment)s.") % {"moment": moment(fetch.due_at)}
    if fetch.succeeded_at and (
        now - fetch.succeeded_at > OLDEST_FORECAST
        or not Weather.objects.filter(date__gt=timezone.localdate(now)).exists()
    ):
        return _("The forecast is out of date. Tell your operator.")
    return ""
