"""Leases, by which a job that is missed, killed or delivered twice ends as if it had run once."""

import datetime as dt
from dataclasses import dataclass

from django.db import IntegrityError, transaction
from django.db.models import F, Q, QuerySet

from booking.models import Job

LEASE = dt.timedelta(minutes=2)
FIRST_RETRY, LONGEST_RETRY = dt.timedelta(minutes=2), dt.timedelta(hours=1)


class LeaseLostError(Exception):
    """Another process took the job over, after this one had been silent for too long."""


@dataclass(frozen=True)
class Lease:
    job_id: int
    attempt: int

    def renew(self, *, now: dt.datetime) -> None:
        """Extend the lease. Inside a transaction, this also keeps anyone from taking it until the commit."""
        if not self._job().update(held_until=now + LEASE):
            raise LeaseLostError("Another process has taken this job over.")

    def finish(self, *, outcome: str, now: dt.datetime) -> None:
        self._job().update(status=Job.Status.DONE, held_until=None, finished_at=now, outcome=outcome)

    def fail(self, *, outcome: str, now: dt.datetime) -> None:
        wait = min(FIRST_RETRY * 2 ** min(self.attempt - 1, 10), LONGEST_RETRY)
        self._job().update(status=Job.Status.FAILED, held_until=now + wait, finished_at=now, outcome=outcome)

    def _job(self) -> QuerySet[Job]:
        return Job.objects.filter(pk=self.job_id, attempts=self.attempt, status=Job.Status.RUNNING)


def claim_job(*, name: Job.Name, date: dt.date, now: dt.datetime, again: bool = False) -> Lease | None:
    """Take the job if it is free and due. With `again`, also if it is done, or waiting to be retried."""
    claimable = ~Q(status=Job.Status.RUNNING) if again else Q(status=Job.Status.WAITING) | Q(held_until__lte=now)
    try:
        with transaction.atomic():
            Job.objects.filter(name=name, status=Job.Status.RUNNING, held_until__lte=now).update(
                status=Job.Status.FAILED, finished_at=now, outcome="The process that ran it stopped."
            )
            job, _ = Job.objects.get_or_create(name=name, date=date)
            if not Job.objects.filter(claimable, pk=job.pk).update(
                status=Job.Status.RUNNING,
                attempts=F("attempts") + 1,
                held_until=now + LEASE,
                started_at=now,
                finished_at=None,
            ):
                return None
            job.refresh_from_db(fields=["attempts"])
    except IntegrityError:  # the job of another date is still running
        return None
    return Lease(job.pk, job.attempts)
