from django.core.validators import MaxValueValidator
from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from booking.models.beaches import LARGEST_CAPACITY, Beach
from booking.models.pricing import PricingRun
from booking.models.residents import ResidentGroup


class Attendance(models.Model):
    """A count of visitors from before Fairshore. It sets the first prices, and teaches what weather does."""

    beach = models.ForeignKey(Beach, verbose_name=_("beach"), on_delete=models.CASCADE, related_name="attendance")
    date = models.DateField(_("date"))
    start_time = models.TimeField(_("start"), help_text=_("Any time within the block that was counted."))
    visitors = models.PositiveIntegerField(_("visitors"), validators=[MaxValueValidator(10 * LARGEST_CAPACITY)])
    is_head_count = models.BooleanField(
        _("head count"), default=False, help_text=_("People who were there at that time, and not people who arrived.")
    )

    class Meta:
        verbose_name = _("count of visitors")
        verbose_name_plural = _("counts of visitors")
        constraints = [models.UniqueConstraint(fields=["beach", "date", "start_time"], name="attendance_counted_once")]

    def __str__(self) -> str:
        return f"{self.beach}, {self.date} {self.start_time:%H:%M}"


class TasteFit(models.Model):
    """What a run of release 0.1 believed that one group likes. Later runs have `lessons` instead."""

    run = models.ForeignKey(PricingRun, on_delete=models.CASCADE, related_name="fits")
    group = models.ForeignKey(ResidentGroup, on_delete=models.CASCADE, related_name="fits")
    appeal = models.JSONField(help_text=_("Rows of beach, weekday, minute of the start, and mean utility."))
    activity = models.FloatField(help_text=_("The chance that a household is free to go on its favourite day."))
    people_observed = models.FloatField(help_text=_("In sales, waiting lists and wishes."))
    error_before = models.FloatField(null=True)
    error_after = models.FloatField(null=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["run", "group"], name="run_fits_a_group_once"),
            models.CheckConstraint(condition=Q(activity__gt=0, activity__lte=1), name="fit_activity_is_a_chance"),
        ]

    def __str__(self) -> str:
        return str(self.group)
