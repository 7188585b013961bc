"""Hours that take the place of a beach's usual week: for a period, or for one date."""

from django.db import models
from django.db.models import F, Q
from django.utils.formats import date_format
from django.utils.translation import gettext_lazy as _

from booking.models.beaches import MIDNIGHT, Beach, Block, WeeklyBlock

IS_SOUND = Q(capacity__gte=1) & (Q(end_time__gt=F("start_time")) | Q(end_time=MIDNIGHT))


class Period(models.Model):
    """Dates that have a week of their own, such as the high season. A beach's periods do not overlap."""

    beach = models.ForeignKey(Beach, verbose_name=_("beach"), on_delete=models.CASCADE, related_name="periods")
    name = models.CharField(_("name"), max_length=100)
    first_date = models.DateField(_("first day"))
    last_date = models.DateField(_("last day"))

    class Meta:
        verbose_name = _("period")
        verbose_name_plural = _("periods")
        ordering = ["first_date"]
        constraints = [models.CheckConstraint(condition=Q(last_date__gte=F("first_date")), name="period_in_order")]

    def __str__(self) -> str:
        return f"{self.name}, {date_format(self.first_date)} – {date_format(self.last_date)}"


class PeriodBlock(WeeklyBlock):
    period = models.ForeignKey(Period, on_delete=models.CASCADE, related_name="blocks")

    class Meta:
        ordering = ["weekday", "start_time"]
        constraints = [
            models.UniqueConstraint(fields=["period", "weekday", "start_time"], name="period_block_starts_once"),
            models.CheckConstraint(condition=IS_SOUND & Q(weekday__lte=6), name="period_block_is_sound"),
        ]


class DatedBlock(Block):
    """A date that has any of these has no other blocks. They are for special hours, and for tides."""

    beach = models.ForeignKey(Beach, on_delete=models.CASCADE, related_name="dated_blocks")
    date = models.DateField(db_index=True)
    is_imported = models.BooleanField(default=False)  # as tides are, which next year must not inherit

    class Meta:
        ordering = ["date", "start_time"]
        constraints = [
            models.UniqueConstraint(fields=["beach", "date", "start_time"], name="dated_block_starts_once"),
            models.CheckConstraint(condition=IS_SOUND, name="dated_block_is_sound"),
        ]

    def __str__(self) -> str:
        return f"{date_format(self.date)} {self.hours}"

    @property
    def day(self) -> int:
        return self.date.toordinal()
