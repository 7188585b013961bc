from django import forms

from booking.models.permits import LONGEST_REQUEST_KEY


class PurchaseForm(forms.Form):
    """Only the shape of a request. Whether it can be met is for the service to say."""

    party_size = forms.IntegerField()
    max_price = forms.IntegerField(min_value=0)
    request_key = forms.CharField(max_length=LONGEST_REQUEST_KEY, required=False)
