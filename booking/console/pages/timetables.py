from typing import Any

from django import forms
from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from booking.console.confirming import UnconfirmedError, fingerprint, require_confirmation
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
    before = _blocks(beach)
    state = fingerprint(before)
    if not form.is_valid():
        title = gettext("Copy into the timetable of %(beach)s") % {"beach": beach}
        seen = {"seen": request.POST.get("seen", state)}
        return page(request, "form", title, form=form, hidden=seen, submit=gettext("Copy"))
    source, targets, other = (form.cleaned_data[name] for name in ("source", "targets", "other"))
    try:
        with transaction.atomic():
            if other:
                touched = set_timetable(beach=beach, blocks=other.timetable.all())
            else:
                touched = copy_day(beach=beach, source=source, targets=targets)
            after = _blocks(beach)
            changes = [f"− {each}" for each in before if each not in after]
            changes += [f"+ {each}" for each in after if each not in before]
            require_confirmation(request, touched=touched, state=state, changes=changes)
    except UnconfirmedError as unconfirmed:
        return unconfirmed.page(request)
    deed = gettext("Copied the timetable of %(source)s.") % {"source": other or Weekday(source).label}
    record_deed(request, [beach], deed)
    messages.success(request, deed)
    return redirect("admin:booking_beach_change", beach.pk)


def _blocks(beach: Beach) -> list[str]:
    return [f"{block} ({block.capacity})" for block in beach.timetable.all()]
