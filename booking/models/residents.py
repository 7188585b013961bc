from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import Q
from django.db.models.functions import Lower
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from booking.models.accounts import User
from booking.models.mailboxes import LONGEST_ADDRESS, MailboxField
from booking.models.names import UniquelyNamed
from booking.models.policy import MOST_COUPONS

LARGEST_HOUSEHOLD = 30
DEFAULT_GROUP = "Everyone"


class ResidentGroup(UniquelyNamed):
    """Residents who share a grant, and whose wishes are weighed against one another's."""

    name = models.CharField(_("name"), max_length=100, unique=True)
    grant = models.PositiveIntegerField(
        _("grant"),
        null=True,
        blank=True,
        validators=[MaxValueValidator(MOST_COUPONS)],
        help_text=_("Coupons for each person at each release. Leave empty to use the policy's grant."),
    )

    class Meta:
        verbose_name = _("resident group")
        verbose_name_plural = _("resident groups")
        ordering = ["name"]
        constraints = [
            models.UniqueConstraint(
                Lower("name"),
                name="group_name_unique_in_any_case",
                violation_error_message=_("Another one has this name."),
            )
        ]

    def __str__(self) -> str:
        return self.name

    @classmethod
    def named(cls, name: str = DEFAULT_GROUP) -> "ResidentGroup":
        """It is made if need be. The default is for households that nobody has put in a group."""
        return cls.with_name(name) or cls.objects.get_or_create(name__iexact=name, defaults={"name": name})[0]


class ResidentQuerySet(models.QuerySet["Resident"]):
    def entitled(self) -> "ResidentQuerySet":
        """Those who are granted coupons, and may buy."""
        return self.filter(verified_at__isnull=False, closed_at__isnull=True, suspended_at__isnull=True)

    def served_unasked(self) -> "ResidentQuerySet":
        """Those whom a list or a draw may charge. One that cannot sign in could not cancel."""
        return self.entitled().exclude(user__is_active=False)

    def awaiting_verification(self) -> "ResidentQuerySet":
        return self.filter(verified_at__isnull=True, closed_at__isnull=True)


class Resident(models.Model):
    """A household. It outlives its sign-in, so that the books stay whole."""

    user = models.OneToOneField(
        User,
        on_delete=models.SET_NULL,
        null=True,
        blank=True,
        related_name="resident",
        verbose_name=_("sign-in"),
        help_text=_("Leave empty for someone who has no e-mail."),
    )
    name = models.CharField(_("name"), max_length=200)
    household_size = models.PositiveSmallIntegerField(
        _("household size"), default=1, validators=[MinValueValidator(1), MaxValueValidator(LARGEST_HOUSEHOLD)]
    )
    group = models.ForeignKey(
        ResidentGroup, verbose_name=_("group"), on_delete=models.PROTECT, related_name="residents"
    )
    district = models.CharField(_("district"), max_length=100, blank=True, default="")
    created_at = models.DateTimeField(_("created"), default=timezone.now, editable=False)
    verified_at = models.DateTimeField(_("verified"), null=True, editable=False)
    closed_at = models.DateTimeField(_("closed"), null=True, editable=False)
    suspended_at = models.DateTimeField(_("suspended"), null=True, editable=False)
    suspension_reason = models.CharField(_("reason"), max_length=200, blank=True, default="", editable=False)

    objects = ResidentQuerySet.as_manager()

    class Meta:
        verbose_name = _("household")
        verbose_name_plural = _("households")
        constraints = [
            models.CheckConstraint(
                condition=Q(household_size__range=(1, LARGEST_HOUSEHOLD)), name="resident_household_size_in_range"
            )
        ]

    def __str__(self) -> str:
        return self.name


class RollEntry(models.Model):
    """A household on the city's own list. Whoever confirms its e-mail address is verified at once."""

    email = models.EmailField(_("e-mail"), unique=True)
    mailbox = MailboxField(max_length=LONGEST_ADDRESS, db_index=True, editable=False, default="")
    name = models.CharField(_("name"), max_length=200)
    household_size = models.PositiveSmallIntegerField(
        _("household size"), validators=[MinValueValidator(1), MaxValueValidator(LARGEST_HOUSEHOLD)]
    )
    group = models.ForeignKey(ResidentGroup, verbose_name=_("group"), on_delete=models.PROTECT, related_name="roll")
    district = models.CharField(_("district"), max_length=100, blank=True, default="")
    invited_at = models.DateTimeField(_("invited"), null=True, editable=False)
    # It stays claimed when its resident moves to another address, so that the old one cannot claim it again.
    resident = models.OneToOneField(
        Resident,
        verbose_name=_("resident"),
        on_delete=models.PROTECT,
        null=True,
        editable=False,
        related_name="roll_entry",
    )

    class Meta:
        verbose_name = _("roll entry")
        verbose_name_plural = _("roll entries")
        constraints = [
            models.UniqueConstraint(Lower("email"), name="roll_email_unique_in_any_case"),
            models.CheckConstraint(
                condition=Q(household_size__range=(1, LARGEST_HOUSEHOLD)), name="roll_household_size_in_range"
            ),
        ]

    def __str__(self) -> str:
        return self.email
