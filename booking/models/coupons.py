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
    owed = models.PositiveIntegerField(_("owed"), default=0)  # advanced, and taken from whatever comes in next

    class Meta:
        verbose_name = _("coupon budget")
        verbose_name_plural = _("coupon budgets")
        constraints = [models.CheckConstraint(condition=Q(balance=0) | Q(owed=0), name="budget_holds_or_owes")]

    def __str__(self) -> str:
        return str(self.resident)

    @property
    def net(self) -> int:
        return self.balance - self.owed


class LedgerEntry(models.Model):
    """One change to a balance. Entries are only ever added."""

    class Kind(models.TextChoices):
        GRANT = "grant", _("Grant")
        PURCHASE = "purchase", _("Purchase")
        REFUND = "refund", _("Refund")
        ADJUSTMENT = "adjustment", _("Adjustment")
        FALL = "price_fall", _("Fall in price")
        ADVANCE = "advance", _("Advance")
        REPAYMENT = "repayment", _("Advance paid back")

    # Every household gets an entry at each release, so the keys have no indexes but those that `Meta` lists.
    budget = models.ForeignKey(
        CouponBudget, verbose_name=_("resident"), on_delete=models.PROTECT, related_name="entries", db_index=False
    )
    kind = models.CharField(_("kind"), max_length=20, choices=Kind)
    amount = models.IntegerField(_("amount"))
    balance_after = models.PositiveIntegerField(_("balance after"))
    room = models.PositiveIntegerField(null=True, editable=False)  # that a grant left below the wallet cap
    withheld = models.PositiveIntegerField(
        _("made up by a grant"),
        default=0,
        help_text=_("Left out of a refund, because a grant has refilled the wallet since the purchase."),
    )
    round = models.ForeignKey(
        Round, verbose_name=_("round"), on_delete=models.PROTECT, null=True, related_name="grants", db_index=False
    )
    permit = models.ForeignKey(
        Permit, verbose_name=_("permit"), on_delete=models.PROTECT, null=True, related_name="entries", db_index=False
    )
    reason = models.CharField(_("reason"), max_length=200, blank=True)
    made_by = models.ForeignKey(
        User, verbose_name=_("made by"), on_delete=models.PROTECT, null=True, related_name="+", db_index=False
    )
    created_at = models.DateTimeField(_("created"))

    class Meta:
        verbose_name = _("ledger entry")
        verbose_name_plural = _("ledger entries")
        indexes = [models.Index(fields=["made_by"], condition=Q(made_by__isnull=False), name="ledger_by_staff")]
        constraints = [
            models.UniqueConstraint(fields=["budget", "round"], name="ledger_one_grant_a_round"),
            models.UniqueConstraint(
                fields=["permit", "kind"],
                condition=Q(permit__isnull=False),
                name="ledger_one_charge_and_refund_a_permit",
            ),
            models.CheckConstraint(condition=Q(balance_after__gte=F("amount")), name="ledger_was_never_negative"),
            # A grant of 0 is still entered, so that a full wallet is not topped up later in the round.
            models.CheckConstraint(
                condition=Q(kind="grant", amount__gte=0, round__isnull=False, permit__isnull=True)
                | Q(kind="purchase", amount__lte=0, round__isnull=True, permit__isnull=False)
                | Q(kind__in=["refund", "price_fall"], amount__gte=0, round__isnull=True, permit__isnull=False)
                | Q(kind="advance", amount__gt=0, round__isnull=True, permit__isnull=True)
                | Q(kind="repayment", amount__lt=0, round__isnull=True, permit__isnull=True)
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
    owed = models.PositiveIntegerField(default=0)  # by the closed account; it comes out of the new one's grants

    class Meta:
        constraints = [models.UniqueConstraint(fields=["email_digest", "round"], name="taken_grant_is_unique")]

    def __str__(self) -> str:
        return f"{self.round}: {self.email_digest[:8]}"

    @staticmethod
    def digest(email: str) -> str:
        return salted_hmac("taken grant", email.lower(), algorithm="sha256").hexdigest()


class FormerAddress(models.Model):
    """An address that a household has moved from, so that it cannot sign up with it again for a second grant.

    Or that of a sign-in that has left it, and which may go on to have a household of its own.
    """

    class Parting(models.TextChoices):
        NEW_ADDRESS = "new_address"
        LEFT = "left"
        LEFT_IN_DEBT = "left_in_debt"  # so if the household closes owing coupons, they follow this address too

    parting = models.CharField(max_length=20, choices=Parting, default=Parting.NEW_ADDRESS)
    resident = models.ForeignKey(Resident, on_delete=models.CASCADE, related_name="former_addresses")
    email_digest = models.CharField(max_length=64)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["resident", "email_digest"], name="former_address_is_unique")]

    def __str__(self) -> str:
        return f"{self.resident_id}: {self.email_digest[:8]}"
