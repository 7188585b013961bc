from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from booking.models.permits import Permit
from booking.models.residents import Resident
from booking.models.slots import TimeSlot
from booking.models.wishes import WishList


class Mail(models.Model):
    """An e-mail that is owed. It is stored by the transaction that causes it, and written and sent afterwards."""

    class Kind(models.TextChoices):
        CONFIRMATION = "confirmation", _("Permit confirmed")
        WAITING_LIST_WIN = "waiting_list_win", _("Permit from the waiting list")
        REMINDER = "reminder", _("Reminder")
        CANCELLATION = "cancellation", _("Permit cancelled")
        WITHDRAWAL = "withdrawal", _("Permit withdrawn by the city")
        NO_SHOW = "no_show", _("Permit not used in time")
        LIST_CLOSED = "list_closed", _("Waiting list closed")
        DRAW_RESULT = "draw_result", _("Result of the draw")
        VERIFIED = "verified", _("Household verified")
        NEWS = "news", _("A change by the city")
        PREPARED = "prepared", _("Account or staff notice")

    class Status(models.TextChoices):
        WAITING = "waiting", _("Waiting")
        SENT = "sent", _("Sent")
        DROPPED = "dropped", _("Not sent")

    BULK_KINDS = (Kind.DRAW_RESULT, Kind.REMINDER, Kind.VERIFIED, Kind.NEWS)  # they come in thousands, and can wait

    kind = models.CharField(_("kind"), max_length=20, choices=Kind)
    resident = models.ForeignKey(
        Resident, verbose_name=_("resident"), on_delete=models.CASCADE, null=True, related_name="mail"
    )
    permit = models.ForeignKey(
        Permit, verbose_name=_("permit"), on_delete=models.CASCADE, null=True, related_name="mail", db_index=False
    )
    slot = models.ForeignKey(
        TimeSlot, verbose_name=_("time slot"), on_delete=models.CASCADE, null=True, related_name="+", db_index=False
    )
    wish_list = models.ForeignKey(WishList, on_delete=models.CASCADE, null=True, related_name="+", db_index=False)
    # Prepared mail has its own address and words. They may hold a secret link, so they are wiped once it has gone.
    address = models.EmailField(_("address"), blank=True)
    details = models.JSONField(default=dict)
    status = models.CharField(_("status"), max_length=20, choices=Status, default=Status.WAITING)
    attempts = models.PositiveSmallIntegerField(_("attempts"), default=0)
    error = models.CharField(_("error"), max_length=200, blank=True)
    created_at = models.DateTimeField(_("created"))
    due_at = models.DateTimeField(help_text=_("When it is next tried."))
    finished_at = models.DateTimeField(_("finished"), null=True)

    class Meta:
        verbose_name = _("e-mail")
        verbose_name_plural = _("outbox")
        indexes = [models.Index(fields=["due_at"], condition=Q(status="waiting"), name="mail_waiting")]
        constraints = [
            models.UniqueConstraint(fields=["permit", "kind"], name="mail_once_a_permit_and_kind"),
            models.CheckConstraint(
                condition=Q(kind="prepared") | Q(resident__isnull=False), name="mail_has_a_recipient"
            ),
        ]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} {self.pk}"
