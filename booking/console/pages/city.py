"""The city's name, zone, contact, logo and texts."""

from typing import Any
from zoneinfo import available_timezones

from django import forms
from django.conf import settings
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from booking.console.confirming import fingerprint, is_stale
from booking.console.fields import Texts
from booking.console.history import changes_in, record_deed
from booking.console.pages.base import needs, page, staff_of
from booking.documents.pictures import MEDIA_TYPES, small_png
from booking.models import City, TimeSlot
from booking.models.mailboxes import LONGEST_ADDRESS
from booking.queries.health import health_of_test_mail
from booking.services.city import DETAILS, save_city, send_test_mail
from booking.wording import one_line

LOGO_PIXELS = (480, 120)
LARGEST_LOGO_BYTES = 10_000_000
TEXTS = Texts(
    headline=(_("Headline of the portal"), 100, 1),
    introduction=(_("Introduction under it"), 1000, 3),
    footer=(_("Foot of every page"), 300, 2),
    signature=(_("Signature of e-mail"), 300, 2),
)


class CityForm(forms.Form):
    name = forms.CharField(label=_("Name"), max_length=60, help_text=_("On every page and e-mail."))
    time_zone = forms.ChoiceField(label=_("Time zone"), help_text=_("Choose the nearest large city with your clock."))
    contact_email = forms.EmailField(
        label=_("Contact e-mail"),
        max_length=LONGEST_ADDRESS,
        required=False,
        help_text=_("Residents' replies go here."),
    )
    contact_phone = forms.CharField(label=_("Contact phone"), max_length=40, required=False)
    uses_fahrenheit = forms.BooleanField(label=_("Show temperatures in °F"), required=False)
    logo = forms.FileField(
        label=_("Logo"),
        required=False,
        widget=forms.FileInput({"accept": MEDIA_TYPES}),
        help_text=_("PNG or JPEG, of up to 10 MB. It is shown small, on white."),
    )
    remove_logo = forms.BooleanField(label=_("Remove the logo"), required=False)

    def __init__(self, data: Any = None, files: Any = None, *, city: City) -> None:
        initial = {name: getattr(city, name) for name in (*DETAILS, "time_zone")} | TEXTS.initial(city.texts)
        super().__init__(data, files, initial=initial)
        self.fields |= TEXTS.fields(required=False)
        zones = sorted(
            {city.time_zone, settings.TIME_ZONE, *(each for each in available_timezones() if "/" in each)} - {""}
        )
        self.fields["time_zone"].choices = [("", "–"), *((zone, zone.replace("_", " ")) for zone in zones)]  # type: ignore[attr-defined]
        if not city.logo_version:
            del self.fields["remove_logo"]
        by_operator = gettext("Your operator has set this, as %(variable)s.")
        if settings.CITY_NAME_IS_SET:
            self._fix("name", settings.CITY_NAME, by_operator % {"variable": "FAIRSHORE_CITY_NAME"})
        if settings.TIME_ZONE_IS_SET:
            self._fix("time_zone", settings.TIME_ZONE, by_operator % {"variable": "FAIRSHORE_TIME_ZONE"})
        elif TimeSlot.objects.priced().exists():
            why = gettext("Permits have been on sale, so only your operator can change this.")
            self._fix("time_zone", timezone.get_current_timezone_name(), why)

    def _fix(self, name: str, value: str, why: str) -> None:
        self.fields[name].disabled, self.fields[name].help_text, self.initial[name] = True, why, value

    def clean_name(self) -> str:
        return one_line(self.cleaned_data["name"])

    def clean_logo(self) -> bytes | None:
        if not (file := self.cleaned_data["logo"]):
            return None
        if file.size > LARGEST_LOGO_BYTES:
            raise forms.ValidationError(gettext("This file is over 10 MB."))
        return small_png(file, within=LOGO_PIXELS)

    def save(self, city: City) -> None:
        asked = {name: value for name, value in self.cleaned_data.items() if not self.fields[name].disabled}
        for name in asked.keys() & DETAILS:
            setattr(city, name, asked[name])
        city.texts, logo = TEXTS.typed(asked), asked["logo"] or (b"" if asked.get("remove_logo") else None)
        save_city(city=city, zone=asked.get("time_zone", ""), logo=logo, now=timezone.now())


@needs("change_city", "GET", "POST")
def details(request: HttpRequest) -> HttpResponse:
    city = City.current()
    state = fingerprint([getattr(city, name) for name in (*DETAILS, "time_zone", "logo_version")])
    form = CityForm(request.POST, request.FILES, city=city) if request.method == "POST" else CityForm(city=city)
    if form.is_valid() and is_stale(request, state):
        warning = gettext("Someone changed this after you opened it. If you save again, these differences are stored:")
        form.add_error(None, f"{warning} {'; '.join(changes_in(form))}")
    if form.is_valid():
        form.save(city)
        record_deed(request, [city], "; ".join(changes_in(form)))
        messages.success(request, gettext("The city's details are saved."))
        if "test" not in request.POST:
            return redirect("admin:index")
        _send_test(request)
        return redirect("admin:city")
    fields = list(form)
    first_text = len(fields) - len(TEXTS.fields(required=False))
    context = {"form": form, "details": fields[:first_text], "texts": fields[first_text:], "seen": state}
    return page(request, "city", gettext("City"), test_mail=health_of_test_mail(), **context)


@needs("change_city", "POST")
def test_mail(request: HttpRequest) -> HttpResponse:
    _send_test(request)
    return redirect("admin:index")


def _send_test(request: HttpRequest) -> None:
    staff = staff_of(request)
    send_test_mail(staff=staff, now=timezone.now())
    messages.success(
        request, gettext("A test is on its way to %(email)s. Reload to see how it went.") % {"email": staff.email}
    )
