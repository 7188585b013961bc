"""Last year's attendance and weather, from when the beaches were free and everyone went where they liked best."""

import datetime as dt
from collections import Counter

from django.utils import timezone

from booking.demo.people import PLACES, Place, beachgoers, outings_on
from booking.demo.weather import record_days
from booking.models import Attendance, Beach
from booking.services.beaches import record_attendance

WEEKS_COUNTED = 6
WEEKS_AGO = 53  # when counting began: a week before this time last year


def count_last_year(*, now: dt.datetime) -> None:
    first = timezone.localdate(now) - dt.timedelta(weeks=WEEKS_AGO)
    dates = [first + dt.timedelta(days=day) for day in range(7 * WEEKS_COUNTED)]
    households, beaches, counts = beachgoers(), {beach.name: beach for beach in Beach.objects.all()}, []
    for date in dates:
        visitors: Counter[Place] = Counter()
        for outing in outings_on(date, households):
            visitors[outing.favourites()[0]] += outing.household.resident.household_size
        counts += [
            Attendance(beach=beaches[name], date=date, start_time=dt.time(hour), visitors=visitors[name, hour])
            for name, hour in PLACES
        ]
    record_attendance(counts=counts)
    record_days(dates, now=now)
