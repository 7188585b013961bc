"""When the demo's households come to the portal, and what for."""

import datetime as dt
import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import Enum, auto

from django.utils import timezone

from booking.demo.people import Habit, Household, Outing, outings_on, walk_on
from booking.models import Round

DAY = dt.timedelta(days=1)
DAYS_AHEAD = (35, 32, 15, 8, 5, 3, 2)  # of 100 who decide late, those who first look on the day, on its eve, and so on
# Hours of the clock: the first, the last and the likeliest.
WAKING_HOURS, HOURS_ON_THE_DAY, HOURS_AT_A_RELEASE = (7, 23, 19), (6, 14, 8), (6, 22, 8)
WISHING_DAYS = 6  # before a release
LOOKING_AGAIN = 0.6  # the chance of it on the eve, and again on the day, for those who have no permit yet
CALLED_OFF = 0.12  # of the outings that were thought of before their day
JOINING = 0.5  # of households would join a waiting list, on any one outing


class Errand(Enum):
    LOOK = auto()
    LOOK_OR_WAIT = auto()  # and join a list, if the best slot is full and no other will do
    CANCEL = auto()


@dataclass(frozen=True)
class Visit:
    at: dt.datetime
    errand: Errand
    outing: Outing


@dataclass(frozen=True)
class Wishing:
    """One household's visit to state its wishes for a round."""

    at: dt.datetime
    round_id: int
    outings: list[Outing]


def moment(date: dt.date, hour: float) -> dt.datetime:
    """An hour of the city's clock, in UTC so that sums and comparisons hold when the clocks change."""
    return timezone.make_aware(dt.datetime.combine(date, dt.time()) + dt.timedelta(hours=hour)).astimezone(dt.UTC)


def visits_for(round_: Round, households: Sequence[Household], *, today: dt.date) -> tuple[list[Visit], list[Wishing]]:
    """All that a round will bring. `today` is the real one, from which on some households are kept free."""
    chance = random.Random(f"visits {round_.start_date}")  # noqa: S311 (the same every time)
    visits: list[Visit] = []
    wished: dict[Household, list[Outing]] = {}
    for date in sorted(set(round_.slots.values_list("date", flat=True))):
        for outing in outings_on(date, households, walk=walk_on(date)):
            household = outing.household
            if household.is_kept_free and date >= today:
                continue
            visits += _visits(outing, round_.release_date, chance)
            # A draw can empty a wallet, so those who are kept free enter none but one that a grant has followed.
            if household.habit == Habit.WISHES and (round_.end_date <= today or not household.is_kept_free):
                wished.setdefault(household, []).append(outing)
    wishings = []
    for outings in wished.values():
        date = round_.release_date - chance.randint(1, WISHING_DAYS) * DAY
        wishings.append(Wishing(moment(date, chance.triangular(*WAKING_HOURS)), round_.pk, outings))
    return visits, wishings


def _visits(outing: Outing, release: dt.date, chance: random.Random) -> Iterator[Visit]:
    def some_time_on(date: dt.date) -> dt.datetime:
        hours = {release: HOURS_AT_A_RELEASE, outing.date: HOURS_ON_THE_DAY}.get(date, WAKING_HOURS)
        return moment(date, chance.triangular(*hours))

    first = release
    if outing.household.habit == Habit.DECIDES_LATE and not outing.is_walk:
        (ahead,) = chance.choices(range(len(DAYS_AHEAD)), DAYS_AHEAD)
        first = max(outing.date - ahead * DAY, release)
    later = [date for date in (outing.date - DAY, outing.date) if date > first]
    called_off = chance.choice(later) if later and chance.random() < CALLED_OFF else dt.date.max
    would_wait = chance.random() < JOINING and not outing.household.is_kept_free
    for date in (first, *later):
        if date == called_off:
            yield Visit(some_time_on(date), Errand.CANCEL, outing)
            return
        if date == first or chance.random() < LOOKING_AGAIN:
            yield Visit(some_time_on(date), Errand.LOOK_OR_WAIT if would_wait else Errand.LOOK, outing)
