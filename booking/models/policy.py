import datetime as dt

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import F, Q
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

LOWEST_PRICE = 1
MOST_COUPONS = 1_000_000  # for one person; the largest household's balance then fits in 32 bits


class Policy(models.Model):
    """The one record of the city's rules."""

    class RoundLength(models.IntegerChoices):
        DAY = 1, _("One day")
        WEEK = 7, _("One week, from Monday")

    id = models.PositiveSmallIntegerField(primary_key=True, default=1, editable=False)
    grant = models.PositiveIntegerField(
        _("grant"),
        default=100,
        validators=[MinValueValidator(1)],
        help_text=_("Coupons for each person at each release."),
    )
    wallet_cap = models.PositiveIntegerField(
        _("wallet cap"),
        default=300,
        validators=[MaxValueValidator(MOST_COUPONS)],
        help_text=_("A grant tops up to at most this many coupons a person. No price is higher."),
    )
    round_days = models.PositiveSmallIntegerField(
        _("round length"),
        choices=RoundLength,
        default=RoundLength.WEEK,
        help_text=_("The days that go on sale together. Rounds that are already planned keep their dates."),
    )
    release_lead_days = models.PositiveSmallIntegerField(
        _("release lead days"),
        default=4,
        validators=[MaxValueValidator(28)],
        help_text=_("How many days before its start a round goes on sale. For weeks, 4 is the Thursday before."),
    )
    night_time = models.TimeField(
        _("night time"), default=dt.time(2), help_text=_("When, by the city's clock, prices are renewed.")
    )
    full_refund_hours = models.PositiveSmallIntegerField(
        _("full refund hours"),
        default=12,
        help_text=_("Cancelling this long before the start, or earlier, refunds everything."),
    )
    late_refund_percent = models.PositiveSmallIntegerField(
        _("late refund percent"),
        default=50,
        validators=[MaxValueValidator(100)],
        help_text=_("What is refunded after that, until the start."),
    )
    staff_need_totp = models.BooleanField(
        _("staff need an authenticator app"),
        default=False,
        help_text=_("Staff must set up one-time codes before they can use the console or the gate."),
    )
    is_demo = models.BooleanField(default=False, editable=False)

    class Meta:
        verbose_name = _("policy")
        verbose_name_plural = _("policy")
        constraints = [
            models.CheckConstraint(condition=Q(id=1), name="policy_is_single"),
            models.CheckConstraint(
                condition=Q(grant__gte=1, wallet_cap__gte=F("grant")),
                name="policy_grant_within_cap",
                violation_error_message=_("The wallet cap must be at least as large as the grant."),
            ),
            models.CheckConstraint(condition=Q(round_days__in=[1, 7]), name="policy_round_is_day_or_week"),
            models.CheckConstraint(condition=Q(late_refund_percent__lte=100), name="policy_refund_is_a_percentage"),
        ]

    def __str__(self) -> str:
        return gettext("The city's policy")

    @classmethod
    def current(cls) -> "Policy":
        """The stored policy, or the defaults until staff save one."""
        return cls.objects.first() or cls()
