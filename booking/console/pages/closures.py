"""Close slots, free them of permits, open them again or change their capacity, having seen who is affected."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils import timezone
from django.utils.formats import date_format
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from booking.console.confirming import fingerprint, is_stale, who_is_told
from booking.console.fields import WhereAndWhenForm
from booking.console.history import record_deed
from booking.console.pages.base import needs, page, staff_of
from booking.models import TimeSlot
from booking.models.beaches import LARGEST_CAPACITY
from booking.queries.calendar import days_of
from booking.queries.closures import coming_closures
from booking.queries.timetables import days_between
from booking.rules.refusals import LONGEST_REASON, Refusal
from booking.services.closures import Alteration, Effect, Span, alter_slots, preview_alteration
from booking.wording import number, one_line

CAPACITY, USUAL_CAPACITY = "capacity", "usual"
MOST_PERMITS_SHOWN = 200
MOST_LISTED = 100


class ClosureForm(WhereAndWhenForm):
    change = forms.ChoiceField(
        label=_("What to do"),
        choices=[
            (TimeSlot.Status.CLOSED, _("Close")),
            (TimeSlot.Status.NO_PERMIT, _("Let anyone in, with no permit")),
            (TimeSlot.Status.OPEN, _("Open again, with permits")),
            (CAPACITY, _("Set a new capacity")),
            (USUAL_CAPACITY, _("Go back to the timetable's capacity")),
        ],
        initial=TimeSlot.Status.CLOSED,
        widget=forms.RadioSelect,
    )
    capacity = forms.IntegerField(
        label=_("New capacity"),
        required=False,
        min_value=1,
        max_value=LARGEST_CAPACITY,
        help_text=_("People in each time slot."),
    )
    reason = forms.CharField(
        label=_("Reason"), required=False, max_length=LONGEST_REASON, help_text=_("Shown to residents.")
    )

    def clean(self) -> dict[str, Any]:
        asked = super().clean()
        if self.errors:
            return asked
        if (asked["change"] == CAPACITY) != (asked["capacity"] is not None):
            self.add_error(
                "capacity", gettext("A new capacity needs both a number and the choice “Set a new capacity”.")
            )
        if asked["change"] == TimeSlot.Status.CLOSED and not asked["reason"]:
            self.add_error("reason", gettext("Give a reason."))
        if asked["last_date"] < timezone.localdate():
            self.add_error("first_date", gettext("These days are past."))
        return asked

    @property
    def alteration(self) -> Alteration:
        asked = self.cleaned_data
        if asked["change"] == USUAL_CAPACITY:
            return Alteration(restores_capacity=True, reason=asked["reason"])
        status = None if asked["change"] == CAPACITY else TimeSlot.Status(asked["change"])
        return Alteration(status=status, capacity=asked["capacity"], reason=asked["reason"])

    @property
    def order(self) -> str:
        """What is to be done, in words."""
        asked = self.cleaned_data
        change = dict(self.fields["change"].choices)[asked["change"]]  # type: ignore[attr-defined]
        capacity = f": {number(asked['capacity'])}" if asked["capacity"] else ""
        return one_line(f"{change}{capacity}. {asked['reason']}")

    def reaches_further(self, slots: Iterable[TimeSlot]) -> bool:
        asked = self.cleaned_data
        return not all(slot.lies_between(asked["from_time"], asked["until_time"]) for slot in slots)

    @property
    def slot_ids(self) -> list[int]:
        """Those that lie at least in part between the two times."""
        asked = self.cleaned_data
        slots = TimeSlot.objects.filter(
            beach__in=asked["beaches"], date__range=(asked["first_date"], asked["last_date"])
        )
        return [slot.pk for slot in slots if slot.runs_between(asked["from_time"], asked["until_time"])]

    @property
    def span(self) -> Span:
        asked = self.cleaned_data
        dates = days_between(max(asked["first_date"], timezone.localdate()), asked["last_date"])
        days = {(beach.pk, date) for beach in asked["beaches"] for date in dates}
        return Span(days, asked["from_time"], asked["until_time"])

    @cached_property
    def planned(self) -> list[TimeSlot]:
        """Those that it will hold for when they are made."""
        asked = self.cleaned_data
        days = days_of(asked["beaches"], asked["first_date"], asked["last_date"], now=timezone.now())
        slots = (slot for day in days for slot, _state in day.slots if not slot.pk)
        return [slot for slot in slots if slot.runs_between(asked["from_time"], asked["until_time"])]


@needs("change_timeslot", "GET", "POST")
def close_or_cut(request: HttpRequest) -> HttpResponse:
    title = gettext("Close a beach, or change its capacity")
    initial = {"first_date": timezone.localdate(), **request.GET.dict(), "beaches": request.GET.getlist("beaches")}
    form = ClosureForm(request.POST if request.method == "POST" else None, initial=initial)
    if form.is_valid() and "edit" not in request.POST:
        try:
            slots = TimeSlot.objects.filter(pk__in=form.slot_ids).order_by("pk")
            state = fingerprint(list(slots.values_list("pk", "status", "capacity")))
            if "confirm" in request.POST and not is_stale(request, state):
                return _confirm(request, form)
            effects = preview_alteration(
                slot_ids=form.slot_ids, alteration=form.alteration, span=form.span, now=timezone.now()
            )
        except Refusal as refusal:
            form.add_error(None, str(refusal))
        else:
            withdrawn = [(effect.slot, permit) for effect in effects for permit in effect.withdrawn]
            shown = {
                "withdrawn": withdrawn[:MOST_PERMITS_SHOWN],
                "more": max(len(withdrawn) - MOST_PERMITS_SHOWN, 0),
                "planned": form.planned[:MOST_PERMITS_SHOWN],
                "reaches_further": form.reaches_further([*(effect.slot for effect in effects), *form.planned]),
                "seen": state,
                "is_stale": "confirm" in request.POST,
                **who_is_told([touch for effect in effects for touch in effect.touched]),
            }
            return page(
                request, "closure_preview", title, form=form, effects=effects, **shown, **_totals(form, effects)
            )
    coming = coming_closures(timezone.now())
    return page(request, "closures", title, form=form, coming=coming[:MOST_LISTED], more=len(coming[MOST_LISTED:]))


def _confirm(request: HttpRequest, form: ClosureForm) -> HttpResponse:
    alteration, staff, now = form.alteration, staff_of(request), timezone.now()
    effects = alter_slots(slot_ids=form.slot_ids, alteration=alteration, span=form.span, staff=staff, now=now)
    asked = form.cleaned_data
    record_deed(request, [effect.slot for effect in effects], form.order)
    if form.planned:
        dates = f"{date_format(asked['first_date'])} – {date_format(asked['last_date'])}"
        record_deed(request, asked["beaches"], f"{dates}: {form.order}")
    done = gettext("Time slots changed: %(slots)d. Permits withdrawn: %(permits)d. Coupons refunded: %(refund)d.")
    messages.success(request, done % _totals(form, effects))
    if alteration.status == TimeSlot.Status.OPEN and any(effect.slot.price is None for effect in effects):
        messages.info(request, gettext("Time slots with no price go on sale when prices are next run."))
    return redirect(
        reverse("admin:calendar", query={"month": f"{max(asked['first_date'], timezone.localdate()):%Y-%m}"})
    )


def _totals(form: ClosureForm, effects: list[Effect]) -> dict[str, int]:
    return {
        "slots": len(effects) + len(form.planned),
        "permits": sum(len(effect.withdrawn) for effect in effects),
        "refund": sum(effect.refund for effect in effects),
    }
