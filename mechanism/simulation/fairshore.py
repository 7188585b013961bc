"""The hidden city under Fairshore. `_CityHall` does what a release night does, and is never shown a true utility."""

from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from itertools import count

import numpy as np
from scipy.sparse import csr_array

from mechanism.arrays import Floats, Indices, Mask
from mechanism.city import WISH_WORTHS, Households, Slots, Wishers
from mechanism.draw import Win, draw
from mechanism.errors import NotCertifiedError
from mechanism.forecast import Group
from mechanism.learning import ROUNDS_REMEMBERED
from mechanism.lottery import lottery_of_shares
from mechanism.night import PastWishes, Problem, price_night
from mechanism.observation import Observation, Postings, Requests, observe_sales
from mechanism.simulation.hidden_city import GRANT, GROUPS, KEEP_VALUE, WALLET_CAP, HiddenCity, Week
from mechanism.simulation.sale import Round, Sale, sell
from mechanism.tastes import Tastes
from mechanism.whole_bundles import NO_SLOT, best_whole_bundles, places_taken
from mechanism.whole_permits import clearing_error

JOIN_RATE = 0.5
NOT_WORTH_A_WISH = 0.1  # a level below the last: a slot that is nearest to it goes unlisted


def fairshore(city: HiddenCity, *, wishing: float, longest_list: int | None = None) -> Iterator[Round]:
    """Round after round from a uniform prior, with the same share of residents `wishing` in each."""
    slots, hall, random = city.slots, _CityHall(city.slots, city.places), city.random("fairshore")
    residents = city.plan.residents
    wishes = random.permutation(residents) < wishing * residents
    wisher, balance = np.flatnonzero(wishes), np.zeros(residents, dtype=np.int64)
    for week in map(city.week, count(1)):
        balance = np.minimum(balance + GRANT, WALLET_CAP)
        others = [_households(balance[~wishes & (city.group == group)]) for group in range(GROUPS)]
        worth = csr_array(_rate(week.utility[wisher], longest_list))
        wishers = Wishers(group=city.group[wisher], party=np.ones_like(wisher), balance=balance[wisher], worth=worth)
        prices, wins = hall.release(others, wishers, seed=random.bytes(16).hex())

        won = np.full((residents, len(np.unique(slots.day_type))), NO_SLOT)
        for win in wins:
            won[wisher[win.entrant], slots.day_type[win.slot]] = win.slot
            balance[wisher[win.entrant]] -= win.price
        drawn = places_taken(won, len(slots)).astype(np.int64)

        rest = replace(week, utility=week.utility * (won == NO_SLOT)[:, slots.day_type])
        first_choices = best_whole_bundles(rest.utility, slots.day_type, prices, balance, KEEP_VALUE)
        sale = sell(rest, slots.day_type, city.places - drawn, prices=prices, budget=balance, keep=KEEP_VALUE)
        balance -= np.where(sale.bundles == NO_SLOT, 0, prices[sale.bundles]).sum(axis=1)

        joins = _turned_away(week, sale, first_choices) & (random.uniform(size=won.shape) < JOIN_RATE)
        sales = _requests(city, week, sale.bundles, (sale.bundles != NO_SLOT) & ~wishes[:, None])
        waiting = _requests(city, week, first_choices, joins & ~wishes[:, None])
        hall.record(others, wishers, prices, sales=sales, joins=waiting, sold_out_at=sale.sold_out_at)

        error = clearing_error(drawn + places_taken(first_choices, len(slots)), city.places, prices)
        yield Round.of(week, np.maximum(won, sale.bundles), city.places, error)


class _CityHall:
    def __init__(self, slots: Slots, places: Indices) -> None:
        self.slots, self.places = slots, places
        self.tastes = [Tastes()] * GROUPS
        self.past_sales: deque[Observation | None] = deque(maxlen=ROUNDS_REMEMBERED)
        self.past_wishes: deque[PastWishes] = deque(maxlen=ROUNDS_REMEMBERED)

    def release(self, others: list[Households], wishers: Wishers, *, seed: str) -> tuple[Indices, list[Win]]:
        problem = Problem(
            slots=self.slots,
            places=self.places,
            groups=[Group(seed=n, tastes=self.tastes[n], households=own) for n, own in enumerate(others)],
            wishers=wishers,
            past_sales=[seen for seen in self.past_sales if seen],
            past_wishes=self.past_wishes,
            wallet_cap=WALLET_CAP,
        )
        answer = price_night(problem)
        tonight = problem.forecast(answer.fits)
        if not (tonight and answer.solution and answer.posted):
            raise NotCertifiedError(answer.complaint, answer.solution)
        self.tastes, prices = [fit.tastes for fit in answer.fits], answer.posted.prices
        return prices, draw(lottery_of_shares(self.slots, wishers, tonight, answer.solution, prices), seed)

    def record(
        self,
        others: list[Households],
        wishers: Wishers,
        prices: Indices,
        *,
        sales: Requests,
        joins: Requests,
        sold_out_at: Floats,
    ) -> None:
        slots = self.slots
        bought = observe_sales(
            slots,
            others,
            sales=sales,
            joins=joins,
            postings=Postings(time=np.zeros(len(slots)), slot=np.arange(len(slots)), price=prices),
            sold_out_at=sold_out_at,
            ended_at=np.full(len(slots), np.inf),
            wallet_cap=WALLET_CAP,
        )
        self.past_sales.append(bought)
        self.past_wishes.append(PastWishes(slots=slots, wishers=wishers, opening_prices=prices))


def _households(balance: Indices) -> Households:
    return Households(party=np.ones_like(balance), balance=balance)


def _rate(utility: Floats, longest_list: int | None) -> Floats:
    """Honest wishes: each slot gets the level nearest to its worth beside the resident's best of the week."""
    best = utility.max(axis=1, keepdims=True)
    relative = utility / np.where(best > 0, best, 1)
    if longest_list:
        np.put_along_axis(relative, np.argsort(-relative, axis=1)[:, longest_list:], 0, axis=1)
    nearest = np.abs(relative[:, :, None] - [*WISH_WORTHS, NOT_WORTH_A_WISH]).argmin(axis=2)
    return np.asarray(np.array([*WISH_WORTHS, 0.0])[nearest])


def _turned_away(week: Week, sale: Sale, first_choices: Indices) -> Mask:
    too_late = np.argsort(week.queue)[:, None] > sale.sold_out_at[first_choices]
    return np.asarray(too_late & (first_choices != NO_SLOT))


def _requests(city: HiddenCity, week: Week, bundles: Indices, made: Mask) -> Requests:
    resident = np.nonzero(made)[0]
    return Requests(
        time=np.argsort(week.queue)[resident].astype(np.float64),
        household=resident,
        group=city.group[resident],
        slot=bundles[made],
        people=np.ones_like(resident),
    )
