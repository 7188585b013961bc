from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest

from booking.console.records import RecordAdmin
from booking.models import Permit


@admin.register(Permit)
class PermitAdmin(RecordAdmin[Permit]):
    list_display = ["__str__", "resident", "slot", "party_size", "total", "status", "created_at"]
    list_select_related = ["resident", "slot__beach"]
    list_filter = ["status", "slot__beach"]
    search_fields = ["resident__name", "resident__user__email"]
    exclude = ["request_key"]

    def get_search_results(
        self, request: HttpRequest, queryset: QuerySet[Permit], search_term: str
    ) -> tuple[QuerySet[Permit], bool]:
        """Also find a code, however it is typed."""
        found, may_repeat = super().get_search_results(request, queryset, search_term)
        return found | queryset.filter(code="".join(filter(str.isalnum, search_term)).upper()), may_repeat
