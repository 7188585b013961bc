from typing import Any

from django.conf import settings
from django.contrib import admin
from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from booking.models import Job
from booking.queries.night import latest_night, night_is_overdue


class ConsoleSite(admin.AdminSite):
    site_header = site_title = _("%(city)s console") % {"city": settings.CITY_NAME}
    index_title = _("Run the season")

    def login(self, request: HttpRequest, extra_context: dict[str, Any] | None = None) -> HttpResponse:
        """Staff use the portal's sign-in, and so have its rate limits."""
        if request.user.is_authenticated and not self.has_permission(request):
            raise PermissionDenied
        return redirect_to_login(request.GET.get("next", reverse("admin:index")))

    def get_app_list(self, request: HttpRequest, app_label: str | None = None) -> list[Any]:
        return sorted(super().get_app_list(request, app_label), key=lambda app: app["app_label"] != "booking")

    def each_context(self, request: HttpRequest) -> dict[str, Any]:
        return {**super().each_context(request), "night_alert": _night_alert()}


def _night_alert() -> str:
    job = latest_night()
    if job and job.status == Job.Status.FAILED:
        message = gettext("The night of %(date)s failed, and will be retried. Old prices stay until then. %(cause)s")
        return message % {"date": job.date, "cause": job.outcome}
    if night_is_overdue(timezone.now()):
        return gettext("The night is overdue, so prices and coupons are not being renewed. Tell your operator.")
    return ""
