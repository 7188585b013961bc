"""At a beach with a gate, the places of a party that has not come go to others."""

import datetime as dt

from django.utils import timezone

from booking.models import Mail, Permit, TimeSlot
from booking.services.till import open_till

TIME_TO_CORRECT = dt.timedelta(minutes=5)  # an admission that is undone may be about to be made again, for fewer people


def release_no_shows(*, now: dt.datetime) -> int:
    """Return how many permits were released. The grace runs from the start, or from the purchase if that was later."""
    running = TimeSlot.objects.filter(
        date=timezone.localdate(now), starts_at__lte=now, ends_at__gt=now, beach__no_show_grace_minutes__isnull=False
    )
    released = 0
    for slot in running.select_related("beach"):
        if slot.grace_minutes is None or slot.starts_at > (deadline := now - dt.timedelta(minutes=slot.grace_minutes)):
            continue
        late = slot.permits.active().filter(admitted_at__isnull=True, created_at__lte=deadline)
        late = late.exclude(decline_until__gte=now).exclude(admissions__created_at__gt=now - TIME_TO_CORRECT)
        absent = dict(late.values_list("pk", "resident"))
        if not absent:
            continue
        with open_till(slot_ids=[slot.pk], resident_ids=absent.values(), now=now, freeing=True) as till:
            for permit in till.permits_for(slot):
                if permit.pk in absent and permit.admitted_at is None:
                    till.cancel(permit, status=Permit.Status.NO_SHOW)
                    till.tell(permit.resident_id, Mail.Kind.NO_SHOW, permit=permit)
                    released += 1
    return released
