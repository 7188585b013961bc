from django.contrib import admin
from django.contrib.auth.admin import UserAdmin as DjangoUserAdmin
from django.db.models import QuerySet
from django.forms import ModelForm
from django.http import HttpRequest
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django.utils.translation import ngettext

from booking.models import Resident, ResidentGroup, User
from booking.services.locks import in_batches
from booking.services.residents import register_residents, update_resident, verify_residents


@admin.register(User)
class UserAdmin(DjangoUserAdmin[User]):
    list_display = ["email", "is_staff", "is_active", "last_login"]
    list_filter = ["is_staff", "is_active"]
    search_fields = ordering = ("email",)
    readonly_fields = ["last_login", "created_at"]
    fieldsets = [
        (None, {"fields": ["email", "password", "is_active", "last_login", "created_at"]}),
        (_("Staff"), {"fields": ["is_staff", "is_superuser", "groups", "user_permissions"]}),
    ]
    add_fieldsets = [(None, {"fields": ["email", "password1", "password2"]})]


@admin.register(ResidentGroup)
class ResidentGroupAdmin(admin.ModelAdmin[ResidentGroup]):
    list_display = ["name", "grant"]


@admin.register(Resident)
class ResidentAdmin(admin.ModelAdmin[Resident]):
    list_display = ["name", "user", "household_size", "group", "balance", "is_verified"]
    list_select_related = ["user", "group", "budget"]
    list_filter = ["group", ("verified_at", admin.EmptyFieldListFilter)]
    search_fields = ["name", "user__email"]
    autocomplete_fields = ["user"]
    readonly_fields = ["verified_at"]
    actions = ["verify"]
    show_full_result_count = False

    @admin.display(description=_("coupons"), ordering="budget__balance")
    def balance(self, resident: Resident) -> int:
        return resident.budget.balance

    @admin.display(description=_("verified"), boolean=True, ordering="verified_at")
    def is_verified(self, resident: Resident) -> bool:
        return resident.verified_at is not None

    @admin.action(description=_("Verify, and grant coupons"), permissions=["change"])
    def verify(self, request: HttpRequest, residents: QuerySet[Resident]) -> None:
        chosen = list(residents.values_list("pk", flat=True))
        count = sum(verify_residents(resident_ids=batch, now=timezone.now()) for batch in in_batches(chosen))
        message = ngettext("%(count)d resident was verified.", "%(count)d residents were verified.", count)
        self.message_user(request, message % {"count": count})

    def save_model(self, request: HttpRequest, obj: Resident, form: ModelForm[Resident], change: bool) -> None:
        if change:
            update_resident(resident=obj)
        else:
            register_residents(residents=[obj])

    def has_delete_permission(self, request: HttpRequest, obj: Resident | None = None) -> bool:
        return False
