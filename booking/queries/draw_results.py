"""What a draw made of one household's wishes. It can win only one of a day's times, so they are told together."""

import datetime as dt
from collections import defaultdict
from dataclasses import dataclass

from django.utils.text import get_text_list
from django.utils.translation import gettext as _

from booking.models import Permit, TimeSlot, Wish, WishList
from booking.wording import day_name, percent, slot_name


@dataclass(frozen=True)
class Outcome:
    wishes: list[Wish]  # in order of time, and of which at most one could be won

    @property
    def permit(self) -> Permit | None:
        return next((wish.permit for wish in self.wishes if wish.permit), None)

    @property
    def slot(self) -> TimeSlot:
        return self.permit.slot if self.permit else self.wishes[0].slot

    @property
    def dates(self) -> list[dt.date]:
        return sorted({wish.slot.date for wish in self.wishes})

    @property
    def chance(self) -> float | None:
        """Of any of them. None after a forced release."""
        chances = [wish.chance for wish in self.wishes if wish.chance is not None]
        return min(sum(chances), 1) if chances else None

    @property
    def title(self) -> str:
        if len(self.wishes) == 1:
            return slot_name(self.slot.beach, self.slot.date, self.slot.hours)
        days = get_text_list([day_name(date) for date in self.dates])
        return _("%(day)s (%(count)d wishes)") % {"day": days, "count": len(self.wishes)}

    @property
    def explanation(self) -> str:
        if self.chance is None:
            return ""
        sentence = _("Your chance was %(chance)s.")
        if len(self.dates) > 1:
            sentence = _("You wanted only one of several days. Your chance of that was %(chance)s.")
        elif len(self.wishes) > 1:
            sentence = _("Your chance of a permit that day was %(chance)s.")
        return sentence % {"chance": percent(self.chance)}


def outcomes_of(wish_list: WishList) -> list[Outcome]:
    """One for each category and day, with “only one of these days” as one day. Those that were won come first."""
    wishes = wish_list.wishes.select_related("slot__beach", "permit__slot__beach", "permit__resident")
    rivals = defaultdict[tuple[int, str], list[Wish]](list)
    for wish in wishes.order_by("slot__starts_at", "pk"):
        day = wish.slot.date.isoformat()
        rivals[wish.slot.beach.category_id, "either" if day in wish_list.only_one_of else day].append(wish)
    return sorted(map(Outcome, rivals.values()), key=lambda each: each.permit is None)
