"""What staff write to residents."""

import datetime as dt

from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import F, Q
from django.utils.text import Truncator
from django.utils.translation import gettext_lazy as _

from booking.models.accounts import User
from booking.models.beaches import Beach
from booking.models.texts import Worded


class Message(Worded):
    """A `subject` and a `body`, which the outbox holds once for each recipient."""

    audience = models.CharField(_("to"), max_length=500)
    recipient_count = models.PositiveIntegerField(_("households"))
    request_key = models.CharField(max_length=64, unique=True)  # so that a form that is sent twice writes once
    sent_by = models.ForeignKey(User, verbose_name=_("sent by"), on_delete=models.PROTECT, related_name="messages")
    created_at = models.DateTimeField(_("created"))

    class Meta:
        verbose_name = _("message")
        verbose_name_plural = _("messages")

    def __str__(self) -> str:
        return self.words["subject"]


class NoticeQuerySet(models.QuerySet["Notice"]):
    def shown_on(self, *dates: dt.date) -> "NoticeQuerySet":
        covering = Q(pk__in=[])
        for date in dates:
            covering |= Q(first_date__lte=date, last_date__gte=date)
        return self.filter(covering).select_related("beach").order_by("first_date", "pk")


class Notice(Worded):
    """A `text` on the portal."""

    beach = models.ForeignKey(
        Beach,
        verbose_name=_("beach"),
        on_delete=models.CASCADE,
        null=True,
        blank=True,
        related_name="notices",
        help_text=_("Leave empty for the whole city."),
    )
    first_date = models.DateField(_("shown from"))
    last_date = models.DateField(_("shown until"), help_text=_("That day is included."))

    objects = NoticeQuerySet.as_manager()

    class Meta:
        verbose_name = _("notice")
        verbose_name_plural = _("notices")
        constraints = [models.CheckConstraint(condition=Q(last_date__gte=F("first_date")), name="notice_in_order")]

    def __str__(self) -> str:
        return Truncator(self.words.get("text", "")).chars(80)

    def clean(self) -> None:
        if self.first_date and self.last_date and self.last_date < self.first_date:
            raise ValidationError({"last_date": _("The last day cannot come before the first.")})
