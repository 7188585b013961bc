from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db.models import QuerySet, Sum
from django.http import HttpRequest
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from booking.console.pages.base import TimeInput
from booking.console.records.base import PLAIN_WIDGETS, ConsoleAdmin, edit_of, link
from booking.models import Attendance, Beach, Category, TimeSlot, TimetableBlock
from booking.models.beaches import LARGEST_CAPACITY, MIDNIGHT, first_overlap
from booking.services import beaches
from booking.services.calendar import follow_timetable

ABOUT = (_("What residents read"), {"fields": ["description", "accessibility", "map_url"]})
GATE = (_("Gate"), {"fields": ["no_show_grace_minutes"]})


class NewBeachForm(forms.ModelForm[Beach]):
    capacity = forms.IntegerField(label=_("People that fit"), min_value=1, max_value=LARGEST_CAPACITY)
    opens = forms.TimeField(label=_("Opens"), initial=beaches.OPENS, widget=TimeInput())
    closes = forms.TimeField(label=_("Closes"), initial=beaches.CLOSES, widget=TimeInput())
    hours = forms.IntegerField(
        label=_("Hours in each time slot"), initial=beaches.BLOCK_HOURS, min_value=1, max_value=24
    )
    category = forms.ModelChoiceField(
        Category.objects.all(),
        label=_("Category"),
        required=False,
        empty_label=_("(the usual: beach)"),
        help_text=_("A resident holds at most one permit a day in each category."),
    )

    def clean(self) -> dict[str, Any] | None:
        opens, closes = self.cleaned_data.get("opens"), self.cleaned_data.get("closes")
        if opens is not None and closes is not None and MIDNIGHT != closes <= opens:
            self.add_error("closes", gettext("A block must end after it starts, and on the same day."))
        return super().clean()


class TimetableFormSet(forms.BaseInlineFormSet[TimetableBlock, Beach, Any]):
    def clean(self) -> None:
        super().clean()
        if any(self.errors):
            return
        blocks = [form.instance for form in self.forms if form.cleaned_data and form not in self.deleted_forms]
        added_meanwhile = self.instance.timetable.exclude(pk__in=[form.instance.pk or 0 for form in self.forms])
        if clash := first_overlap([*blocks, *added_meanwhile]):
            raise forms.ValidationError(
                gettext("%(one)s overlaps %(other)s."), params={"one": clash[0], "other": clash[1]}
            )


class TimetableInline(admin.TabularInline[TimetableBlock, Beach]):
    model = TimetableBlock
    formset = TimetableFormSet
    formfield_overrides = PLAIN_WIDGETS
    extra = 0
    verbose_name_plural = _("Weekly timetable (a change does not alter slots that are already on sale)")


@admin.register(Beach)
class BeachAdmin(ConsoleAdmin[Beach]):
    list_display = ["name", "category", "first_date", "last_date", "places_a_week"]
    search_fields = ["name"]
    ordering = ["name"]
    readonly_fields = ["shortcuts"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Beach]:
        return super().get_queryset(request).annotate(places=Sum("timetable__capacity"))

    def get_fieldsets(self, request: HttpRequest, obj: Beach | None = None) -> Any:
        season = ["name", "category", "first_date", "last_date"]
        if obj:
            return [(None, {"fields": [*season, "shortcuts"]}), ABOUT, GATE]
        advice = _("The same on every day. You can change single days afterwards.")
        timetable = (_("Timetable"), {"fields": ["capacity", "opens", "closes", "hours"], "description": advice})
        return [(None, {"fields": season}), timetable, ABOUT, GATE]

    def get_form(self, request: HttpRequest, obj: Beach | None = None, change: bool = False, **options: Any) -> Any:
        return super().get_form(request, obj, change, **options, **({} if obj else {"form": NewBeachForm}))

    def get_inlines(self, request: HttpRequest, obj: Beach | None) -> Any:
        return [TimetableInline] if obj else []

    def save_model(self, request: HttpRequest, obj: Beach, form: Any, change: bool) -> None:
        category = form.cleaned_data["category"]
        name = category.name if category else beaches.DEFAULT_CATEGORY
        edit_of(request).touched += beaches.save_beach(beach=obj, category=name, now=timezone.now())
        if not change:
            terms = {name: form.cleaned_data[name] for name in ("capacity", "opens", "closes", "hours")}
            beaches.set_timetable(beach=obj, blocks=beaches.even_blocks(**terms))

    def save_related(self, request: HttpRequest, form: Any, formsets: Any, change: bool) -> None:
        super().save_related(request, form, formsets, change)
        edit_of(request).touched += follow_timetable(beach=form.instance, now=timezone.now())

    def state_of(self, record: Beach) -> object:
        return super().state_of(record), list(record.timetable.values_list())

    def response_change(self, request: HttpRequest, obj: Beach) -> Any:
        on_sale = obj.slots.priced().filter(status=TimeSlot.Status.OPEN, ends_at__gt=timezone.now())
        if not all(obj.in_season(date) for date in on_sale.dates("date", "day")):
            message = gettext("Days outside the season are already on sale, and stay so. End them under Closures.")
            self.message_user(request, message, messages.WARNING)
        return super().response_change(request, obj)

    def response_post_save_add(self, request: HttpRequest, obj: Beach) -> Any:
        return redirect("admin:index")  # which has the next step: putting it on sale

    @admin.display(description=_("places a week"), ordering="places")
    def places_a_week(self, beach: Any) -> int:
        return beach.places or 0

    @admin.display(description=_("timetable"))
    def shortcuts(self, beach: Beach) -> str:
        return link(_("Copy a day, or another beach"), "copy_timetable", beach.pk)


@admin.register(Category)
class CategoryAdmin(ConsoleAdmin[Category]):
    search_fields = ["name"]


@admin.register(Attendance)
class AttendanceAdmin(ConsoleAdmin[Attendance]):
    list_display = ["date", "start_time", "beach", "visitors"]
    list_filter = ["beach"]
