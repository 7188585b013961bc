from typing import Any

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import Q
from django.db.models.functions import Lower
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from booking.models.accounts import User
from booking.models.names import UniquelyNamed
from booking.models.policy import MOST_COUPONS
from fairshore_moved import keep_old_names

keep_old_names(__name__)

LARGEST_HOUSEHOLD = 30
LONGEST_NOTES = 2000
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

    def households(self) -> "ResidentQuerySet":
        return self.filter(kind=Resident.Kind.HOUSEHOLD)

    def unverified(self) -> "ResidentQuerySet":
        return self.households().filter(verified_at__isnull=True, closed_at__isnull=True)

    def awaiting_verification(self) -> "ResidentQuerySet":
        return self.unverified().exclude(review=Resident.Review.DECLINED)

    def of_sign_ins(self, user_ids: Any) -> "ResidentQuerySet":
        partners = Partner.objects.filter(user__in=user_ids).values("resident")
        return self.filter(Q(user__in=user_ids) | Q(pk__in=partners))


class Contact(models.Model):
    """How the city knows a household, and finds it."""

    city_id = models.CharField(
        _("city's id"), max_length=64, blank=True, default="", help_text=_("Its number in the city's own records.")
    )
    address = models.CharField(_("home address"), max_length=200, blank=True, default="")
    phone = models.CharField(_("phone"), max_length=40, blank=True, default="")

    class Meta:
        abstract = True


class Resident(Contact):
    """A household, or another holder of permits. It outlives its sign-ins, so that the books stay whole."""

    class Kind(models.TextChoices):
        """Only a household can be verified, and so have coupons. The others have set-aside places."""

        HOUSEHOLD = "household", _("Household")
        VISITOR = "visitor", _("Visitor")
        WALK_UP = "walk_up", _("Walk-up")
        GROUP = "group", _("Group visit")

    class Review(models.TextChoices):
        MORE_NEEDED = "more_needed", _("Asked for more")
        DECLINED = "declined", _("Declined")

    class Standing(models.TextChoices):
        WAITING = "waiting", _("Waiting for verification")
        MORE_NEEDED = "more_needed", _("Asked for more")
        DECLINED = "declined", _("Declined")
        VERIFIED = "verified", _("Verified")
        WITHOUT_COUPONS = "without_coupons", _("Has no coupons")
        SUSPENDED = "suspended", _("Suspended")
        MOVED = "moved", _("Moved away")
        CLOSED = "closed", _("Closed")

    PARTIES = (Kind.WALK_UP, Kind.GROUP)  # which staff book for, and which have no account

    kind = models.CharField(_("kind"), max_length=20, choices=Kind, default=Kind.HOUSEHOLD, editable=False)
    # Its first sign-in. One that has partners always has this too, and it is active if any of them is.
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
    moved_at = models.DateTimeField(_("moved away"), null=True, editable=False)  # it is then suspended too
    merged_into = models.ForeignKey("self", on_delete=models.PROTECT, null=True, editable=False, related_name="merged")
    review = models.CharField(_("review"), max_length=20, choices=Review, blank=True, default="", editable=False)
    review_note = models.CharField(_("reason"), max_length=200, blank=True, default="", editable=False)
    needs_access = models.BooleanField(
        _("may book accessible places"), default=False, help_text=_("For a household with a disabled member.")
    )
    notes = models.TextField(
        _("staff's notes"),
        blank=True,
        default="",
        max_length=LONGEST_NOTES,
        help_text=_("The portal does not show them, but the household can read them in the download of its data."),
    )

    objects = ResidentQuerySet.as_manager()

    class Meta:
        verbose_name = _("household")
        verbose_name_plural = _("households")
        constraints = [
            models.CheckConstraint(
                condition=Q(household_size__range=(1, LARGEST_HOUSEHOLD)), name="resident_household_size_in_range"
            ),
            models.CheckConstraint(
                condition=Q(kind="household") | Q(verified_at__isnull=True), name="resident_verified_is_a_household"
            ),
            models.CheckConstraint(
                condition=Q(moved_at__isnull=True) | Q(suspended_at__isnull=False), name="resident_moved_is_suspended"
            ),
            models.UniqueConstraint(
                fields=["city_id"],
                condition=~Q(city_id=""),
                name="resident_city_id_is_unique",
                violation_error_message=_("Another household has this id."),
            ),
        ]

    def __str__(self) -> str:
        return self.name

    @property
    def is_household(self) -> bool:
        return self.kind == self.Kind.HOUSEHOLD

    @property
    def standing(self) -> "Resident.Standing":
        holds = {
            self.Standing.CLOSED: self.closed_at,
            self.Standing.MOVED: self.moved_at,
            self.Standing.SUSPENDED: self.suspended_at,
            self.Standing.WITHOUT_COUPONS: not self.is_household,
            self.Standing.VERIFIED: self.verified_at,
        }
        return next((each for each in holds if holds[each]), self.Standing(self.review or self.Standing.WAITING))

    @property
    def may_wish(self) -> bool:
        """One that awaits verification may, in case that comes in time."""
        return self.standing in (self.Standing.VERIFIED, self.Standing.WAITING, self.Standing.MORE_NEEDED)

    def sign_ins(self) -> list[User]:
        """The first, and then its partners."""
        return [self.user, *(partner.user for partner in self.partners.all())] if self.user else []


class Partner(models.Model):
    """A further sign-in of a household. It can do all that the first can, and gets the same letters."""

    user = models.OneToOneField(User, on_delete=models.CASCADE, related_name="partner")
    resident = models.ForeignKey(Resident, on_delete=models.CASCADE, related_name="partners")
    joined_at = models.DateTimeField()

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.user.email
