"""Counts of visitors from before Fairshore."""

from collections.abc import Sequence

from django.db import transaction

from booking.db.locks import in_batches
from booking.models import Attendance
from booking.services.beaches import record_attendance


@transaction.atomic
def record_counts(*, counts: Sequence[Attendance]) -> None:
    """As `record_attendance`, and a count that was there already takes its new kind too."""
    record_attendance(counts=counts)
    for is_head_count in (True, False):
        for batch in in_batches([count.pk for count in counts if count.is_head_count == is_head_count]):
            Attendance.objects.filter(pk__in=batch, is_head_count=not is_head_count).update(is_head_count=is_head_count)
