from django.db import models
from django.db.models import Q
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from booking.models.permits import Permit
from booking.models.pricing import PricingRun
from booking.models.residents import Resident
from booking.models.slots import Round, TimeSlot

MOST_WISHES = 100  # of one resident, for one round
WEEKS_REPEATED = 8  # after which a household that has forgotten its wishes stops taking places
MOST_TOGETHER = 4  # households whose wishes are drawn as one


class WishList(models.Model):
    """A resident's part in one round's draw."""

    resident = models.ForeignKey(
        Resident, verbose_name=_("resident"), on_delete=models.PROTECT, related_name="wish_lists"
    )
    round = models.ForeignKey(Round, verbose_name=_("round"), on_delete=models.PROTECT, related_name="wish_lists")
    party_size = models.PositiveSmallIntegerField(_("people"))
    only_one_of = models.JSONField(
        _("only one of these days"), default=list, help_text=_("Dates, of which the draw gives at most one.")
    )
    spend_at_most = models.PositiveIntegerField(_("spend at most"), null=True, help_text=_("For the whole party."))
    # It then holds a copy of that list's wishes and days, and the two win together or not at all.
    goes_with = models.ForeignKey(
        "self", verbose_name=_("goes with"), on_delete=models.SET_NULL, null=True, related_name="companions"
    )
    link_key = models.CharField(max_length=32, blank=True, default="", editable=False)  # by which others go with it
    # It passes to the copy in each later round, so only the latest of a series has it.
    repeats_until = models.DateField(
        _("repeated until"), null=True, help_text=_("It is copied to each round that starts by then.")
    )
    updated_at = models.DateTimeField(_("updated"))
    drawn_at = models.DateTimeField(_("drawn"), null=True, help_text=_("When its result was settled."))
    was_left_out = models.BooleanField(
        _("left out"), default=False, help_text=_("Its household was not verified in time, or could not sign in.")
    )

    class Meta:
        verbose_name = _("wish list")
        verbose_name_plural = _("wish lists")
        indexes = [
            models.Index(fields=["repeats_until"], condition=Q(repeats_until__isnull=False), name="wish_list_repeating")
        ]
        constraints = [
            models.UniqueConstraint(fields=["round", "resident"], name="wish_list_once_a_round"),
            models.UniqueConstraint(fields=["link_key"], condition=~Q(link_key=""), name="wish_list_link_is_unique"),
            models.CheckConstraint(condition=Q(party_size__gte=1), name="wish_list_has_a_party"),
        ]

    def __str__(self) -> str:
        return f"{self.resident}: {self.round}"

    @property
    def repeats(self) -> bool:
        return self.repeats_until is not None


class Wish(models.Model):
    """A slot that a resident would like and, after the draw, what came of it."""

    class Level(models.IntegerChoices):
        LOVE = 3, _("Love")
        LIKE = 2, _("Like")
        ACCEPT = 1, _("OK")

    wish_list = models.ForeignKey(WishList, on_delete=models.CASCADE, related_name="wishes", db_index=False)
    # A slot that is not yet on sale can go with a change of timetable. `plan_slots` tells those who wished for it.
    slot = models.ForeignKey(TimeSlot, verbose_name=_("time slot"), on_delete=models.CASCADE, related_name="wishes")
    level = models.PositiveSmallIntegerField(_("level"), choices=Level)
    chance = models.FloatField(
        _("chance"), null=True, help_text=_("Empty before the draw, and after a forced release.")
    )
    permit = models.OneToOneField(
        Permit, verbose_name=_("permit"), on_delete=models.PROTECT, null=True, related_name="wish"
    )

    class Meta:
        verbose_name = _("wish")
        verbose_name_plural = _("wishes")
        constraints = [
            models.UniqueConstraint(fields=["wish_list", "slot"], name="wish_once_a_slot"),
            models.CheckConstraint(condition=Q(level__range=(1, 3)), name="wish_level_exists"),
            models.CheckConstraint(condition=Q(chance__range=(0, 1)), name="wish_chance_is_a_chance"),
        ]

    def __str__(self) -> str:
        return f"{self.slot}: {self.get_level_display()}"


class Draw(models.Model):
    """A round's one lottery. Its seed and entries are stored before it is run, so it can only ever be replayed."""

    class Method(models.TextChoices):
        SHARES = "shares", _("By the chances that the prices give")
        ORDER_OF_LOT = "order_of_lot", _("In order of lot")

    round = models.OneToOneField(Round, verbose_name=_("round"), on_delete=models.PROTECT, related_name="draw")
    run = models.ForeignKey(
        PricingRun, verbose_name=_("pricing run"), on_delete=models.PROTECT, null=True, related_name="draws"
    )
    method = models.CharField(_("method"), max_length=20, choices=Method)
    seed = models.CharField(_("seed"), max_length=64)
    entries = models.BinaryField(help_text=_("All that the lottery was given, as compressed JSON."))
    created_at = models.DateTimeField(_("created"))
    finished_at = models.DateTimeField(_("finished"), null=True)

    class Meta:
        verbose_name = _("draw")
        verbose_name_plural = _("draws")

    def __str__(self) -> str:
        return gettext("Draw for %(round)s") % {"round": self.round}
