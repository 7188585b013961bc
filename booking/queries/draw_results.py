"""What a draw made of one household's wishes, day by day: it can win only one of a day's times."""

from collections import defaultdict
from dataclasses import dataclass

from django.utils.translation import gettext as _

from booking.models import Permit, TimeSlot, Wish, WishList
from booking.wording import day_name, percent, slot_name


@dataclass(frozen=True)
class Outcome:
    wishes: list[Wish]  # of one day and category, in order
    is_spare: bool  # another day was won, and only one of them was wanted

    @property
    def permit(self) -> Permit | None:
        return next((wish.permit for wish in self.wishes if wish.permit), None)

    @property
    def slot(self) -> TimeSlot:
        return self.permit.slot if self.permit else self.wishes[0].slot

    @property
    def chance(self) -> float | None:
        """Of any of its times. None after a forced release."""
        chances = [wish.chance for wish in self.wishes if wish.chance is not None]
        return min(sum(chances), 1) if chances else None

    @property
    def title(self) -> str:
        if len(self.wishes) == 1:
            return slot_name(self.slot.beach, self.slot.date, self.slot.hours)
        return _("%(day)s (%(count)d wishes)") % {"day": day_name(self.slot.date), "count": len(self.wishes)}

    @property
    def explanation(self) -> str:
        if self.is_spare:
            return _("You wanted only one of these days, and got another.")
        if self.chance is None:
            return ""
        if len(self.wishes) == 1:
            return _("Your chance was %(chance)s.") % {"chance": percent(self.chance)}
        return _("Your chance of a permit that day was %(chance)s.") % {"chance": percent(self.chance)}


def outcomes_of(wish_list: WishList) -> list[Outcome]:
    """Those that were won come first."""
    wishes = wish_list.wishes.select_related("slot__beach", "permit__slot__beach", "permit__resident")
    by_day = defaultdict[int, list[Wish]](list)
    for wish in wishes.order_by("slot__starts_at", "pk"):
        by_day[wish.slot.day_type_id].append(wish)
    days_won = {wish.slot.date.isoformat() for of_day in by_day.values() for wish in of_day if wish.permit}
    spare = set(wish_list.only_one_of) - days_won if days_won.intersection(wish_list.only_one_of) else set()
    outcomes = [Outcome(of_day, of_day[0].slot.date.isoformat() in spare) for of_day in by_day.values()]
    return sorted(outcomes, key=lambda each: each.permit is None)
