"""A beach's photo. It has a page of its own, since a file would not outlive the beach form's confirmation."""

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from booking.console.history import record_deed
from booking.console.pages.base import needs, page
from booking.documents.pictures import MEDIA_TYPES, photo_in_each_size
from booking.models import Beach
from booking.queries.photos import photos_of
from booking.services.photos import remove_photo, save_photo

LARGEST_PHOTO_BYTES = 25_000_000


class PhotoForm(forms.Form):
    photo = forms.FileField(
        label=_("Photo"),
        widget=forms.FileInput({"accept": MEDIA_TYPES}),
        help_text=_(
            "JPEG, PNG or WebP, of up to 25 MB. A wide one is best, as it is cut to fit."
            " Where and when it was taken is removed from it."
        ),
    )
    credit = forms.CharField(label=_("Photographer"), max_length=100, required=False, help_text=_("Shown under it."))

    def clean_photo(self) -> dict[str, bytes] | None:
        if not (file := self.cleaned_data["photo"]):
            return None
        if file.size > LARGEST_PHOTO_BYTES:
            raise forms.ValidationError(gettext("This file is over 25 MB."))
        return photo_in_each_size(file)


@needs("change_beach", "GET", "POST")
def photo(request: HttpRequest, beach_id: int) -> HttpResponse:
    beach = get_object_or_404(Beach, pk=beach_id)
    stored = photos_of([beach]).get(beach.pk)
    form = PhotoForm(request.POST or None, request.FILES or None, initial={"credit": stored and stored.credit})
    form.fields["photo"].required = stored is None
    if "remove" in request.POST:
        remove_photo(beach=beach)
        deed = gettext("The photo is removed.")
    elif form.is_valid():
        save_photo(beach=beach, sizes=form.cleaned_data["photo"], credit=form.cleaned_data["credit"])
        deed = gettext("The photo is saved.")
    else:
        return page(
            request, "photo", gettext("Photo of %(beach)s") % {"beach": beach}, form=form, photo=stored, beach=beach
        )
    record_deed(request, [beach], deed)
    messages.success(request, deed)
    return redirect("admin:photo", beach.pk)
