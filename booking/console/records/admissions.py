"""The gates' log."""

from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from booking.console.records.base import RecordAdmin, link
from booking.models import Admission
from booking.rules.scanners import readings


class Flagged(admin.SimpleListFilter):
    title, parameter_name = _("flags"), "flagged"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, Any]]:
        return [("yes", _("Flagged"))]

    def queryset(self, request: HttpRequest, queryset: Any) -> Any:
        return queryset.flagged() if self.value() else queryset


@admin.register(Admission)
class AdmissionAdmin(RecordAdmin[Admission]):
    list_display: Any = ["admitted_at", "its_permit", "beach", "action", "people", "outcome", "offline", "made_by"]
    fields = [
        "admitted_at",
        "permit",
        "beach",
        "action",
        "people",
        "outcome",
        "undoes",
        "offline",
        "made_by",
        "created_at",
    ]
    list_select_related = ["permit", "beach", "made_by", "undoing"]
    list_filter = [Flagged, "action", "verdict", "offline", "beach"]
    search_fields = ["permit__code"]

    @admin.display(description=_("permit"))
    def its_permit(self, line: Admission) -> str:
        """It leads to all that any gate did with the permit, which shows both sides of a conflict."""
        return link(line.permit, "booking_admission_changelist", q=line.permit.code)

    @admin.display(description=_("verdict"))
    def outcome(self, line: Admission) -> str:
        verdict = line.get_verdict_display()
        return _("%(verdict)s, and then undone") % {"verdict": verdict} if hasattr(line, "undoing") else verdict

    def get_search_results(
        self, request: HttpRequest, queryset: QuerySet[Admission], search_term: str
    ) -> tuple[QuerySet[Admission], bool]:
        return queryset.filter(permit__code__in=readings(search_term)) if search_term else queryset, False
