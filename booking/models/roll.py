"""The city's own list of households."""

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import Q
from django.db.models.functions import Lower
from django.utils.translation import gettext_lazy as _

from booking.models.mailboxes import LONGEST_ADDRESS, MailboxField
from booking.models.residents import LARGEST_HOUSEHOLD, Contact, Resident, ResidentGroup


class RollEntryQuerySet(models.QuerySet["RollEntry"]):
    def current(self) -> "RollEntryQuerySet":
        return self.filter(left_at__isnull=True)

    def claimed_by(self, resident: Resident) -> "RollEntryQuerySet":
        """Also those of the households that were merged into it."""
        return self.filter(Q(resident=resident) | Q(resident__merged_into=resident))

    def unclaimed(self) -> "RollEntryQuerySet":
        return self.current().filter(resident__isnull=True)


class RollEntry(Contact):
    """A household on the city's own list. Whoever confirms one of its e-mail addresses is verified at once."""

    email = models.EmailField(_("e-mail"), unique=True, null=True)  # noqa: DJ001 (so that many can have none)
    mailbox = MailboxField(max_length=LONGEST_ADDRESS, db_index=True, editable=False, default="")
    name = models.CharField(_("name"), max_length=200)
    household_size = models.PositiveSmallIntegerField(
        _("household size"), validators=[MinValueValidator(1), MaxValueValidator(LARGEST_HOUSEHOLD)]
    )
    group = models.ForeignKey(ResidentGroup, verbose_name=_("group"), on_delete=models.PROTECT, related_name="roll")
    district = models.CharField(_("district"), max_length=100, blank=True, default="")
    invited_at = models.DateTimeField(_("invited"), null=True, editable=False)
    left_at = models.DateTimeField(_("left the city"), null=True, editable=False)  # it then verifies nobody
    # Staff often hear of a move before the city's records do, so a file that still has the entry does not undo this.
    left_by_hand = models.BooleanField(default=False, editable=False)
    # It stays claimed when its resident moves to another address, so that the old one cannot claim it again.
    resident = models.OneToOneField(
        Resident,
        verbose_name=_("resident"),
        on_delete=models.PROTECT,
        null=True,
        editable=False,
        related_name="roll_entry",
    )

    objects = RollEntryQuerySet.as_manager()

    class Meta:
        verbose_name = _("roll entry")
        verbose_name_plural = _("roll entries")
        constraints = [
            models.UniqueConstraint(Lower("email"), name="roll_email_unique_in_any_case"),
            models.UniqueConstraint(fields=["city_id"], condition=~Q(city_id=""), name="roll_city_id_is_unique"),
            models.CheckConstraint(
                condition=Q(household_size__range=(1, LARGEST_HOUSEHOLD)), name="roll_household_size_in_range"
            ),
        ]

    def __str__(self) -> str:
        return self.email or self.name


class RollMember(models.Model):
    """A further person of an entry, from a roll that has a row for each person."""

    entry = models.ForeignKey(RollEntry, on_delete=models.CASCADE, related_name="members")
    name = models.CharField(_("name"), max_length=200)
    email = models.EmailField(_("e-mail"), blank=True, default="")
    mailbox = MailboxField(max_length=LONGEST_ADDRESS, db_index=True, editable=False, default="")

    def __str__(self) -> str:
        return self.name
