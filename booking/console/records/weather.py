import datetime as dt
from typing import Any

from django.contrib import admin, messages
from django.http import HttpRequest
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.formats import date_format
from django.utils.translation import gettext as _

from booking.console.confirming import UnconfirmedError, require_confirmation
from booking.console.records.base import ConsoleAdmin, RecordAdmin, edit_of
from booking.models import DatedBlock, Holiday, Weather
from booking.services.slot_limit import TooManySlots
from booking.services.timetables import delete_holiday, save_holiday


@admin.register(Weather)
class WeatherAdmin(RecordAdmin[Weather]):
    list_display = fields = ("date", "max_temperature", "rain_mm", "source", "updated_at")
    change_list_template = "console/weather_list.html"
    change_form_template = "console/weather_form.html"
    ordering = ["-date"]


@admin.register(Holiday)
class HolidayAdmin(ConsoleAdmin[Holiday]):
    list_display = ["date", "name", "hours_of"]
    search_fields = ["name"]
    actions = None  # each deletion may need a preview
    ordering = ["-date"]

    def save_model(self, request: HttpRequest, obj: Holiday, form: Any, change: bool) -> None:
        edit_of(request).touched += save_holiday(holiday=obj, now=timezone.now())
        if change and "date" in form.changed_data:
            self._warn_of_hours_left(request, form.initial["date"])

    def delete_view(self, request: HttpRequest, object_id: str, extra_context: Any = None) -> Any:
        try:
            return super().delete_view(request, object_id, extra_context)
        except UnconfirmedError as unconfirmed:
            return unconfirmed.page(request)
        except TooManySlots as refusal:
            self.message_user(request, refusal.message, messages.ERROR)
            return redirect("admin:booking_holiday_changelist")

    def delete_model(self, request: HttpRequest, obj: Holiday) -> None:
        touched = delete_holiday(holiday=obj, now=timezone.now())
        require_confirmation(request, touched=touched, state="", changes=[f"− {obj}"])
        self._warn_of_hours_left(request, obj.date)

    def _warn_of_hours_left(self, request: HttpRequest, date: dt.date) -> None:
        if date >= timezone.localdate() and DatedBlock.objects.filter(date=date, is_imported=False).exists():
            message = _("%(date)s keeps its special hours. Change them in the calendar.") % {"date": date_format(date)}
            self.message_user(request, message, messages.WARNING)
