from django.db import models
from django.db.models import Q
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from booking.models.beaches import Beach, Weekday
from booking.models.policy import LOWEST_PRICE
from booking.models.residents import ResidentGroup
from booking.models.slots import TimeSlot


class Taste(models.Model):
    """How much a group likes one block of a beach's week, on average."""

    group = models.ForeignKey(ResidentGroup, on_delete=models.CASCADE, related_name="tastes")
    beach = models.ForeignKey(Beach, on_delete=models.CASCADE, related_name="tastes")
    weekday = models.PositiveSmallIntegerField(choices=Weekday)
    start_time = models.TimeField()
    appeal = models.FloatField(help_text=_("A favourite outing is about 1, which is worth a full wallet of coupons."))

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["group", "beach", "weekday", "start_time"], name="taste_is_unique"),
            models.CheckConstraint(
                condition=Q(appeal__gt=0, appeal__lte=100),
                name="taste_appeal_in_range",
                violation_error_message=_("The appeal must be above 0, and at most 100."),
            ),
        ]

    def __str__(self) -> str:
        return f"{self.group}: {self.beach}, {self.get_weekday_display()} {self.start_time:%H:%M}"


class PricingRun(models.Model):
    """One attempt to price the slots, kept for audit whether or not it worked."""

    class Status(models.TextChoices):
        RUNNING = "running", _("Running")
        POSTED = "posted", _("Prices posted")
        FAILED = "failed", _("Failed")

    date = models.DateField(_("night"), db_index=True)
    status = models.CharField(max_length=20, choices=Status, default=Status.RUNNING)
    started_at = models.DateTimeField()
    finished_at = models.DateTimeField(null=True)
    agent_count = models.PositiveIntegerField(_("forecast households"))
    slot_count = models.PositiveIntegerField(_("slots"))
    wallet_cap = models.PositiveIntegerField()
    certified = models.BooleanField(default=False)
    residuals = models.JSONField(default=dict, help_text=_("Each condition's worst breach, and its tolerance."))
    engine = models.CharField(max_length=20, blank=True)
    iterations = models.PositiveIntegerField(null=True)
    seconds = models.FloatField(_("seconds solving"), null=True)
    error = models.TextField(blank=True)

    class Meta:
        constraints = [
            models.CheckConstraint(
                condition=~Q(status="posted") | Q(certified=True), name="run_posted_only_if_certified"
            )
        ]

    def __str__(self) -> str:
        return gettext("Run %(number)s, night of %(date)s") % {"number": self.pk, "date": self.date}


class PricingArchive(models.Model):
    """A run's market and result as a zip file, apart from the run so that lists stay light."""

    run = models.OneToOneField(PricingRun, on_delete=models.CASCADE, primary_key=True, related_name="archive")
    content = models.BinaryField()

    def __str__(self) -> str:
        return f"pricing-run-{self.pk}.zip"


class SlotPrice(models.Model):
    """What one run made of one slot."""

    run = models.ForeignKey(PricingRun, on_delete=models.CASCADE, related_name="prices")
    slot = models.ForeignKey(TimeSlot, on_delete=models.PROTECT, related_name="price_history")
    equilibrium_price = models.FloatField()
    posted_price = models.PositiveIntegerField()
    places_left = models.PositiveIntegerField()
    forecast_demand = models.FloatField(help_text=_("People, at the equilibrium price."))

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["run", "slot"], name="run_prices_a_slot_once"),
            models.CheckConstraint(
                condition=Q(posted_price__gte=LOWEST_PRICE, equilibrium_price__gte=0), name="run_price_above_floor"
            ),
        ]

    def __str__(self) -> str:
        return f"{self.slot}: {self.posted_price}"
