from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _


class Job(models.Model):
    """One piece of scheduled work for one local date. Whoever holds its lease may do it."""

    class Name(models.TextChoices):
        NIGHT = "night", _("The night")

    class Status(models.TextChoices):
        WAITING = "waiting", _("Waiting")
        RUNNING = "running", _("Running")
        DONE = "done", _("Done")
        FAILED = "failed", _("Failed, to be retried")

    name = models.CharField(max_length=20, choices=Name)
    date = models.DateField()
    status = models.CharField(max_length=20, choices=Status, default=Status.WAITING)
    attempts = models.PositiveIntegerField(default=0, help_text=_("Only the latest attempt holds the lease."))
    held_until = models.DateTimeField(null=True, help_text=_("The end of the lease, or of the wait before a retry."))
    started_at = models.DateTimeField(null=True)
    finished_at = models.DateTimeField(null=True)
    outcome = models.TextField(blank=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["name", "date"], name="job_once_a_date"),
            models.UniqueConstraint(fields=["name"], condition=Q(status="running"), name="job_runs_one_at_a_time"),
            models.CheckConstraint(
                condition=Q(status__in=["waiting", "done"]) | Q(held_until__isnull=False), name="job_hold_has_an_end"
            ),
        ]

    def __str__(self) -> str:
        return f"{self.get_name_display()}, {self.date}"
