import io

import icalendar
import segno
from django.conf import settings
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from booking.models import Permit
from booking.wording import one_line


def absolute(path: str) -> str:
    return f"{settings.SITE_URL}{path}"


def qr_code(permit: Permit) -> bytes:
    """A PNG that a phone's own camera reads as the address of the attendant's page."""
    image = io.BytesIO()
    segno.make_qr(absolute(reverse("gate:permit", args=[permit.code])), error="m").save(image, kind="png", scale=8)
    return image.getvalue()


def calendar_file(permit: Permit) -> bytes:
    slot, address = permit.slot, absolute(reverse("portal:permit", args=[permit.code]))
    party = ngettext(
        "Permit %(code)s, for %(size)d person.", "Permit %(code)s, for %(size)d people.", permit.party_size
    )
    event = icalendar.Event()
    event.add("uid", f"{permit.code}@fairshore")
    event.add("dtstamp", permit.ended_at or permit.created_at)
    event.add("dtstart", slot.starts_at)
    event.add("dtend", slot.ends_at)
    event.add("summary", _("Permit for %(beach)s") % {"beach": one_line(slot.beach)})
    event.add("location", one_line(slot.beach))
    event.add("description", party % {"code": permit, "size": permit.party_size})
    event.add("url", address)
    event.add("status", "CANCELLED" if permit.ended_at else "CONFIRMED")
    event.add("sequence", int(bool(permit.ended_at)))
    calendar = icalendar.Calendar()
    calendar.add("prodid", "-//Fairshore//Permits//EN")
    calendar.add("version", "2.0")
    calendar.add_component(event)
    return bytes(calendar.to_ical())
