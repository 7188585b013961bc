"""Tags and filters that every template has."""

import base64
import datetime as dt
from collections.abc import Sequence

from django import template
from django.db.models import Q
from django.utils import timezone
from django.utils.html import format_html
from django.utils.translation import ngettext

from booking import wording
from booking.documents.permit import qr_code
from booking.models import Beach, City, Notice, Permit, Policy, Resident, Topic, Weather, WeatherService
from booking.queries.city import the_city
from booking.rules.sale import guests_in

WEATHER_SITES = {
    WeatherService.MET_NORWAY: "https://www.met.no/en",
    WeatherService.OPEN_METEO: "https://open-meteo.com/",
}

register = template.Library()
register.filter("day", wording.day_name)
register.filter("moment", wording.moment)
register.filter("net_effect", wording.net_effect)


@register.simple_tag
def city_details() -> City:
    return the_city()


@register.simple_tag
def city() -> str:
    return the_city().name


@register.inclusion_tag("portal/notices.html")
def notices(
    beach: Beach | None = None, date: dt.date | None = None, beaches: Sequence[Beach] = ()
) -> dict[str, object]:
    """Today's, and those for `date`. With any beaches, only their own and the whole city's."""
    named = [beach] if beach else beaches
    shown = Notice.objects.shown_on(*filter(None, [timezone.localdate(), date]))
    return {"notices": shown.filter(Q(beach__in=named) | Q(beach=None)) if named else shown}


@register.filter
def people(count: int) -> str:
    return ngettext("%(count)d person", "%(count)d people", count) % {"count": count}


@register.filter
def party_of(size: int, household: Resident) -> str:
    """Such as "5 people, with 1 guest"."""
    if not (household.is_household and (guests := guests_in(household, size))):
        return people(size)
    words = ngettext("%(people)s, with %(count)d guest", "%(people)s, with %(count)d guests", guests)
    return words % {"people": people(size), "count": guests}


@register.filter
def coupons(count: int) -> str:
    return ngettext("%(count)d coupon", "%(count)d coupons", count) % {"count": count}


@register.filter
def qr_address(permit: Permit) -> str:
    """Its QR code, for an image's `src`."""
    return f"data:image/png;base64,{base64.b64encode(qr_code(permit)).decode()}"


@register.filter
def degrees(weather: Weather, city: City) -> int:
    return round(weather.max_temperature * 9 / 5 + 32 if city.uses_fahrenheit else weather.max_temperature)


@register.simple_tag
def help_topics() -> list[Topic]:
    return list(Topic)


@register.simple_tag
def policy_in_force() -> Policy:
    return Policy.current()


@register.filter
def percent(share: float) -> str:
    return wording.percent(share)


@register.simple_tag
def bar(value: float | None, most: float | None, kind: str = "") -> str:
    """For a table's cell, beside its number. It is SVG because the content security policy forbids inline styles."""
    width = f"{100 * min((value or 0) / most, 1):.1f}%" if most else "0"
    return format_html(
        '<svg class="bar {}" aria-hidden="true"><rect width="{}" height="100%" rx="3"/></svg>', kind, width
    )


@register.inclusion_tag("weather_credit.html")
def weather_credit() -> dict[str, object]:
    """The services' licence asks for this wherever their data is shown."""
    sources = set(Weather.objects.values_list("source", flat=True).distinct())
    return {"services": [(service.label, site) for service, site in WEATHER_SITES.items() if service in sources]}
