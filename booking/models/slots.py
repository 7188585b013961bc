import datetime as dt

from django.db import models
from django.db.models import F, Q
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from booking.models.beaches import MIDNIGHT, Beach, Category
from booking.models.policy import LOWEST_PRICE


class Round(models.Model):
    """The days that go on sale together."""

    start_date = models.DateField(unique=True)
    end_date = models.DateField(unique=True, help_text=_("The day after its last."))
    release_date = models.DateField()
    granted_at = models.DateTimeField(null=True, help_text=_("From then on, residents are owed its grant."))
    released_at = models.DateTimeField(null=True, help_text=_("When its first prices were posted."))

    class Meta:
        ordering = ["start_date"]
        constraints = [
            models.CheckConstraint(
                condition=Q(release_date__lte=F("start_date"), start_date__lt=F("end_date")),
                name="round_dates_in_order",
            ),
            models.CheckConstraint(
                condition=Q(released_at__isnull=True) | Q(granted_at__isnull=False), name="round_granted_before_release"
            ),
        ]

    def __str__(self) -> str:
        last_date = self.end_date - dt.timedelta(days=1)
        return f"{self.start_date}" if last_date == self.start_date else f"{self.start_date} – {last_date}"


class DayType(models.Model):
    """A category and a local date, in which a resident holds at most one permit."""

    category = models.ForeignKey(Category, on_delete=models.PROTECT, related_name="day_types")
    date = models.DateField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["date", "category"], name="day_type_is_unique")]

    def __str__(self) -> str:
        return f"{self.category} {self.date}"


class TimeSlotQuerySet(models.QuerySet["TimeSlot"]):
    def to_price(self, now: dt.datetime) -> "TimeSlotQuerySet":
        """Those with places to sell in a round whose coupons are out. A full slot keeps its last price."""
        return self.filter(
            status=TimeSlot.Status.OPEN,
            ends_at__gt=now,
            round__granted_at__isnull=False,
            places_sold__lt=F("capacity"),
        )


class TimeSlot(models.Model):
    """A beach, a date and a block."""

    class Status(models.TextChoices):
        OPEN = "open", _("Open")
        CLOSED = "closed", _("Closed")
        NO_PERMIT = "no_permit", _("No permit needed")

    beach = models.ForeignKey(Beach, on_delete=models.PROTECT, related_name="slots")
    day_type = models.ForeignKey(DayType, on_delete=models.PROTECT, related_name="slots")
    round = models.ForeignKey(Round, on_delete=models.PROTECT, related_name="slots")
    date = models.DateField(db_index=True, help_text=_("By the city's clock."))
    starts_at = models.DateTimeField()
    ends_at = models.DateTimeField(db_index=True)
    capacity = models.PositiveIntegerField()
    places_sold = models.PositiveIntegerField(default=0)
    price = models.PositiveIntegerField(null=True, help_text=_("Coupons a person. Empty until it goes on sale."))
    pricing_run = models.ForeignKey("PricingRun", on_delete=models.PROTECT, null=True, related_name="slots")
    status = models.CharField(max_length=20, choices=Status, default=Status.OPEN)
    status_reason = models.CharField(max_length=200, blank=True, help_text=_("Shown to residents."))

    objects = TimeSlotQuerySet.as_manager()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["beach", "starts_at"], name="slot_starts_once"),
            models.CheckConstraint(condition=Q(ends_at__gt=F("starts_at")), name="slot_ends_after_start"),
            models.CheckConstraint(condition=Q(places_sold__lte=F("capacity")), name="slot_within_capacity"),
            models.CheckConstraint(condition=Q(price__gte=LOWEST_PRICE), name="slot_price_above_floor"),
            models.CheckConstraint(
                condition=Q(price__isnull=False) | Q(places_sold=0), name="slot_priced_before_it_is_sold"
            ),
        ]

    def __str__(self) -> str:
        return f"{self.beach}, {self.date} {self.hours}"

    @property
    def places_left(self) -> int:
        return self.capacity - self.places_sold

    @property
    def start_time(self) -> dt.time:
        return timezone.localtime(self.starts_at).time()

    @property
    def hours(self) -> str:
        end_time = timezone.localtime(self.ends_at).time()
        return f"{self.start_time:%H:%M}–" + ("24:00" if end_time == MIDNIGHT else f"{end_time:%H:%M}")
