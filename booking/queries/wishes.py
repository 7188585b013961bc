"""The sheet on which wishes are stated, in the portal and at the counter."""

import datetime as dt
import re
from collections.abc import Mapping
from dataclasses import dataclass

from django.utils.translation import gettext_lazy as _

from booking.models import Beach, Resident, Round, TimeSlot, Wish, WishList
from booking.queries.prices import recent_opening_prices
from booking.queries.slots import by_day_and_beach

LEVELS = [(0, _("No")), *reversed(Wish.Level.choices)]


@dataclass(frozen=True)
class Line:
    slot: TimeSlot
    level: int  # 0 for no wish
    recent_price: int | None


@dataclass(frozen=True)
class Day:
    date: dt.date
    rows: list[tuple[Beach, list[Line]]]

    @property
    def wishes(self) -> int:
        return sum(bool(line.level) for _, lines in self.rows for line in lines)


def wish_sheet(round_: Round, resident: Resident, *, levels: Mapping[int, int], party_size: int) -> dict[str, object]:
    """The context of `portal/wish_sheet.html`."""
    return {
        "round": round_,
        "days": _days(round_, levels),
        "levels": LEVELS,
        "party_size": party_size,
        "party_sizes": range(1, resident.household_size + 1),
    }


def _days(round_: Round, levels: Mapping[int, int]) -> list[Day]:
    prices = recent_opening_prices()

    def line(slot: TimeSlot) -> Line:
        return Line(slot, levels.get(slot.pk, 0), prices.get(slot.place_in_week))

    return [Day(*day) for day in by_day_and_beach(round_.slots.filter(status=TimeSlot.Status.OPEN), line).items()]


def levels_on_sheet(form: Mapping[str, object]) -> dict[int, int]:
    """The fields are `slot-ID`. A level that is no digit comes out as -1, which the service refuses."""
    marked = {int(name[5:]): str(level) for name, level in form.items() if re.fullmatch(r"slot-[0-9]{1,18}", name)}
    return {pk: int(level) if re.fullmatch("[0-9]", level) else -1 for pk, level in marked.items() if level != "0"}


def levels_of(wish_list: WishList | None) -> dict[int, int]:
    return dict(wish_list.wishes.values_list("slot", "level")) if wish_list else {}


def last_wishes(resident: Resident, round_: Round) -> tuple[WishList | None, dict[int, int]]:
    """The resident's latest list that has counterparts in this round, and its levels for those slots."""
    slot_ids = {slot.place_in_week: slot.pk for slot in round_.slots.filter(status=TimeSlot.Status.OPEN)}
    earlier = resident.wish_lists.filter(round__start_date__lt=round_.start_date).order_by("-round__start_date")
    for wish_list in earlier.prefetch_related("wishes__slot")[:7]:  # rounds of one day repeat after seven
        wishes = [wish for wish in wish_list.wishes.all() if wish.slot.place_in_week in slot_ids]
        if wishes:
            return wish_list, {slot_ids[wish.slot.place_in_week]: wish.level for wish in wishes}
    return None, {}
