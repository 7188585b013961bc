"""Wishes in a few taps: “any time on Saturday”, “this beach”, “mornings”."""

import datetime as dt
from collections.abc import Collection
from dataclasses import dataclass

from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from booking.models import TimeSlot


class PartOfDay(models.TextChoices):
    MORNING = "morning", _("Morning")
    AFTERNOON = "afternoon", _("Afternoon")
    EVENING = "evening", _("Evening")

    @classmethod
    def of(cls, slot: TimeSlot) -> "PartOfDay":
        """By its middle, so that 11:00 to 14:00 is an afternoon."""
        hour = timezone.localtime(slot.starts_at + (slot.ends_at - slot.starts_at) / 2).hour
        return cls.MORNING if hour < 12 else cls.AFTERNOON if hour < 17 else cls.EVENING


@dataclass(frozen=True)
class BroadWish:
    """Every slot that fits all three. One that is empty sets no limit."""

    days: Collection[dt.date] = ()
    parts_of_day: Collection[str] = ()
    beach_ids: Collection[int] = ()
    is_one_visit: bool = True

    def __bool__(self) -> bool:
        return bool(self.days or self.parts_of_day or self.beach_ids)

    def slots_in(self, round_id: int) -> list[TimeSlot]:
        return [
            slot
            for slot in TimeSlot.objects.filter(round__id=round_id, status=TimeSlot.Status.OPEN)
            if (not self.days or slot.date in self.days)
            and (not self.parts_of_day or PartOfDay.of(slot) in self.parts_of_day)
            and (not self.beach_ids or slot.beach_id in self.beach_ids)
        ]
