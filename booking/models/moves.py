"""Prices that follow sales between nights, with all that is needed to work each one out again."""

from django.db import models
from django.db.models import F, Q
from django.utils.translation import gettext_lazy as _

from booking.models.policy import LOWEST_PRICE
from booking.models.pricing import PriceLimit, PriceReason, PricingRun
from booking.models.slots import DayType, TimeSlot


class DayOutlook(models.Model):
    """What a certified run expected of the rest of one day type's sale."""

    run = models.ForeignKey(PricingRun, on_delete=models.CASCADE, related_name="outlooks")
    day_type = models.ForeignKey(DayType, on_delete=models.PROTECT, related_name="outlooks")
    content = models.JSONField()
    as_of = models.DateTimeField()  # when the run read the sales
    reviewed_at = models.DateTimeField()  # when sales were last compared with it, whether or not a price moved

    class Meta:
        constraints = [models.UniqueConstraint(fields=["day_type", "run"], name="run_foresees_a_day_once")]

    def __str__(self) -> str:
        return f"{self.run}: {self.day_type}"


class PriceReview(models.Model):
    """A comparison of sales with an outlook that moved some price."""

    outlook = models.ForeignKey(DayOutlook, on_delete=models.CASCADE, related_name="reviews")
    standing = models.JSONField()  # of each of the outlook's slots
    wallet_cap = models.PositiveIntegerField()
    created_at = models.DateTimeField(_("created"))

    def __str__(self) -> str:
        return f"{self.outlook}, {self.created_at}"


class PriceMove(models.Model):
    review = models.ForeignKey(PriceReview, on_delete=models.CASCADE, related_name="moves")
    slot = models.ForeignKey(TimeSlot, verbose_name=_("time slot"), on_delete=models.PROTECT, related_name="moves")
    previous_price = models.PositiveIntegerField(_("price before"))
    price = models.PositiveIntegerField(_("price"))
    clearing_price = models.FloatField(_("price that would just fill it"))
    reason = models.CharField(_("reason"), max_length=20, choices=PriceReason)
    limit = models.CharField(_("limit"), max_length=20, choices=PriceLimit, blank=True)
    sold = models.PositiveIntegerField(_("sold since the night"))
    expected = models.FloatField(_("expected since the night"))
    places_left = models.PositiveIntegerField(_("places left"))

    class Meta:
        verbose_name = _("price move")
        verbose_name_plural = _("price moves")
        constraints = [
            models.UniqueConstraint(fields=["review", "slot"], name="review_moves_a_slot_once"),
            models.CheckConstraint(
                condition=Q(price__gte=LOWEST_PRICE) & ~Q(price=F("previous_price")), name="move_changes_the_price"
            ),
        ]

    def __str__(self) -> str:
        return f"{self.slot}: {self.previous_price} → {self.price}"
