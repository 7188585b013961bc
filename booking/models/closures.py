from django.db import models

from booking.models.beaches import Beach
from booking.models.slots import TimeSlot


class Closure(models.Model):
    """What staff ordered for part of a beach's day. Slots that a later timetable adds there obey it too."""

    beach = models.ForeignKey(Beach, on_delete=models.CASCADE, related_name="closures")
    date = models.DateField(db_index=True)
    from_time = models.TimeField(null=True)  # both are empty for the whole day
    until_time = models.TimeField(null=True)
    status = models.CharField(max_length=20, choices=TimeSlot.Status, blank=True)  # empty if it set only a capacity
    capacity = models.PositiveIntegerField(null=True)
    restores_capacity = models.BooleanField(default=False)  # to the timetable's
    reason = models.CharField(max_length=200, blank=True)

    def __str__(self) -> str:
        return f"{self.beach}, {self.date}: {self.status or self.capacity}"

    def apply_to(self, slot: TimeSlot, *, usual_capacity: int) -> None:
        """In memory. It closes a slot that it overlaps, and opens only one that it covers."""
        if not slot.runs_between(self.from_time, self.until_time):
            return
        if self.capacity:
            slot.capacity, slot.capacity_is_custom = self.capacity, True
        elif self.restores_capacity:
            slot.capacity, slot.capacity_is_custom = usual_capacity, False
        if self.status == TimeSlot.Status.CLOSED or (
            self.status and slot.lies_between(self.from_time, self.until_time)
        ):
            slot.status, slot.status_reason = self.status, "" if self.status == TimeSlot.Status.OPEN else self.reason
