from typing import Any

from django import forms
from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from booking.console.records.base import ConsoleAdmin, edit_of
from booking.models import Policy
from booking.queries.policy import useless_prices
from booking.services.policy import save_policy

COUPONS = ["grant", "wallet_cap", "round_days"]
ADDED_LATER = ["minutes_to_decline", "proof_percent", "most_guests", "largest_visiting_party"]


class PolicyForm(forms.ModelForm[Policy]):
    warned_of = forms.CharField(required=False, widget=forms.HiddenInput)

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        for name in self.fields.keys() & set(ADDED_LATER):
            self.fields[name].required = False  # a form that is sent without them leaves them as they are

    def clean(self) -> dict[str, Any] | None:
        """Warn once. Saving the same figures again goes through."""
        for name in ADDED_LATER:
            if self.cleaned_data.get(name, 0) is None:
                self.cleaned_data[name] = getattr(self.instance, name)
        figures = {name: self.cleaned_data.get(name) for name in COUPONS}
        is_new = self.instance._state.adding or set(COUPONS) & set(self.changed_data)
        unwarned = is_new and not self.errors and self.cleaned_data["warned_of"] != str(figures)
        if unwarned and (warning := useless_prices(Policy(**figures))):
            self.data = {**self.data.dict(), "warned_of": str(figures)}  # type: ignore[attr-defined]
            raise forms.ValidationError([warning, gettext("To keep these figures all the same, save again.")])
        return super().clean()


@admin.register(Policy)
class PolicyAdmin(ConsoleAdmin[Policy]):
    form = PolicyForm
    fieldsets = [
        (_("Coupons"), {"fields": [*COUPONS, "warned_of"]}),
        (_("Release"), {"fields": ["release_lead_days", "night_time", "prices_follow_sales", "sends_release_mail"]}),
        (
            _("Refunds"),
            {
                "fields": ["full_refund_hours", "late_refund_percent", "minutes_to_decline"],
                "description": _("Permits that are already sold keep the terms of their sale."),
            },
        ),
        (_("Who can come"), {"fields": ["asks_for_residence_proof", "most_guests", "largest_visiting_party"]}),
        (_("Gate"), {"fields": ["proof_percent"]}),
        (_("Weather"), {"fields": ["weather_service", "latitude", "longitude"]}),
        (_("Personal data"), {"fields": ["idle_months"]}),
        (_("Staff"), {"fields": ["staff_need_totp"]}),
    ]

    def get_fieldsets(self, request: HttpRequest, obj: Policy | None = None) -> Any:
        if self.has_change_permission(request):
            return self.fieldsets
        return [(_("Coupons"), {"fields": COUPONS}), *self.fieldsets[1:]]

    def save_model(self, request: HttpRequest, obj: Policy, form: Any, change: bool) -> None:
        edit_of(request).touched += save_policy(policy=obj, now=timezone.now())

    def changelist_view(self, request: HttpRequest, extra_context: dict[str, object] | None = None) -> HttpResponse:
        """There is one policy, so its list leads straight to it."""
        if not self.has_view_or_change_permission(request):
            raise PermissionDenied
        if policy := Policy.objects.first():
            return redirect("admin:booking_policy_change", policy.pk)
        return redirect("admin:booking_policy_add" if self.has_add_permission(request) else "admin:index")

    def response_post_save_add(self, request: HttpRequest, obj: Policy) -> Any:
        return redirect("admin:index")

    response_post_save_change = response_post_save_add

    def has_add_permission(self, request: HttpRequest) -> bool:
        return super().has_add_permission(request) and not Policy.objects.exists()

    def has_delete_permission(self, request: HttpRequest, obj: Policy | None = None) -> bool:
        return False
