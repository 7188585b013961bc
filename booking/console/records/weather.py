from django.contrib import admin

from booking.console.records.base import ConsoleAdmin, RecordAdmin
from booking.models import Holiday, Weather


@admin.register(Weather)
class WeatherAdmin(RecordAdmin[Weather]):
    list_display = fields = ("date", "max_temperature", "rain_mm", "source", "updated_at")
    change_list_template = "console/weather_list.html"
    change_form_template = "console/weather_form.html"
    ordering = ["-date"]


@admin.register(Holiday)
class HolidayAdmin(ConsoleAdmin[Holiday]):
    list_display = ["date", "name"]
    search_fields = ["name"]
    ordering = ["-date"]
