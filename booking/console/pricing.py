import io

from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import FileResponse, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.template.loader import render_to_string
from django.urls import URLPattern, path, reverse
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from booking.console.records import ReadOnly, RecordAdmin
from booking.models import Job, Policy, PricingArchive, PricingRun, SlotPrice, Taste

CONDITIONS = {
    "over_capacity": _("No slot is oversold"),
    "unsold": _("A slot with room left costs next to nothing"),
    "over_budget": _("Nobody spends more than they have"),
    "over_type": _("Nobody gets more than one permit a day"),
    "regret": _("Everyone gets the best that they can afford"),
    "negative": _("No price or share is negative"),
}


@admin.register(Policy)
class PolicyAdmin(admin.ModelAdmin[Policy]):
    fields = ["grant", "wallet_cap", "round_days", "release_lead_days", "night_time"]

    def changelist_view(self, request: HttpRequest, extra_context: dict[str, object] | None = None) -> HttpResponse:
        """There is one policy, so its list leads straight to it."""
        if not self.has_view_or_change_permission(request):
            raise PermissionDenied
        if policy := Policy.objects.first():
            return redirect("admin:booking_policy_change", policy.pk)
        return redirect("admin:booking_policy_add")

    def has_add_permission(self, request: HttpRequest) -> bool:
        return super().has_add_permission(request) and not Policy.objects.exists()

    def has_delete_permission(self, request: HttpRequest, obj: Policy | None = None) -> bool:
        return False


@admin.register(Taste)
class TasteAdmin(admin.ModelAdmin[Taste]):
    list_display = ["group", "beach", "weekday", "start_time", "appeal"]
    list_filter = ["group", "beach", "weekday"]
    ordering = ["group", "beach", "weekday", "start_time"]


class SlotPriceInline(ReadOnly, admin.TabularInline[SlotPrice, PricingRun]):
    model = SlotPrice
    fields = readonly_fields = ("time_slot", "posted_price", "equilibrium", "forecast", "places_left")
    ordering = ["slot__starts_at", "slot__beach__name"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[SlotPrice]:
        return super().get_queryset(request).select_related("slot__beach")

    @admin.display(description=_("slot"))
    def time_slot(self, price: SlotPrice) -> str:
        return f"{price.slot.date:%a} {price.slot.date} {price.slot.hours}, {price.slot.beach}"

    @admin.display(description=_("equilibrium price"))
    def equilibrium(self, price: SlotPrice) -> str:
        return f"{price.equilibrium_price:.2f}"

    @admin.display(description=_("forecast demand"))
    def forecast(self, price: SlotPrice) -> str:
        return f"{price.forecast_demand:.1f}"


@admin.register(PricingRun)
class PricingRunAdmin(RecordAdmin[PricingRun]):
    list_display = ["__str__", "status", "certified", "slot_count", "engine", "solving_time", "started_at"]
    list_filter = ["status"]
    fieldsets = [
        (None, {"fields": ["status", "error", "certified", "certificate", "download"]}),
        (
            _("How it was solved"),
            {
                "classes": ["collapse"],
                "fields": ["started_at", "finished_at", "agent_count", "slot_count", "engine", "iterations"],
            },
        ),
    ]
    inlines = [SlotPriceInline]

    @admin.display(description=_("solving time"), ordering="seconds")
    def solving_time(self, run: PricingRun) -> str | None:
        return None if run.seconds is None else f"{run.seconds:.2f} s"

    @admin.display(description=_("certificate"))
    def certificate(self, run: PricingRun) -> str:
        conditions = [(words, run.residuals[name]) for name, words in CONDITIONS.items() if name in run.residuals]
        return render_to_string("console/certificate.html", {"conditions": conditions}) if conditions else "-"

    @admin.display(description=_("market and result"))
    def download(self, run: PricingRun) -> str:
        if not PricingArchive.objects.filter(run=run).exists():
            return "-"
        address = reverse("admin:booking_pricingrun_archive", args=[run.pk])
        return format_html('<a href="{}">{}</a>', address, _("Download as a zip file"))

    def get_urls(self) -> list[URLPattern]:
        view = self.admin_site.admin_view(self._send_archive)
        return [path("<int:run_id>/archive/", view, name="booking_pricingrun_archive"), *super().get_urls()]

    def _send_archive(self, request: HttpRequest, run_id: int) -> FileResponse:
        if not self.has_view_permission(request):
            raise PermissionDenied
        archive = get_object_or_404(PricingArchive, run=run_id)
        return FileResponse(io.BytesIO(archive.content), as_attachment=True, filename=str(archive))


@admin.register(Job)
class JobAdmin(RecordAdmin[Job]):
    list_display = ["date", "name", "status", "attempts", "finished_at", "outcome"]
    ordering = ["-date"]
