import datetime as dt
import re

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from booking.models.policy import LOWEST_PRICE
from booking.models.residents import Resident
from booking.models.slots import DayType, TimeSlot

LONGEST_REQUEST_KEY = 255


class PermitQuerySet(models.QuerySet["Permit"]):
    def active(self) -> "PermitQuerySet":
        """Those that take up places, and their resident's one permit of the day."""
        return self.filter(status=Permit.Status.ACTIVE)

    def coming(self, now: dt.datetime) -> "PermitQuerySet":
        return self.active().filter(slot__ends_at__gt=now)

    def with_places(self) -> "PermitQuerySet":
        return self.select_related("slot__beach")


class Permit(models.Model):
    """A slot for a party. Its terms never change: a change ends it and issues another."""

    class Status(models.TextChoices):
        ACTIVE = "active", _("Valid")
        CANCELLED = "cancelled", _("Cancelled")
        CHANGED = "changed", _("Replaced by another")
        REVOKED = "revoked", _("Withdrawn by the city")
        NO_SHOW = "no_show", _("Not used in time")

    class Source(models.TextChoices):
        SALE = "sale", _("Bought")
        COUNTER = "counter", _("Bought at the counter")
        DRAW = "draw", _("Won in the draw")
        WAITING_LIST = "waiting_list", _("From the waiting list")

    code = models.CharField(_("code"), max_length=12, unique=True)
    resident = models.ForeignKey(Resident, verbose_name=_("resident"), on_delete=models.PROTECT, related_name="permits")
    slot = models.ForeignKey(TimeSlot, verbose_name=_("time slot"), on_delete=models.PROTECT, related_name="permits")
    # A copy of the slot's, so that the database itself can hold "one permit a day".
    day_type = models.ForeignKey(DayType, on_delete=models.PROTECT, related_name="permits")
    party_size = models.PositiveSmallIntegerField(_("people"))
    price = models.PositiveIntegerField(_("price"), help_text=_("Coupons paid for each person."))
    status = models.CharField(_("status"), max_length=20, choices=Status, default=Status.ACTIVE)
    source = models.CharField(_("source"), max_length=20, choices=Source, default=Source.SALE)
    request_key = models.CharField(
        max_length=LONGEST_REQUEST_KEY, blank=True, help_text=_("Tells a repeated request from a new one.")
    )
    replaces = models.OneToOneField(
        "self", verbose_name=_("replaces"), on_delete=models.PROTECT, null=True, related_name="replacement"
    )
    created_at = models.DateTimeField(_("created"))
    admitted_at = models.DateTimeField(_("admitted"), null=True)
    ended_at = models.DateTimeField(_("ended"), null=True, help_text=_("When it stopped being valid."))

    objects = PermitQuerySet.as_manager()

    class Meta:
        verbose_name = _("permit")
        verbose_name_plural = _("permits")
        constraints = [
            models.UniqueConstraint(
                fields=["resident", "day_type"], condition=Q(status="active"), name="permit_one_a_day_type"
            ),
            models.UniqueConstraint(
                fields=["resident", "request_key"], condition=~Q(request_key=""), name="permit_one_a_request"
            ),
            models.CheckConstraint(condition=Q(party_size__gte=1), name="permit_has_a_party"),
            # A winner of the draw pays no more than their balance, which may be nothing.
            models.CheckConstraint(
                condition=Q(price__gte=LOWEST_PRICE) | Q(source="draw"), name="permit_price_above_floor"
            ),
            models.CheckConstraint(
                condition=Q(status="active", ended_at__isnull=True) | (~Q(status="active") & Q(ended_at__isnull=False)),
                name="permit_ended_unless_active",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.code[:4]}-{self.code[4:]}"

    @staticmethod
    def normalise_code(typed: str) -> str:
        """A code as it is stored, however it was typed."""
        return re.sub("[^A-Z0-9]", "", typed.upper())

    @property
    def total(self) -> int:
        return self.price * self.party_size
