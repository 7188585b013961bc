"""Whether the work that nobody watches is being done."""

import datetime as dt
from dataclasses import dataclass

from django.conf import settings
from django.utils import timezone
from django.utils.formats import date_format
from django.utils.translation import gettext as _

from booking.models import Heartbeat, Job, Mail, Policy, Relay, Weather, WeatherFetch, WeatherService
from booking.queries.backups import backup_is_running
from booking.queries.night import latest_night, latest_pricing, night_is_overdue
from booking.queries.weather import question_of
from booking.wording import moment

LONGEST_SILENCE = dt.timedelta(minutes=5)
LONGEST_WAIT_FOR_MAIL = dt.timedelta(hours=1)
LONGEST_RELAY_TROUBLE = dt.timedelta(minutes=15)
OLDEST_FORECAST = dt.timedelta(hours=26)  # a service may ask for a wait of a day


@dataclass(frozen=True)
class Health:
    name: str
    is_well: bool
    words: str
    alarm: str = ""  # a word or two for a monitor, if it is the operator who must act


def night_health(now: dt.datetime) -> Health:
    if trouble := night_trouble(now):
        return Health(_("The night"), False, trouble, "overdue" if night_is_overdue(now) else "")
    job = latest_pricing()
    return Health(
        _("The night"), True, "" if job is None else job.report if job.finished_at else job.get_stage_display()
    )


def night_trouble(now: dt.datetime) -> str:
    job = latest_night()
    if job and job.status == Job.Status.FAILED:
        message = _("The night of %(date)s failed, and will be retried. Old prices stay until then. %(cause)s")
        return message % {"date": date_format(job.date), "cause": job.report[-300:]}
    if job is None or night_is_overdue(now):
        return _("The night is overdue, so prices and coupons are not being renewed. Tell your operator.")
    return ""


def tick_health(now: dt.datetime) -> Health:
    return _heartbeat_health(_("The scheduler"), Heartbeat.CHORES, now)


def pricing_worker_health(now: dt.datetime) -> Health | None:
    """None in the embedded mode, which has no such worker."""
    if settings.CELERY_TASK_ALWAYS_EAGER:
        return None
    name = _("The pricing worker")
    if Job.objects.filter(status=Job.Status.RUNNING, held_until__gt=now).exists() or backup_is_running(now):
        return Health(name, True, _("It is at work."))
    return _heartbeat_health(name, Heartbeat.PRICING_QUEUE, now)


def _heartbeat_health(name: str, heart: str, now: dt.datetime) -> Health:
    beat = Heartbeat.objects.filter(name=heart).first()
    if beat is None:
        has_had_time = Job.objects.filter(started_at__lte=now - LONGEST_SILENCE).exists()
        return Health(name, False, _("It has never run. Tell your operator."), "stopped" if has_had_time else "")
    is_well = abs(now - beat.beat_at) < LONGEST_SILENCE
    words = _("It last ran at %(moment)s.") % {"moment": moment(beat.beat_at)}
    return Health(name, is_well, words, "" if is_well else "stopped")


def mail_goes_to_a_folder() -> bool:
    return bool(settings.EMAIL_BACKEND == "booking.mail.folder.FolderBackend")


def mail_health(now: dt.datetime) -> Health:
    waiting, relay = Mail.objects.filter(status=Mail.Status.WAITING), Relay.current()
    troubles, alarm = [], ""
    if relay.failing_since and waiting.exists():
        message = _("The mail server has taken nothing since %(moment)s: %(cause)s")
        troubles.append(message % {"moment": moment(relay.failing_since), "cause": relay.error})
        alarm = "failing" if now - relay.failing_since > LONGEST_RELAY_TROUBLE else ""
    elif refused := waiting.exclude(error="").last():
        troubles.append(_("One will be tried again: %(cause)s") % {"cause": refused.error})
    an_hour_ago = now - LONGEST_WAIT_FOR_MAIL
    is_moving = relay.accepted_at and relay.accepted_at > an_hour_ago
    if not (is_moving or alarm) and waiting.filter(due_at__lt=an_hour_ago).exists():
        troubles.append(_("Nothing has been sent for an hour. Tell your operator."))
        alarm = "stopped"
    if dropped := Mail.objects.filter(status=Mail.Status.DROPPED).count():
        troubles.append(_("Messages not sent: %(count)d. Deal with them in the outbox.") % {"count": dropped})
    if mail_goes_to_a_folder():
        troubles.append(_("No mail server is set, so messages only go to a folder, and nobody gets them."))
    words = _("Messages waiting: %(count)d.") % {"count": waiting.count()}
    return Health(_("E-mail"), not troubles, " ".join([words, *troubles]), alarm)


def health_of_test_mail() -> Health:
    """How the last test that staff sent has fared."""
    name, mail = _("E-mail"), Mail.objects.filter(kind=Mail.Kind.TEST).order_by("pk").last()
    if mail_goes_to_a_folder():
        return Health(name, False, _("No mail server is set, so messages only go to a folder, and nobody gets them."))
    if mail is None:
        return Health(name, False, _("Residents need e-mail to sign up. Check that it arrives."))
    if mail.status == Mail.Status.SENT:
        return Health(name, True, _("The mail server took the test for %(email)s.") % {"email": mail.address})
    if mail.error:
        return Health(name, False, _("The test has not gone: %(cause)s") % {"cause": mail.error})
    return Health(name, False, _("The test is waiting to be sent."))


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
