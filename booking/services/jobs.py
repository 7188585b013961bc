"""Leases, by which a job that is missed, killed or delivered twice ends as if it had run once."""

import datetime as dt
from dataclasses import dataclass

from django.conf import settings
from django.db import IntegrityError, transaction
from django.db.models import F, Q, QuerySet
from django.utils import timezone, translation
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from booking.models import Job, User
from booking.queries.night import due_at
from booking.services.outbox import alert_managers
from booking.wording import later

LEASE = dt.timedelta(minutes=2)
FIRST_RETRY, LONGEST_RETRY = dt.timedelta(minutes=2), dt.timedelta(hours=1)
PROCESS_STOPPED = _("The process that ran it stopped.")


class LeaseLostError(Exception):
    """Another process took the job over, after this one had been silent for too long."""


@dataclass(frozen=True)
class Lease:
    job_id: int
    attempt: int

    def renew(self, *, now: dt.datetime, stage: Job.Stage | None = None) -> None:
        """Extend the lease. Inside a transaction, this also keeps anyone from taking it until the commit."""
        if not self._job().update(held_until=now + LEASE, stage=stage or F("stage")):
            raise LeaseLostError("Another process has taken this job over.")

    def finish(self, *, outcome: StrOrPromise, now: dt.datetime) -> None:
        self._job().update(status=Job.Status.DONE, held_until=None, finished_at=now, **_stored(outcome))

    def fail(self, *, outcome: StrOrPromise, now: dt.datetime, retry: bool = True) -> None:
        until = now + min(FIRST_RETRY * 2 ** min(self.attempt - 1, 10), LONGEST_RETRY) if retry else None
        self._job().update(status=Job.Status.FAILED, held_until=until, finished_at=now, **_stored(outcome))

    def _job(self) -> QuerySet[Job]:
        return Job.objects.filter(pk=self.job_id, attempts=self.attempt, status=Job.Status.RUNNING)


def _stored(outcome: StrOrPromise) -> dict[str, object]:
    """Its readers' languages are not known yet, so it is put into each."""
    written = {}
    for language, _name in settings.LANGUAGES:
        with translation.override(language):
            written[language] = str(outcome)
    return {"outcome": written.pop("en"), "translations": written}


@transaction.atomic
def alert_once(*, lease: Lease, cause: StrOrPromise, now: dt.datetime) -> None:
    """Tell the managers that a night is failing, unless they know, or another process has taken it over."""
    job = Job.objects.filter(pk=lease.job_id, attempts=lease.attempt)
    if job.filter(alerted_at=None).update(alerted_at=now):
        body = _("The night of %(date)s failed, and will be retried. Old prices stay until then. %(cause)s")
        alert_managers(subject=_("The night failed"), body=later(body, date=job.get().date, cause=cause), now=now)


def claim_job(*, name: Job.Name, date: dt.date, now: dt.datetime, again: bool = False) -> Lease | None:
    """Take a date's job if it is free and due. With `again`, also if it is done, or waiting to be retried."""
    job, _ = Job.objects.get_or_create(name=name, date=date)
    return _claim(job.pk, ~Q(status=Job.Status.RUNNING) if again else due_at(now), now)


def request_job(*, name: Job.Name, staff: User, now: dt.datetime) -> Job:
    """Ask for work that the next tick starts. Asking again before it has started is the same request."""
    defaults = {"date": timezone.localdate(now), "requested_by": staff}
    return Job.objects.get_or_create(name=name, status=Job.Status.WAITING, defaults=defaults)[0]


def claim_request(*, job_id: int, now: dt.datetime) -> Lease | None:
    return _claim(job_id, due_at(now), now)


def _claim(job_id: int, claimable: Q, now: dt.datetime) -> Lease | None:
    job = Job.objects.filter(pk=job_id)
    try:
        with transaction.atomic():
            Job.objects.filter(status=Job.Status.RUNNING, held_until__lte=now).update(
                status=Job.Status.FAILED, finished_at=now, **_stored(PROCESS_STOPPED)
            )
            claimed = job.filter(claimable).update(
                status=Job.Status.RUNNING,
                attempts=F("attempts") + 1,
                held_until=now + LEASE,
                started_at=now,
                finished_at=None,
                stage="",
            )
            return Lease(job_id, job.get().attempts) if claimed else None
    except IntegrityError:  # another job is still running
        return None
