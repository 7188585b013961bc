from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from booking.models.accounts import User
from booking.models.beaches import Beach
from booking.models.permits import Permit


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


class Admission(models.Model):
    """A party that was let in. One from an offline list is kept, and flagged, even if its permit was not good."""

    permit = models.ForeignKey(Permit, verbose_name=_("permit"), on_delete=models.PROTECT, related_name="admissions")
    beach = models.ForeignKey(Beach, verbose_name=_("beach"), on_delete=models.PROTECT, related_name="admissions")
    admitted_at = models.DateTimeField(_("admitted"))
    verdict = models.CharField(_("verdict"), max_length=20, choices=Verdict)
    offline = models.BooleanField(_("from an offline list"), default=False)
    nonce = models.CharField(max_length=64, blank=True, help_text=_("Tells a repeated tap from a second scan."))
    made_by = models.ForeignKey(User, verbose_name=_("made by"), on_delete=models.PROTECT, related_name="admissions")
    created_at = models.DateTimeField(_("created"))

    class Meta:
        verbose_name = _("admission")
        verbose_name_plural = _("admissions")
        constraints = [
            models.UniqueConstraint(fields=["permit"], condition=Q(verdict="admitted"), name="admission_once_a_permit"),
            models.CheckConstraint(condition=Q(verdict="admitted") | Q(offline=True), name="admission_flagged_offline"),
        ]

    def __str__(self) -> str:
        return f"{self.permit}: {self.get_verdict_display()}"
