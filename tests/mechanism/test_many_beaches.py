"""The short cuts of a forecast for many beaches give what the long way does."""

import numpy as np
import pytest

from mechanism import best_bundles
from mechanism.estimation import regression, visitors
from mechanism.estimation.regression import Evidence, Regression, Term
from mechanism.estimation.response import Response
from mechanism.market import Market

RESPONSE = Response(worth=100, loyalty=30, wallets=np.array([3000.0]))


def sampled(wanted, good):
    return visitors.sample_visitors(wanted, RESPONSE, good, goods=good.max() + 1, wallet_cap=300, prefix="day")


@pytest.mark.parametrize("slots", [100, 800])
def test_visitors_buy_what_the_response_says_on_a_day_with_many_slots(slots):
    random = np.random.default_rng(0)
    wanted, kind = random.uniform(5, 40, slots), np.arange(slots) % 4
    price, on_offer = np.array([20.0, 50, 80, 0])[kind], kind < 3
    agents = sampled(wanted, np.where(on_offer, np.cumsum(on_offer) - 1, -1))
    terms = {"budget": agents.budget, "keep_value": 1 / 300, "capacity": 1, "good_types": ["day"] * on_offer.sum()}
    bought = agents.size @ best_bundles(Market.build(utility=agents.utility, **terms), price[on_offer]).shares
    expected = RESPONSE.buyers(wanted, price, on_offer)[on_offer]
    assert np.bincount(kind[on_offer], bought) == pytest.approx(np.bincount(kind[on_offer], expected), rel=0.1)
    assert np.diff(agents.utility.indptr).max() <= visitors.MOST_CHOICES


def test_a_large_day_with_nothing_on_offer_has_no_visitors():
    agents = visitors.sample_visitors(np.ones(100), RESPONSE, np.full(100, -1), goods=1, wallet_cap=300, prefix="day")
    assert agents.utility.shape == (0, 1)


def test_a_regression_by_parts_takes_the_steps_of_a_whole_one_and_inverts_nothing_large(monkeypatch):
    beach, day, block = np.indices((30, 5, 3)).reshape(3, -1)
    terms = [
        Term("day", 0.3, by=(day,)),
        Term("beach", 0.4, by=(beach,)),
        Term("block at a beach", 0.2, by=(beach, block), learns_spread=True),
    ]
    random = np.random.default_rng(0)
    seen, slopes = random.poisson(20 * random.lognormal(0, 0.4, len(day))), random.normal(0, 0.1, (len(day), 1))

    def fitted(part):
        fit = Regression(terms, [Term("outer", 0.3)], 5 * beach + day, 0.2, part)
        for _ in range(4):
            expected = 20 * np.exp(fit.linear + slopes @ fit.outer)
            fit.step(Evidence(seen=seen, expected=expected, slopes=slopes, score=np.zeros(1), information=np.eye(1)))
        return np.append(fit.linear, fit.outer)

    whole, sizes, invert = fitted(None), [], np.linalg.inv
    monkeypatch.setattr(regression.np.linalg, "inv", lambda matrix: sizes.append(len(matrix)) or invert(matrix))
    assert fitted(beach) == pytest.approx(whole)
    assert max(sizes) == 6
