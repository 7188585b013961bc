from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext, ngettext
from django.utils.translation import gettext_lazy as _

from booking.console.history import record_deed
from booking.console.records.base import ConsoleAdmin, edit_of, link
from booking.db.locks import in_batches, lock_budgets
from booking.models import Resident, ResidentGroup, RollEntry, User
from booking.models.residents import ResidentQuerySet
from booking.services.policy import save_group
from booking.services.residents import save_resident, verify_residents


class ResidentForm(forms.ModelForm[Resident]):
    email = forms.EmailField(
        label=_("E-mail"),
        required=False,
        max_length=254,
        help_text=_("Leave empty for someone who has none. They choose a password with “Forgot your password?”."),
    )
    group = forms.ModelChoiceField(
        ResidentGroup.objects.all(), label=_("Group"), required=False, empty_label=_("(no special group)")
    )
    verify = forms.BooleanField(label=_("I have checked this household, so verify it"), required=False)

    def clean_email(self) -> str:
        email = User.objects.spelling_in_use(self.cleaned_data["email"])
        if email and Resident.objects.filter(user__email=email).exists():
            raise forms.ValidationError(gettext("Another household has this address."))
        return email


class StandingFilter(admin.SimpleListFilter):
    title = _("standing")
    parameter_name = "standing"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, Any]]:
        return [
            ("waiting", _("Waiting for verification")),
            ("verified", _("Verified")),
            ("suspended", _("Suspended")),
            ("closed", _("Closed")),
        ]

    def queryset(self, request: HttpRequest, queryset: Any) -> Any:
        return {
            "waiting": queryset.awaiting_verification(),
            "verified": queryset.entitled(),
            "suspended": queryset.filter(suspended_at__isnull=False, closed_at=None),
            "closed": queryset.exclude(closed_at=None),
        }.get(self.value() or "")


@admin.register(Resident)
class ResidentAdmin(ConsoleAdmin[Resident]):
    form = ResidentForm
    list_display = ["name", "at_the_counter", "is_verified", "user", "household_size", "group", "balance"]
    list_select_related = ["user", "group", "budget"]
    list_filter = [StandingFilter, "group"]
    search_fields = ["name", "user__email"]
    readonly_fields = ["user", "verified_at", "at_the_counter"]
    actions = ["verify"]

    def get_fields(self, request: HttpRequest, obj: Resident | None = None) -> Any:
        """An address that is set stays its owner's to change, or staff could take over the sign-in."""
        editable = obj is None or self.has_change_permission(request, obj)
        return [
            "name",
            "email" if editable and not (obj and obj.user) else "user",
            "household_size",
            "group",
            "district",
            "verify" if editable and not (obj and obj.verified_at) else "verified_at",
            *(["at_the_counter"] if obj else []),
        ]

    @admin.display(description=_("coupons"), ordering="budget__balance")
    def balance(self, resident: Resident) -> int:
        return resident.budget.balance

    @admin.display(description=_("verified"), boolean=True, ordering="verified_at")
    def is_verified(self, resident: Resident) -> bool:
        return resident.verified_at is not None and resident.closed_at is None

    @admin.display(description=_("at the counter"))
    def at_the_counter(self, resident: Resident) -> str:
        return link(_("Permits and coupons"), "counter", resident.pk)

    @admin.action(description=_("Verify, and grant coupons"), permissions=["change"])
    def verify(self, request: HttpRequest, residents: ResidentQuerySet) -> None:
        waiting, count = residents.awaiting_verification().order_by("pk"), 0
        for batch in in_batches(list(waiting.values_list("pk", flat=True))):
            count += verify_residents(resident_ids=batch, now=timezone.now())
            record_deed(request, Resident.objects.filter(pk__in=batch), gettext("Verified."))
        message = ngettext("%(count)d household was verified.", "%(count)d households were verified.", count)
        self.message_user(request, message % {"count": count})

    def save_model(self, request: HttpRequest, obj: Resident, form: Any, change: bool) -> None:
        obj.group = form.cleaned_data["group"] or ResidentGroup.named()
        edit_of(request).touched += save_resident(resident=obj, email=form.cleaned_data["email"], now=timezone.now())
        if form.cleaned_data["verify"]:
            verify_residents(resident_ids=[obj.pk], now=timezone.now())

    def lock(self, record: Resident) -> None:
        lock_budgets([record.pk])

    def response_post_save_add(self, request: HttpRequest, obj: Resident) -> Any:
        return redirect("admin:counter", obj.pk)

    def has_change_permission(self, request: HttpRequest, obj: Resident | None = None) -> bool:
        return super().has_change_permission(request) and not (obj and obj.closed_at)

    def has_delete_permission(self, request: HttpRequest, obj: Resident | None = None) -> bool:
        return False  # an account is closed at the counter, which keeps the books whole


@admin.register(ResidentGroup)
class ResidentGroupAdmin(ConsoleAdmin[ResidentGroup]):
    list_display = ["name", "grant"]

    def save_model(self, request: HttpRequest, obj: ResidentGroup, form: Any, change: bool) -> None:
        edit_of(request).touched += save_group(group=obj, now=timezone.now())


@admin.register(RollEntry)
class RollEntryAdmin(ConsoleAdmin[RollEntry]):
    """Entries are written by import. Deleting one leaves its resident as they are."""

    list_display = fields = ("email", "name", "household_size", "group", "district", "resident", "invited_at")
    list_select_related = ["group", "resident"]
    list_filter = ["group"]
    search_fields = ["email", "name"]
    change_list_template = "console/roll.html"

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: RollEntry | None = None) -> bool:
        return False
