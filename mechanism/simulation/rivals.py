"""The usual ways of booking, which have no prices."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import count

import numpy as np

from mechanism.simulation.hidden_city import DAY_WEIGHTS, HiddenCity
from mechanism.simulation.sale import Round, sell


def free_booking(city: HiddenCity, *, weekly_cap: int = len(DAY_WEIGHTS), by_lot: bool = False) -> Iterator[Round]:
    """First come, first served; or, `by_lot`, in an order that is drawn afresh each week."""
    random = city.random("lottery")
    # A cap is a budget, with every slot priced at 1.
    prices, budget = np.ones_like(city.places), np.full(city.plan.residents, weekly_cap)
    for week in map(city.week, count(1)):
        queued = replace(week, queue=random.permutation(week.queue)) if by_lot else week
        sale = sell(queued, city.slots.day_type, city.places, prices=prices, budget=budget, keep=0)
        yield Round.of(week, sale.bundles, city.places)
