from django.db import models
from django.db.models import F, Q
from django.utils.crypto import salted_hmac
from django.utils.translation import gettext_lazy as _

from booking.models.accounts import User
from booking.models.permits import Permit
from booking.models.residents import Resident
from booking.models.slots import Round


class CouponBudget(models.Model):
    """A resident's balance. Its row is also the lock on everything that the resident holds."""

    resident = models.OneToOneField(
        Resident, verbose_name=_("resident"), on_delete=models.PROTECT, primary_key=True, related_name="budget"
    )
    balance = models.PositiveIntegerField(_("balance"), default=0)

    class Meta:
        verbose_name = _("coupon budget")
        verbose_name_plural = _("coupon budgets")

    def __str__(self) -> str:
        return str(self.resident)


class LedgerEntry(models.Model):
    """One change to a balance. Entries are only ever added."""

    class Kind(models.TextChoices):
        GRANT = "grant", _("Grant")
        PURCHASE = "purchase", _("Purchase")
        REFUND = "refund", _("Refund")
        ADJUSTMENT = "adjustment", _("Adjustment")

    budget = models.ForeignKey(
        CouponBudget, verbose_name=_("resident"), on_delete=models.PROTECT, related_name="entries"
    )
    kind = models.CharField(_("kind"), max_length=20, choices=Kind)
    amount = models.IntegerField(_("amount"))
    balance_after = models.PositiveIntegerField(_("balance after"))
    round = models.ForeignKey(
        Round, verbose_name=_("round"), on_delete=models.PROTECT, null=True, related_name="grants"
    )
    permit = models.ForeignKey(
        Permit, verbose_name=_("permit"), on_delete=models.PROTECT, null=True, related_name="entries"
    )
    reason = models.CharField(_("reason"), max_length=200, blank=True)
    made_by = models.ForeignKey(User, verbose_name=_("made by"), on_delete=models.PROTECT, null=True, related_name="+")
    created_at = models.DateTimeField(_("created"))

    class Meta:
        verbose_name = _("ledger entry")
        verbose_name_plural = _("ledger entries")
        constraints = [
            models.UniqueConstraint(fields=["budget", "round"], name="ledger_one_grant_a_round"),
            models.UniqueConstraint(fields=["permit", "kind"], name="ledger_one_charge_and_refund_a_permit"),
            models.CheckConstraint(condition=Q(balance_after__gte=F("amount")), name="ledger_was_never_negative"),
            # A grant of 0 is still entered, so that a full wallet is not topped up later in the round.
            models.CheckConstraint(
                condition=Q(kind="grant", amount__gte=0, round__isnull=False, permit__isnull=True)
                | Q(kind="purchase", amount__lte=0, round__isnull=True, permit__isnull=False)
                | Q(kind="refund", amount__gte=0, round__isnull=True, permit__isnull=False)
                | (Q(kind="adjustment", round__isnull=True, permit__isnull=True) & ~Q(amount=0) & ~Q(reason="")),
                name="ledger_entry_fits_its_kind",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} {self.amount:+}"


class TakenGrant(models.Model):
    """A closed account's grant, remembered until the round is over so that signing up again brings no second one."""

    email_digest = models.CharField(max_length=64)
    round = models.ForeignKey(Round, on_delete=models.CASCADE, related_name="+")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["email_digest", "round"], name="taken_grant_is_unique")]

    def __str__(self) -> str:
        return f"{self.round}: {self.email_digest[:8]}"

    @staticmethod
    def digest(email: str) -> str:
        return salted_hmac("taken grant", email.lower(), algorithm="sha256").hexdigest()
