from django.db import models
from django.db.models import Q
from django.utils.formats import date_format
from django.utils.translation import get_language
from django.utils.translation import gettext_lazy as _

from booking.models.accounts import User


class Job(models.Model):
    """The night of one local date, or something that staff asked for. Whoever holds its lease may do it."""

    class Name(models.TextChoices):
        NIGHT = "night", _("The night")
        REPRICE = "reprice", _("Pricing now")
        PREVIEW = "preview", _("Preview of prices")
        FORCED_RELEASE = "forced_release", _("Forced release")

    class Status(models.TextChoices):
        WAITING = "waiting", _("Waiting")
        RUNNING = "running", _("Running")
        DONE = "done", _("Done")
        FAILED = "failed", _("Failed")

    class Stage(models.TextChoices):
        PLANNING = "planning", _("Creating time slots")
        GRANTING = "granting", _("Granting coupons")
        READING = "reading", _("Reading recent sales")
        SOLVING = "solving", _("Learning tastes and finding prices")
        POSTING = "posting", _("Checking the prices")
        DRAWING = "drawing", _("Running the draw")

    ON_REQUEST = (Name.REPRICE, Name.PREVIEW, Name.FORCED_RELEASE)

    name = models.CharField(_("name"), max_length=20, choices=Name)
    date = models.DateField(_("date"))
    status = models.CharField(_("status"), max_length=20, choices=Status, default=Status.WAITING)
    attempts = models.PositiveIntegerField(
        _("attempts"), default=0, help_text=_("Only the latest attempt holds the lease.")
    )
    held_until = models.DateTimeField(null=True, help_text=_("The end of the lease, or of the wait before a retry."))
    started_at = models.DateTimeField(_("started"), null=True)
    finished_at = models.DateTimeField(_("finished"), null=True)
    requested_by = models.ForeignKey(
        User, verbose_name=_("requested by"), on_delete=models.PROTECT, null=True, related_name="jobs"
    )
    stage = models.CharField(_("stage"), max_length=20, choices=Stage, blank=True)
    outcome = models.TextField(_("outcome"), blank=True)
    translations = models.JSONField(default=dict, editable=False)  # of the outcome, which is in English
    alerted_at = models.DateTimeField(null=True, editable=False)  # when managers were told that it is failing

    class Meta:
        verbose_name = _("job")
        verbose_name_plural = _("jobs")
        constraints = [
            models.UniqueConstraint(fields=["date"], condition=Q(name="night"), name="job_one_night_a_date"),
            models.UniqueConstraint(fields=["status"], condition=Q(status="running"), name="job_runs_one_at_a_time"),
            models.UniqueConstraint(
                fields=["name"], condition=Q(status="waiting") & ~Q(name="night"), name="job_is_requested_once"
            ),
            models.CheckConstraint(
                condition=~Q(status="running") | Q(held_until__isnull=False), name="job_lease_has_an_end"
            ),
        ]

    def __str__(self) -> str:
        return f"{self.get_name_display()}, {date_format(self.date)}"

    @property
    def report(self) -> str:
        """The outcome, in the reader's language if there is a translation."""
        return str(self.translations.get(get_language(), self.outcome))


class Heartbeat(models.Model):
    """When a recurring task last ran, by which staff can tell that the scheduler is alive."""

    CHORES = "chores"
    PRICING_QUEUE = "pricing"  # a worker took a message from it

    name = models.CharField(max_length=20, primary_key=True)
    beat_at = models.DateTimeField()

    def __str__(self) -> str:
        return self.name
