"""The hidden city's residents under Fairshore: they wish, buy and join waiting lists."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import count

import numpy as np
from scipy.sparse import csr_array

from mechanism.arrays import Floats, Indices, Mask
from mechanism.estimation.city import WISH_WORTHS, Households, Wishers
from mechanism.estimation.observation import Requests
from mechanism.estimation.whole_bundles import NO_SLOT, best_whole_bundles, places_taken
from mechanism.sale.whole_permits import clearing_error
from mechanism.simulation.city_hall import CityHall
from mechanism.simulation.hidden_city import GRANT, GROUPS, KEEP_VALUE, WALLET_CAP, HiddenCity, Week
from mechanism.simulation.sale import Round, sell

JOIN_RATE = 0.5
NOT_WORTH_A_WISH = 0.1  # a level below the last: a slot that is nearest to it goes unlisted


def fairshore(city: HiddenCity, *, wishing: float, longest_list: int | None = None) -> Iterator[Round]:
    """Round after round from a uniform prior, with the same share of residents `wishing` in each."""
    slots, hall, random = city.slots, CityHall(city.slots, city.places), city.random("fairshore")
    residents = city.plan.residents
    wishes = random.permutation(residents) < wishing * residents
    wisher, balance = np.flatnonzero(wishes), np.zeros(residents, dtype=np.int64)
    for week in map(city.week, count(1)):
        balance = np.minimum(balance + GRANT, WALLET_CAP)
        others = _households(city, balance, ~wishes, np.zeros_like(wishes))
        worth = csr_array(_rate(week.utility[wisher], longest_list))
        wishers = Wishers(group=city.group[wisher], party=np.ones_like(wisher), balance=balance[wisher], worth=worth)

        won = np.full((residents, len(np.unique(slots.day_type))), NO_SLOT)
        for win in hall.release(others, wishers, seed=random.bytes(16).hex()):
            won[wisher[win.entrant], slots.day_type[win.slot]] = win.slot
            balance[wisher[win.entrant]] -= win.price

        rest = replace(week, utility=week.utility * (won == NO_SLOT)[:, slots.day_type])
        would_join = (random.uniform(size=won.shape) < JOIN_RATE) & ~wishes[:, None]
        bought, first_choices = _open_sale(city, rest, hall, balance, observed=~wishes, would_join=would_join)
        demand = places_taken(np.maximum(won, first_choices), len(slots))
        error = clearing_error(demand, city.places, hall.prices)
        hall.close_round()
        yield Round.of(week, np.maximum(won, bought), city.places, error)


def _open_sale(
    city: HiddenCity, week: Week, hall: CityHall, balance: Indices, *, observed: Mask, would_join: Mask
) -> tuple[Indices, Indices]:
    """Day by day, with new prices each night. Charge `balance`, and return what was bought and the first choices."""
    day_type = city.slots.day_type
    bought, first_choices = np.full((2, *would_join.shape), NO_SLOT)
    for day in range(city.plan.booking_days):
        if day:
            hall.reprice(day, _households(city, balance, observed, (bought != NO_SLOT).any(axis=1)))
        queue, prices = week.queue[week.arrival[week.queue] // 1 == day], hall.prices
        first_choices[queue] = best_whole_bundles(week.utility[queue], day_type, prices, balance[queue], KEEP_VALUE)
        sale = sell(replace(week, queue=queue), day_type, hall.left, prices=prices, budget=balance, keep=KEEP_VALUE)
        bought[queue] = sale.bundles[queue]
        balance -= np.where(sale.bundles == NO_SLOT, 0, prices[sale.bundles]).sum(axis=1)
        last = np.flatnonzero(np.isfinite(sale.sold_out_at) & (hall.left > 0))
        hall.sold_out_at[last] = week.arrival[queue[sale.sold_out_at[last].astype(np.int64)]]
        hall.left -= places_taken(sale.bundles, len(day_type)).astype(np.int64)

        turned_away = (week.arrival[:, None] > hall.sold_out_at[first_choices]) & (first_choices != NO_SLOT)
        hall.sales = _requests(city, week, bought, (bought != NO_SLOT) & observed[:, None])
        hall.joins = _requests(city, week, first_choices, turned_away & would_join)
    return bought, first_choices


def _households(city: HiddenCity, balance: Indices, among: Mask, come: Mask) -> list[Households]:
    groups = (among & (city.group == group) for group in range(GROUPS))
    return [Households(party=np.ones_like(balance[own]), balance=balance[own], come=come[own]) for own in groups]


def _rate(utility: Floats, longest_list: int | None) -> Floats:
    """Honest wishes: each slot gets the level nearest to its worth beside the resident's best of the week."""
    best = utility.max(axis=1, keepdims=True)
    relative = utility / np.where(best > 0, best, 1)
    if longest_list:
        np.put_along_axis(relative, np.argsort(-relative, axis=1)[:, longest_list:], 0, axis=1)
    nearest = np.abs(relative[:, :, None] - [*WISH_WORTHS, NOT_WORTH_A_WISH]).argmin(axis=2)
    return np.asarray(np.array([*WISH_WORTHS, 0.0])[nearest])


def _requests(city: HiddenCity, week: Week, bundles: Indices, made: Mask) -> Requests:
    resident = np.nonzero(made)[0]
    return Requests(
        time=week.arrival[resident],
        household=resident,
        group=city.group[resident],
        slot=bundles[made],
        people=np.ones_like(resident),
    )
