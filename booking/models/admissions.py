from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from booking.models.accounts import User
from booking.models.beaches import Beach
from booking.models.permits import Permit

LONGEST_NONCE = 64


class Verdict(models.TextChoices):
    """A gate's answers. The codes are stable: programs may depend on them."""

    VALID = "valid", _("Valid")
    ADMITTED = "admitted", _("Admitted")
    ALREADY_USED = "already_used", _("Already used")
    WRONG_BEACH = "wrong_beach", _("Wrong beach")
    TOO_EARLY = "too_early", _("Too early")
    TOO_LATE = "too_late", _("Too late")
    NOT_VALID = "not_valid", _("No longer valid")
    UNKNOWN = "unknown", _("No such permit")
    TOO_MANY = "too_many", _("Too many people")
    NO_ROOM = "no_room", _("No room")
    LET_OUT = "let_out", _("Gone out")
    NOT_INSIDE = "not_inside", _("Nobody is inside")
    UNDONE = "undone", _("Undone")
    CANNOT_UNDO = "cannot_undo", _("Cannot be undone")


DONE = (Verdict.ADMITTED, Verdict.LET_OUT, Verdict.UNDONE)


class Action(models.TextChoices):
    """What an attendant does with a permit."""

    IN = "in", _("In")
    AGAIN = "again", _("In again")  # people who went out unseen, and so are still counted as inside
    OUT = "out", _("Out")
    LEAVE = "leave", _("Out for good")
    UNDO = "undo", _("Undo")


class AdmissionQuerySet(models.QuerySet["Admission"]):
    def standing(self) -> "AdmissionQuerySet":
        """Without mistakes and their undoing, in the order in which they were recorded."""
        return self.filter(undoing=None).exclude(action=Action.UNDO).order_by("pk")

    def flagged(self) -> "AdmissionQuerySet":
        """What a gate did with no signal, and would have been refused with one."""
        return self.filter(undoing=None).exclude(verdict__in=DONE)


class Admission(models.Model):
    """A line of the gates' log, which is never edited. What was done with no signal is kept even if it was not good."""

    permit = models.ForeignKey(Permit, verbose_name=_("permit"), on_delete=models.PROTECT, related_name="admissions")
    beach = models.ForeignKey(Beach, verbose_name=_("beach"), on_delete=models.PROTECT, related_name="admissions")
    admitted_at = models.DateTimeField(_("time"))
    action = models.CharField(_("action"), max_length=10, choices=Action, default=Action.IN)
    people = models.PositiveSmallIntegerField(_("people"), default=0)
    # What it added to its permit's `people_inside` and `places_freed`.
    entered = models.SmallIntegerField(default=0, editable=False)
    freed = models.SmallIntegerField(default=0, editable=False)
    undoes = models.OneToOneField(
        "self", verbose_name=_("undoes"), on_delete=models.PROTECT, null=True, related_name="undoing"
    )
    verdict = models.CharField(_("verdict"), max_length=20, choices=Verdict)
    offline = models.BooleanField(_("with no signal"), default=False)
    nonce = models.CharField(
        max_length=LONGEST_NONCE, blank=True, help_text=_("Tells a repeated tap from a second scan.")
    )
    made_by = models.ForeignKey(User, verbose_name=_("made by"), on_delete=models.PROTECT, related_name="admissions")
    created_at = models.DateTimeField(_("created"))

    objects = AdmissionQuerySet.as_manager()

    class Meta:
        verbose_name = _("admission")
        verbose_name_plural = _("admissions")
        indexes = [models.Index(fields=["created_at"], condition=~Q(verdict__in=DONE), name="admission_is_flagged")]
        constraints = [
            models.UniqueConstraint(fields=["permit", "nonce"], condition=~Q(nonce=""), name="admission_once_a_tap"),
            models.CheckConstraint(condition=Q(verdict__in=DONE) | Q(offline=True), name="admission_flagged_offline"),
        ]

    def __str__(self) -> str:
        return f"{self.permit}: {self.get_verdict_display()}"
