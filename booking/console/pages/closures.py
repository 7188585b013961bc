"""Close slots, free them of permits, open them again or change their capacity, having seen who is affected."""

import datetime as dt
from typing import Any

from django import forms
from django.contrib import messages
from django.db.models import Max
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from booking.console.confirming import fingerprint, is_stale, who_is_told
from booking.console.history import record_deed
from booking.console.pages.base import DateInput, TimeInput, needs, page, staff_of
from booking.models import Beach, TimeSlot
from booking.rules.refusals import LONGEST_REASON, Refusal
from booking.services.closures import Alteration, Effect, Span, alter_slots, preview_alteration

CAPACITY = "capacity"
MOST_PERMITS_SHOWN = 200


class ClosureForm(forms.Form):
    beaches = forms.ModelMultipleChoiceField(
        Beach.objects.all(), label=_("Beaches"), widget=forms.CheckboxSelectMultiple
    )
    first_date = forms.DateField(label=_("First day"), initial=timezone.localdate, widget=DateInput())
    last_date = forms.DateField(
        label=_("Last day"), required=False, widget=DateInput(), help_text=_("Leave empty for one day.")
    )
    from_time = forms.TimeField(
        label=_("From"), required=False, widget=TimeInput(), help_text=_("Leave both times empty for whole days.")
    )
    until_time = forms.TimeField(label=_("Until"), required=False, widget=TimeInput())
    change = forms.ChoiceField(
        label=_("What to do"),
        choices=[
            (TimeSlot.Status.CLOSED, _("Close")),
            (TimeSlot.Status.NO_PERMIT, _("Let anyone in, with no permit")),
            (TimeSlot.Status.OPEN, _("Open again, with permits")),
            (CAPACITY, _("Set a new capacity")),
        ],
        initial=TimeSlot.Status.CLOSED,
        widget=forms.RadioSelect,
    )
    capacity = forms.IntegerField(
        label=_("New capacity"), required=False, min_value=1, help_text=_("People in each time slot.")
    )
    reason = forms.CharField(
        label=_("Reason"), required=False, max_length=LONGEST_REASON, help_text=_("Shown to residents.")
    )

    def clean(self) -> dict[str, Any]:
        asked = self.cleaned_data
        if self.errors:
            return asked
        if (asked["change"] == CAPACITY) != (asked["capacity"] is not None):
            self.add_error(
                "capacity", gettext("A new capacity needs both a number and the choice “Set a new capacity”.")
            )
        asked["last_date"] = asked["last_date"] or asked["first_date"]
        if asked["last_date"] < asked["first_date"]:
            self.add_error("last_date", gettext("The last day cannot come before the first."))
        return asked

    @property
    def alteration(self) -> Alteration:
        asked = self.cleaned_data
        status = None if asked["change"] == CAPACITY else TimeSlot.Status(asked["change"])
        return Alteration(status=status, capacity=asked["capacity"], reason=asked["reason"])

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
        """As far as there are slots."""
        asked = self.cleaned_data
        first = max(asked["first_date"], timezone.localdate())
        last = TimeSlot.objects.aggregate(last=Max("date"))["last"] or first
        dates = [first + dt.timedelta(days) for days in range((min(asked["last_date"], last) - first).days + 1)]
        return Span(
            {(beach.pk, date) for beach in asked["beaches"] for date in dates}, asked["from_time"], asked["until_time"]
        )

    @property
    def outruns_the_slots(self) -> bool:
        last = TimeSlot.objects.order_by("date").last()
        return last is not None and last.date < self.cleaned_data["last_date"]


@needs("change_timeslot", "GET", "POST")
def close_or_cut(request: HttpRequest) -> HttpResponse:
    title = gettext("Close a beach, or change its capacity")
    initial = {**request.GET.dict(), "beaches": request.GET.getlist("beaches")}
    form = ClosureForm(request.POST if request.method == "POST" else None, initial=initial)
    if form.is_valid() and "edit" not in request.POST:
        try:
            slots = TimeSlot.objects.filter(pk__in=form.slot_ids).order_by("pk")
            state = fingerprint(list(slots.values_list("pk", "status", "capacity")))
            if "confirm" in request.POST and not is_stale(request, state):
                return _confirm(request, form)
            effects = preview_alteration(slot_ids=form.slot_ids, alteration=form.alteration, now=timezone.now())
        except Refusal as refusal:
            form.add_error(None, str(refusal))
        else:
            withdrawn = [(effect.slot, permit) for effect in effects for permit in effect.withdrawn]
            shown = {
                "withdrawn": withdrawn[:MOST_PERMITS_SHOWN],
                "more": max(len(withdrawn) - MOST_PERMITS_SHOWN, 0),
                "seen": state,
                "is_stale": "confirm" in request.POST,
                **who_is_told([touch for effect in effects for touch in effect.touched]),
            }
            return page(request, "closure_preview", title, form=form, effects=effects, **shown, **_totals(effects))
    return page(request, "form", title, form=form, submit=gettext("See who is affected"))


def _confirm(request: HttpRequest, form: ClosureForm) -> HttpResponse:
    alteration, staff, now = form.alteration, staff_of(request), timezone.now()
    effects = alter_slots(slot_ids=form.slot_ids, alteration=alteration, span=form.span, staff=staff, now=now)
    deed = f"Set to {alteration.status or f'a capacity of {alteration.capacity}'}. {alteration.reason}"
    record_deed(request, [effect.slot for effect in effects], deed.strip())
    done = gettext("Time slots changed: %(slots)d. Permits withdrawn: %(permits)d. Coupons refunded: %(refund)d.")
    messages.success(request, done % _totals(effects))
    if alteration.status == TimeSlot.Status.OPEN and any(effect.slot.price is None for effect in effects):
        messages.info(request, gettext("Time slots with no price go on sale when prices are next run."))
    return redirect("admin:index")


def _totals(effects: list[Effect]) -> dict[str, int]:
    return {
        "slots": len(effects),
        "permits": sum(len(effect.withdrawn) for effect in effects),
        "refund": sum(effect.refund for effect in effects),
    }
