"""Apart from `accounts`, because allauth's own forms import it."""

from django import forms
from django.http import HttpRequest
from django.utils.translation import get_language
from django.utils.translation import gettext_lazy as _

from booking.models import User
from booking.models.residents import LARGEST_HOUSEHOLD
from booking.services.residents import enrol_household


class HouseholdForm(forms.Form):
    name = forms.CharField(label=_("Your name"), max_length=200, widget=forms.TextInput({"autocomplete": "name"}))
    household_size = forms.IntegerField(
        label=_("People in your household"),
        help_text=_("Count yourself and any children. The city checks this."),
        min_value=1,
        max_value=LARGEST_HOUSEHOLD,
        initial=1,
    )

    def signup(self, request: HttpRequest, user: User) -> None:
        details = self.cleaned_data
        enrol_household(user=user, name=details["name"], size=details["household_size"], language=get_language() or "")
