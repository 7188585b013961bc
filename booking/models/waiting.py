import datetime as dt

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from booking.models.permits import Permit
from booking.models.policy import LOWEST_PRICE
from booking.models.residents import Resident
from booking.models.slots import TimeSlot

MOST_LISTS = 30  # that one resident may be on at a time


class WaitingEntryQuerySet(models.QuerySet["WaitingEntry"]):
    def waiting(self) -> "WaitingEntryQuerySet":
        """In the order in which they are served."""
        return self.filter(status=WaitingEntry.Status.WAITING).order_by("lot", "pk")

    def live(self, now: dt.datetime) -> "WaitingEntryQuerySet":
        return self.waiting().filter(slot__ends_at__gt=now)


class WaitingEntry(models.Model):
    """A party's place on the waiting list of a full slot, and its consent to a purchase."""

    class Status(models.TextChoices):
        WAITING = "waiting", _("Waiting")
        SERVED = "served", _("Got a permit")
        LEFT = "left", _("Left the list")
        LAPSED = "lapsed", _("The list has closed")

    resident = models.ForeignKey(
        Resident, verbose_name=_("resident"), on_delete=models.PROTECT, related_name="waiting_entries"
    )
    slot = models.ForeignKey(
        TimeSlot, verbose_name=_("time slot"), on_delete=models.PROTECT, related_name="waiting_entries"
    )
    party_size = models.PositiveSmallIntegerField(_("people"))
    max_price = models.PositiveIntegerField(
        _("highest price"), help_text=_("The price when it joined, which is the most that it pays.")
    )
    lot = models.BigIntegerField(help_text=_("The lowest is served first."))
    leaves_at = models.DateTimeField(_("leaves the list"), null=True, help_text=_("Empty to stay until it closes."))
    status = models.CharField(_("status"), max_length=20, choices=Status, default=Status.WAITING)
    permit = models.OneToOneField(
        Permit, verbose_name=_("permit"), on_delete=models.PROTECT, null=True, related_name="waiting_entry"
    )
    created_at = models.DateTimeField(_("created"))
    ended_at = models.DateTimeField(_("ended"), null=True)

    objects = WaitingEntryQuerySet.as_manager()

    class Meta:
        verbose_name = _("waiting list entry")
        verbose_name_plural = _("waiting list entries")
        constraints = [
            models.UniqueConstraint(
                fields=["slot", "resident"], condition=Q(status="waiting"), name="waiting_once_a_slot"
            ),
            models.CheckConstraint(
                condition=Q(party_size__gte=1, max_price__gte=LOWEST_PRICE), name="waiting_has_a_party_and_a_price"
            ),
            models.CheckConstraint(
                condition=Q(status="waiting", ended_at__isnull=True, permit__isnull=True)
                | Q(status="served", ended_at__isnull=False, permit__isnull=False)
                | Q(status__in=["left", "lapsed"], ended_at__isnull=False, permit__isnull=True),
                name="waiting_entry_fits_its_status",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.resident}: {self.slot}"
