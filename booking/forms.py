"""The shape of what the portal and the counter post. Whether it can be met is for the services to say."""

import datetime as dt
from typing import Any

from django import forms
from django.utils.translation import gettext as _

from booking.models import TimeSlot
from booking.models.permits import LONGEST_REQUEST_KEY
from booking.queries.wishes import levels_on_sheet
from booking.rules.refusals import Reason, Refusal

LEAVE_HOURS = (0, 2, 12, 24)  # before the start: the times for leaving a list that pages offer


class RequestForm(forms.Form):
    def values(self) -> dict[str, Any]:
        if not self.is_valid():
            causes = {
                "party_size": _("Choose how many people are going."),
                "spend_at_most": _("The most to spend is a whole number of coupons."),
            }
            raise Refusal(Reason.INVALID, causes.get(next(iter(self.errors)), _("Please try again.")))
        return self.cleaned_data


class DatesField(forms.Field):
    widget = forms.MultipleHiddenInput

    def to_python(self, value: Any) -> list[dt.date]:
        return [forms.DateField().clean(each) for each in value or ()]


class PartyForm(RequestForm):
    party_size = forms.IntegerField()


class WishesForm(PartyForm):
    round_id = forms.IntegerField()
    only_one_of = DatesField(required=False)
    spend_at_most = forms.IntegerField(required=False)
    version_seen = forms.CharField(required=False, empty_value=None)

    def as_typed(self) -> dict[str, Any]:
        """For showing the sheet again after a refusal."""
        typed = {name: self.cleaned_data.get(name) for name in ("party_size", "only_one_of", "spend_at_most")}
        return {"levels": levels_on_sheet(self.data), **{name: value for name, value in typed.items() if value}}


class JoinForm(PartyForm):
    max_price = forms.IntegerField(min_value=0)


class WaitForm(RequestForm):
    leave_hours = forms.IntegerField(min_value=0, max_value=max(LEAVE_HOURS), required=False)

    def leaves_at(self, slot: TimeSlot) -> dt.datetime | None:
        hours = self.values()["leave_hours"]
        return None if hours is None else slot.starts_at - dt.timedelta(hours=hours)


class PurchaseForm(JoinForm):
    request_key = forms.CharField(max_length=LONGEST_REQUEST_KEY, required=False)
    price_seen = forms.IntegerField(required=False)


class CancelForm(RequestForm):
    min_refund = forms.IntegerField(min_value=0)


class ChangeForm(JoinForm, CancelForm):
    """Each party size has terms of its own, so the page sends those of all: `max_price-2`, `min_refund-2` and so on."""

    price_seen = forms.IntegerField(required=False)

    def add_prefix(self, field_name: str) -> str:
        return (
            field_name if field_name in ("party_size", "price_seen") else f"{field_name}-{self.data.get('party_size')}"
        )
