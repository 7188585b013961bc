"""Whether the work that nobody watches is being done."""

import datetime as dt
from dataclasses import dataclass

from django.utils.translation import gettext as _

from booking.models import Heartbeat, Job, Mail
from booking.queries.night import latest_night, night_is_overdue
from booking.wording import moment

LONGEST_SILENCE = dt.timedelta(minutes=5)
LONGEST_WAIT_FOR_MAIL = dt.timedelta(hours=1)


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
