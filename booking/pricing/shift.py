import datetime as dt
from collections.abc import Callable
from dataclasses import dataclass

from booking.models import Job
from booking.pricing.solver_process import Solver
from booking.services.jobs import Lease

Clock = Callable[[], dt.datetime]


@dataclass(frozen=True)
class Shift:
    """One process's turn at a job. The clock is the real one, except when the demo makes its history."""

    lease: Lease
    date: dt.date
    clock: Clock
    solver: Solver | None = None  # in place of a new child process for each run

    @property
    def now(self) -> dt.datetime:
        return self.clock()

    def report(self, stage: Job.Stage | None = None) -> None:
        """Say that the work goes on, and at which stage."""
        self.lease.renew(now=self.now, stage=stage)
