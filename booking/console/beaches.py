from itertools import pairwise
from typing import Any

from django.contrib import admin
from django.core.exceptions import ValidationError
from django.db.models import F, URLField
from django.forms import BaseInlineFormSet
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from booking.console.records import RecordAdmin
from booking.models import Beach, Category, DayType, Round, TimeSlot, TimetableBlock


class TimetableFormSet(BaseInlineFormSet[TimetableBlock, Beach, Any]):
    def clean(self) -> None:
        super().clean()
        if any(self.errors):
            return
        blocks = [form.instance for form in self.forms if form.cleaned_data and form not in self.deleted_forms]
        for earlier, later in pairwise(sorted(blocks, key=lambda block: (block.weekday, block.start_time))):
            if earlier.weekday == later.weekday and not earlier.ends_by(later.start_time):
                raise ValidationError(gettext("%(one)s overlaps %(other)s."), params={"one": earlier, "other": later})


class TimetableInline(admin.TabularInline[TimetableBlock, Beach]):
    model = TimetableBlock
    formset = TimetableFormSet
    extra = 0
    verbose_name_plural = _("Weekly timetable (a change does not alter slots that are already on sale)")


@admin.register(Beach)
class BeachAdmin(admin.ModelAdmin[Beach]):
    list_display = ["name", "category", "first_date", "last_date"]
    list_filter = ["category"]
    search_fields = ["name"]
    fields = ["name", "category", "first_date", "last_date", "description", "accessibility", "map_url"]
    formfield_overrides = {URLField: {"assume_scheme": "https"}}
    inlines = [TimetableInline]


@admin.register(Category)
class CategoryAdmin(admin.ModelAdmin[Category]):
    search_fields = ["name"]


@admin.register(Round)
class RoundAdmin(RecordAdmin[Round]):
    list_display = ["__str__", "release_date", "granted_at", "released_at"]
    ordering = ["-start_date"]


@admin.register(DayType)
class DayTypeAdmin(RecordAdmin[DayType]):
    list_display = ["date", "category"]
    list_filter = ["category"]
    ordering = ["-date"]


@admin.register(TimeSlot)
class TimeSlotAdmin(RecordAdmin[TimeSlot]):
    list_display = ["date", "hours", "beach", "price", "places_sold", "capacity", "status"]
    list_filter = ["round", "beach", "status"]
    date_hierarchy = "date"
    # Those on sale come first, then the past, then those not yet released.
    ordering = [F("pricing_run").desc(nulls_last=True), "date", "beach__name", "starts_at"]
