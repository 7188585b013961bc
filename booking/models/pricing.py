from django.db import models
from django.db.models import Q
from django.utils.formats import date_format
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from booking.models.accounts import User
from booking.models.policy import LOWEST_PRICE
from booking.models.slots import TimeSlot


class PriceReason(models.TextChoices):
    """The mathematics' `Reason`, for staff. Residents get a sentence for each."""

    ROOM = "room", _("Room for all")
    FILLS = "fills", _("Expected to just fill")
    BY_HAND = "by_hand", _("Set by staff")
    FASTER = "faster", _("Selling faster than expected")
    BUSY_DAY = "busy_day", _("Its day is selling faster")
    SHORT = "short", _("Too few places at the old price")
    SLOWER = "slower", _("Selling slower than expected")
    QUIET_DAY = "quiet_day", _("Its day is selling slower")
    FREED = "freed", _("Places came free")
    SPARE = "spare", _("Too few buyers at the old price")


class PriceLimit(models.TextChoices):
    CEILING = "ceiling", _("The highest price")
    RESERVE = "reserve", _("The least while the day could yet be busy")
    RISE = "rise", _("The largest rise")
    FALL = "fall", _("The largest fall")


CONDITIONS = {
    "over_capacity": _("No slot is oversold"),
    "unsold": _("A slot with room left costs next to nothing"),
    "over_budget": _("Nobody spends more than they have"),
    "over_type": _("Nobody gets more than one permit a day"),
    "regret": _("Everyone gets the best that they can afford"),
    "negative": _("No price or share is negative"),
}


class PricingRun(models.Model):
    """One attempt to price the slots, kept for audit whether or not it worked."""

    class Status(models.TextChoices):
        RUNNING = "running", _("Running")
        POSTED = "posted", _("Prices posted")
        FAILED = "failed", _("Failed")
        PREVIEW = "preview", _("Preview only")
        FORCED = "forced", _("Forced, at earlier prices")

    date = models.DateField(_("night"), db_index=True)
    status = models.CharField(_("status"), max_length=20, choices=Status, default=Status.RUNNING)
    started_at = models.DateTimeField(_("started"))
    finished_at = models.DateTimeField(_("finished"), null=True)
    agent_count = models.PositiveIntegerField(_("agents in the market"), default=0)
    slot_count = models.PositiveIntegerField(_("slots"))
    wallet_cap = models.PositiveIntegerField(_("wallet cap"))
    certified = models.BooleanField(_("certified"), default=False)
    residuals = models.JSONField(default=dict, help_text=_("Each condition's worst breach, and its tolerance."))
    engine = models.CharField(max_length=20, blank=True)
    iterations = models.PositiveIntegerField(null=True)
    seconds = models.FloatField(_("seconds solving"), null=True)
    convergence = models.JSONField(default=list, help_text=_("The iteration and residual of each step of the search."))
    lessons = models.JSONField(default=dict)  # what it learned, for people to read
    error = models.TextField(_("error"), blank=True)

    class Meta:
        verbose_name = _("pricing run")
        verbose_name_plural = _("pricing runs")
        constraints = [
            models.CheckConstraint(
                condition=~Q(status="posted") | Q(certified=True), name="run_posted_only_if_certified"
            )
        ]

    def __str__(self) -> str:
        return gettext("Run %(number)s, night of %(date)s") % {"number": self.pk, "date": date_format(self.date)}

    @property
    def conditions(self) -> list[tuple[str, dict[str, float]]]:
        """Each condition of the certificate in words, with its residual."""
        return [(str(words), self.residuals[name]) for name, words in CONDITIONS.items() if name in self.residuals]


class PricingArchive(models.Model):
    """A run's market and result as a zip file, apart from the run so that lists stay light."""

    run = models.OneToOneField(PricingRun, on_delete=models.CASCADE, primary_key=True, related_name="archive")
    content = models.BinaryField()

    def __str__(self) -> str:
        return f"pricing-run-{self.pk}.zip"


class SlotPriceQuerySet(models.QuerySet["SlotPrice"]):
    def posted(self) -> "SlotPriceQuerySet":
        """Those that residents were shown."""
        return self.filter(run__status__in=[PricingRun.Status.POSTED, PricingRun.Status.FORCED])


class SlotPrice(models.Model):
    """What one run made of one slot. A forced release has a posted price, and no forecast."""

    run = models.ForeignKey(PricingRun, on_delete=models.CASCADE, related_name="prices")
    # A slot that has only been previewed goes when its timetable changes.
    slot = models.ForeignKey(TimeSlot, on_delete=models.CASCADE, related_name="price_history")
    equilibrium_price = models.FloatField(null=True)
    posted_price = models.PositiveIntegerField()
    places_left = models.PositiveIntegerField()
    previous_price = models.PositiveIntegerField(null=True)
    forecast_demand = models.FloatField(null=True, help_text=_("People, at the posted price."))
    interest = models.FloatField(null=True, help_text=_("People who would come if no slot cost anything."))
    reason = models.CharField(_("reason"), max_length=20, choices=PriceReason, blank=True, default="")
    limit = models.CharField(_("limit"), max_length=20, choices=PriceLimit, blank=True, default="")

    objects = SlotPriceQuerySet.as_manager()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["run", "slot"], name="run_prices_a_slot_once"),
            models.CheckConstraint(
                condition=Q(posted_price__gte=LOWEST_PRICE, equilibrium_price__gte=0), name="run_price_above_floor"
            ),
        ]

    def __str__(self) -> str:
        return f"{self.slot}: {self.posted_price}"

    @property
    def change(self) -> int | None:
        return None if self.previous_price is None else self.posted_price - self.previous_price


class PriceOverride(models.Model):
    """A price that staff set by hand, and why."""

    slot = models.ForeignKey(TimeSlot, verbose_name=_("time slot"), on_delete=models.PROTECT, related_name="overrides")
    price = models.PositiveIntegerField(_("price"))
    reason = models.CharField(_("reason"), max_length=200, help_text=_("Shown to residents."))
    made_by = models.ForeignKey(User, verbose_name=_("made by"), on_delete=models.PROTECT, related_name="overrides")
    created_at = models.DateTimeField(_("created"))

    class Meta:
        verbose_name = _("price override")
        verbose_name_plural = _("price overrides")
        constraints = [
            models.CheckConstraint(condition=Q(price__gte=LOWEST_PRICE) & ~Q(reason=""), name="override_is_explained")
        ]

    def __str__(self) -> str:
        return f"{self.slot}: {self.price}"
