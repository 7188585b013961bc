from typing import Any

from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils import timezone
from django.utils.formats import date_format
from django.utils.translation import gettext, ngettext
from django.utils.translation import gettext_lazy as _

from booking.console.records.base import ConsoleAdmin
from booking.models import SetAside
from booking.services.set_asides import delete_set_aside, save_set_aside

MOST_NAMED = 5


@admin.register(SetAside)
class SetAsideAdmin(ConsoleAdmin[SetAside]):
    list_display = ["purpose", "beach", "places", "when", "returns"]
    list_select_related = ["beach"]
    list_filter = ["purpose", "beach"]
    ordering = ["beach__name", "purpose", "first_date"]
    fields = ["beach", "purpose", "places", "first_date", "last_date", "from_time", "until_time", "return_hours"]

    @admin.display(description=_("when"), ordering="first_date")
    def when(self, set_aside: SetAside) -> str:
        dates = sorted(filter(None, {set_aside.first_date, set_aside.last_date}))
        days = " – ".join(map(date_format, dates)) or gettext("Every day")
        times = [f"{time:%H:%M}" if time else "" for time in (set_aside.from_time, set_aside.until_time)]
        return f"{days}, {'–'.join(times)}" if any(times) else days

    @admin.display(description=_("unused places return"))
    def returns(self, set_aside: SetAside) -> str:
        if set_aside.return_hours is None:
            return gettext("Never")
        hours = abs(set_aside.return_hours)
        if set_aside.return_hours < 0:
            return ngettext("%(count)d hour after the start", "%(count)d hours after the start", hours) % {
                "count": hours
            }
        return ngettext("%(count)d hour before the start", "%(count)d hours before the start", hours) % {"count": hours}

    def save_model(self, request: HttpRequest, obj: SetAside, form: Any, change: bool) -> None:
        if short := save_set_aside(set_aside=obj, now=timezone.now()):
            warning = gettext(
                "Time slots that are too full to set so many aside: %(count)d. Nobody loses a permit, so they get"
                " places as these come free. The first: %(slots)s."
            )
            messages.warning(request, warning % {"count": len(short), "slots": "; ".join(map(str, short[:MOST_NAMED]))})

    def delete_model(self, request: HttpRequest, obj: SetAside) -> None:
        delete_set_aside(set_aside=obj, now=timezone.now())

    def delete_queryset(self, request: HttpRequest, queryset: QuerySet[SetAside]) -> None:
        for set_aside in queryset:
            self.delete_model(request, set_aside)
