"""Planning in the console, and seeing what then goes on sale."""

import datetime as dt

from booking.models import TimeSlot
from tests.city import (
    SATURDAY,
    at,
    breaches,
    release_at,
    words,
)

DAY, WEEK = dt.timedelta(days=1), dt.timedelta(weeks=1)
FAR = SATURDAY + 5 * WEEK  # 17 July
USUAL = ["09:00–12:00 10", "12:00–15:00 10", "18:00–21:00 10"]
TIDES = "beach,date,start,end,capacity\n"


def released(clock, date):
    """The day's slots once its round is on sale."""
    clock.move_to(at(date - (date.weekday() + 4) * DAY, 3))
    release_at(30)
    assert breaches() == []
    return [
        f"{slot.hours} {slot.capacity if slot.status == 'open' else slot.status}"
        for slot in TimeSlot.objects.published().filter(date=date).order_by("beach", "starts_at")
    ]


def rows(*blocks):
    """Each is a start, an end, a capacity and perhaps weekdays."""
    fields = {"blocks-TOTAL_FORMS": len(blocks), "blocks-INITIAL_FORMS": 0}
    for number, block in enumerate(blocks):
        values = zip(("start_time", "end_time", "capacity", "days"), (*block, range(7)), strict=False)
        fields |= {f"blocks-{number}-{name}": value for name, value in values}
    return fields


def add_period(manager, beach, first, last, *blocks):
    fields = {"name": "High", "first_date": first, "last_date": last, **rows(*blocks)}
    return manager.post(f"/admin/timetables/{beach.pk}/periods/new/", fields, follow=True)


def order(manager, beach, **fields):
    return manager.post("/admin/closures/", {"beaches": beach.pk, "first_date": FAR, "reason": "Regatta", **fields})


def day_in_calendar(manager, date):
    page = words(manager.get("/admin/calendar/", {"month": f"{date:%Y-%m}"}))
    return page.split(f"{date:%a} {date.day} ", 1)[1].split(f" {date + DAY:%a} ")[0]
