import datetime as dt

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from booking.models.accounts import User
from booking.models.permits import Permit
from booking.models.residents import Partner, Resident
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
        RELEASE = "release", _("Reminder of a release")
        VERIFIED = "verified", _("Household verified")
        NEWS = "news", _("A change by the city")
        IDLE_WARNING = "idle_warning", _("Warning to an idle account")
        MESSAGE = "message", _("Message to permit holders")
        ANNOUNCEMENT = "announcement", _("Message to a group or to everyone")
        INVITATION = "invitation", _("Invitation to sign up")
        TEST = "test", _("Test")
        PREPARED = "prepared", _("Account or staff notice")

    class Status(models.TextChoices):
        WAITING = "waiting", _("Waiting")
        SENT = "sent", _("Sent")
        DROPPED = "dropped", _("Not sent")
        NOT_NEEDED = "not_needed", _("No longer needed")

    # They come in thousands, and can wait.
    BULK_KINDS = (
        Kind.DRAW_RESULT,
        Kind.REMINDER,
        Kind.RELEASE,
        Kind.VERIFIED,
        Kind.NEWS,
        Kind.IDLE_WARNING,
        Kind.ANNOUNCEMENT,
        Kind.INVITATION,
    )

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
    # A household's letter is copied for each of its partners when it is first tried.
    partner = models.ForeignKey(Partner, on_delete=models.CASCADE, null=True, related_name="+", db_index=False)
    is_copied = models.BooleanField(default=False)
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
        verbose_name_plural = _("e-mails")
        indexes = [
            models.Index(fields=["due_at", "id"], condition=Q(status="waiting"), name="mail_waiting_in_turn"),
            models.Index(fields=["kind", "due_at", "id"], condition=Q(status="waiting"), name="mail_waiting_by_kind"),
            models.Index(fields=["finished_at"], condition=Q(status="dropped"), name="mail_dropped"),
        ]
        constraints = [
            models.UniqueConstraint(
                fields=["permit", "kind"], condition=Q(partner__isnull=True), name="mail_once_a_permit_and_kind"
            ),
            models.CheckConstraint(
                condition=Q(kind__in=["prepared", "invitation", "test"]) | Q(resident__isnull=False),
                name="mail_has_a_recipient",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} {self.pk}"

    @property
    def recipient(self) -> User | None:
        """None for mail that has an `address` of its own."""
        owner = self.partner or self.resident
        return owner.user if owner else None

    @property
    def has_its_words(self) -> bool:
        """Most kinds are written from the records. These two cannot be written again once they have been wiped."""
        return bool(self.details) or self.kind not in (self.Kind.PREPARED, self.Kind.NEWS)


class Relay(models.Model):
    """How the mail server has been answering. Every sender reads this one record, so they back off together."""

    id = models.PositiveSmallIntegerField(primary_key=True, default=1)
    accepted_at = models.DateTimeField(null=True)  # when it last took a message
    failures = models.PositiveIntegerField(default=0)  # since then, as are the next
    bounces = models.PositiveIntegerField(default=0)  # refusals that blamed the address
    pauses = models.PositiveIntegerField(default=0)
    last_refused = models.CharField(max_length=30, blank=True, default="")
    failing_since = models.DateTimeField(null=True)
    paused_until = models.DateTimeField(null=True)
    error = models.CharField(max_length=200, blank=True)
    next_turn_at = models.DateTimeField(null=True)  # under a set rate

    class Meta:
        constraints = [models.CheckConstraint(condition=Q(id=1), name="relay_is_single")]

    def __str__(self) -> str:
        return self.error

    @classmethod
    def current(cls) -> "Relay":
        return cls.objects.first() or cls()

    def is_paused(self, now: dt.datetime) -> bool:
        return self.paused_until is not None and now < self.paused_until
