"""Beaches and their timetables. Slots follow when the night, or staff, next run the pricing."""

import datetime as dt
from collections.abc import Iterable, Sequence

from django.db import transaction

from booking.models import Attendance, Beach, Category, TimetableBlock, Weekday
from booking.models.beaches import minute_of_day

DEFAULT_CATEGORY = "beach"
OPENS, CLOSES, BLOCK_HOURS = dt.time(8), dt.time(20), 3
MINUTES_A_DAY = 24 * 60


def even_blocks(
    *, capacity: int, opens: dt.time = OPENS, closes: dt.time = CLOSES, hours: int = BLOCK_HOURS
) -> list[TimetableBlock]:
    """The same blocks on every day. The last of a day may be shorter."""
    last = minute_of_day(closes) or MINUTES_A_DAY

    def clock(minute: int) -> dt.time:
        return dt.time(*divmod(min(minute, last) % MINUTES_A_DAY, 60))

    return [
        TimetableBlock(weekday=day, start_time=clock(start), end_time=clock(start + 60 * hours), capacity=capacity)
        for day in Weekday
        for start in range(minute_of_day(opens), last, 60 * hours)
    ]


@transaction.atomic
def save_beach(*, beach: Beach, category: str, capacity: int | None = None) -> None:
    """A capacity goes to every block. A beach with no timetable gets the standard one."""
    beach.category = Category.objects.get_or_create(name__iexact=category, defaults={"name": category})[0]
    beach.save()
    if capacity and not beach.timetable.update(capacity=capacity):
        set_timetable(beach=beach, blocks=even_blocks(capacity=capacity))


@transaction.atomic
def set_timetable(*, beach: Beach, blocks: Iterable[TimetableBlock]) -> None:
    """Replace the timetable by copies of `blocks`, which may be another beach's."""
    copies = [_copy(block, beach, block.weekday) for block in blocks]
    beach.timetable.all().delete()
    TimetableBlock.objects.bulk_create(copies)


def copy_day(*, beach: Beach, source: int, targets: Sequence[int]) -> None:
    blocks = list(beach.timetable.all())
    copies = [_copy(block, beach, day) for day in targets for block in blocks if block.weekday == source]
    set_timetable(beach=beach, blocks=[block for block in blocks if block.weekday not in targets] + copies)


def record_attendance(*, counts: Sequence[Attendance]) -> None:
    unique = ["beach", "date", "start_time"]
    Attendance.objects.bulk_create(
        counts, 2000, update_conflicts=True, unique_fields=unique, update_fields=["visitors"]
    )


def _copy(block: TimetableBlock, beach: Beach, weekday: int) -> TimetableBlock:
    terms = {name: getattr(block, name) for name in ("start_time", "end_time", "capacity")}
    return TimetableBlock(beach=beach, weekday=weekday, **terms)
