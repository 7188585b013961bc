from django.contrib import admin
from django.urls import reverse
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from booking.console.records import RecordAdmin
from booking.models import CouponBudget, LedgerEntry


@admin.register(CouponBudget)
class CouponBudgetAdmin(RecordAdmin[CouponBudget]):
    list_display = fields = ("resident", "balance", "ledger")
    list_select_related = ["resident"]
    search_fields = ["resident__name", "resident__user__email"]

    @admin.display(description=_("ledger"))
    def ledger(self, budget: CouponBudget) -> str:
        entries = reverse("admin:booking_ledgerentry_changelist", query={"budget": budget.pk})
        return format_html('<a href="{}">{}</a>', entries, _("See the entries"))


@admin.register(LedgerEntry)
class LedgerEntryAdmin(RecordAdmin[LedgerEntry]):
    list_display = ["created_at", "budget", "kind", "amount", "balance_after", "round", "permit"]
    list_select_related = ["budget__resident", "round", "permit"]
    list_filter = ["kind"]
    search_fields = ["budget__resident__name", "budget__resident__user__email"]
