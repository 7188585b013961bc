from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from booking.console.history import record_deed
from booking.console.pages.base import needs, page
from booking.models import Beach, Weekday
from booking.services.beaches import copy_day, set_timetable


class CopyForm(forms.Form):
    source = forms.TypedChoiceField(label=_("Copy this day"), choices=Weekday.choices, coerce=int)
    targets = forms.TypedMultipleChoiceField(
        label=_("Over these days"),
        choices=Weekday.choices,
        coerce=int,
        required=False,
        widget=forms.CheckboxSelectMultiple,
    )
    other = forms.ModelChoiceField(
        Beach.objects.all(), label=_("Or copy the whole week of another beach"), required=False
    )

    def clean(self) -> dict[str, Any]:
        if not self.errors and bool(self.cleaned_data["targets"]) == bool(self.cleaned_data["other"]):
            raise forms.ValidationError(gettext("Choose either some days or another beach."))
        return self.cleaned_data


@needs("change_timetableblock", "GET", "POST")
def copy(request: HttpRequest, beach_id: int) -> HttpResponse:
    beach, form = get_object_or_404(Beach, pk=beach_id), CopyForm(request.POST or None)
    if not form.is_valid():
        title = gettext("Copy into the timetable of %(beach)s") % {"beach": beach}
        return page(request, "form", title, form=form, submit=gettext("Copy"))
    if other := form.cleaned_data["other"]:
        set_timetable(beach=beach, blocks=other.timetable.all())
    else:
        copy_day(beach=beach, source=form.cleaned_data["source"], targets=form.cleaned_data["targets"])
    deed = gettext("Copied the timetable of %(source)s.") % {
        "source": other or Weekday(form.cleaned_data["source"]).label
    }
    record_deed(request, [beach], deed)
    messages.success(request, deed)
    return redirect("admin:booking_beach_change", beach.pk)
