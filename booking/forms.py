"""The shape of what the portal and the counter post. Whether it can be met is for the services to say."""

from typing import Any

from django import forms
from django.utils.translation import gettext as _

from booking.models.permits import LONGEST_REQUEST_KEY
from booking.rules.refusals import Reason, Refusal


class RequestForm(forms.Form):
    def values(self) -> dict[str, Any]:
        if not self.is_valid():
            cause = _("Choose how many people are going.") if "party_size" in self.errors else _("Please try again.")
            raise Refusal(Reason.INVALID, cause)
        return self.cleaned_data


class PartyForm(RequestForm):
    party_size = forms.IntegerField()


class WishesForm(PartyForm):
    round_id = forms.IntegerField()


class JoinForm(PartyForm):
    max_price = forms.IntegerField(min_value=0)


class PurchaseForm(JoinForm):
    request_key = forms.CharField(max_length=LONGEST_REQUEST_KEY, required=False)


class CancelForm(RequestForm):
    min_refund = forms.IntegerField(min_value=0)


class ChangeForm(JoinForm, CancelForm):
    """Each party size has terms of its own, so the page sends those of all: `max_price-2`, `min_refund-2` and so on."""

    def add_prefix(self, field_name: str) -> str:
        return field_name if field_name == "party_size" else f"{field_name}-{self.data.get('party_size')}"
