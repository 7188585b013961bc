import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

from mechanism import InputError, Market, best_bundles, virtual_products
from mechanism.generators import city_market, rough_market
from mechanism.individual import NOTHING
from mechanism.paper import examples

seeds = st.integers(0, 10**6)


def random_prices(market, seed):
    """Coarse prices half of the time, so that ties and free goods occur."""
    random = np.random.default_rng(seed)
    goods = len(market.goods)
    prices = random.integers(0, 4, goods) / 2 if seed % 2 else random.lognormal(-1, 1, goods)
    return np.where((market.type_index < 0) & (prices == 0), 0.5, prices)


def linear_program_value(market, agent, prices):
    gains = [*market.utility[[agent]].toarray()[0], market.keep_value[agent]]
    rows = [[*prices, 1], *([*(market.type_index == kind), 0] for kind in range(len(market.types)))]
    return -linprog(np.negative(gains), rows, [market.budget[agent]] + [1] * len(market.types)).fun


def test_example_1():
    products = virtual_products(examples.EXAMPLE_1, examples.EXAMPLE_PRICES)
    assert products.slope == pytest.approx([0.1, 0.2, 0.3, 0.4, 0.5, 0.6], abs=1e-12)
    assert products.good.tolist() == [0, 1, 2, 3, 4, 5]
    assert products.replaces.tolist() == [NOTHING, NOTHING, 0, 1, 2, 3]
    bundle = best_bundles(examples.EXAMPLE_1, examples.EXAMPLE_PRICES).shares.toarray()[0]
    assert bundle == pytest.approx([0, 0, 0.5, 1, 0.5, 0], abs=1e-12)


def test_example_2():
    products = virtual_products(examples.EXAMPLE_2, examples.EXAMPLE_PRICES)
    assert products.slope == pytest.approx([0.1, 0.2, 0.3, 0.34, 0.4, 0.6], abs=1e-12)
    bundle = best_bundles(examples.EXAMPLE_2, examples.EXAMPLE_PRICES).shares.toarray()[0]
    assert bundle == pytest.approx([0, 1, 1, 0, 2, 0], abs=1e-12)


@given(seeds, seeds)
def test_the_bundle_is_affordable_and_matches_a_linear_program(market_seed, price_seed):
    market = rough_market(market_seed)
    prices = random_prices(market, price_seed)
    bundles = best_bundles(market, prices)
    shares = bundles.shares.toarray()
    enjoyed = (shares * market.utility.toarray()).sum(axis=1) + market.keep_value * bundles.kept

    assert shares.min() >= 0
    assert shares @ prices + bundles.kept == pytest.approx(market.budget)
    assert all(shares[:, market.type_index == kind].sum(axis=1).max() <= 1 + 1e-9 for kind in range(len(market.types)))
    assert bundles.utility == pytest.approx(enjoyed)
    for agent in range(min(4, len(market.agents))):
        assert enjoyed[agent] == pytest.approx(linear_program_value(market, agent, prices))


@given(seeds, seeds)
def test_corollary_1_two_goods_in_at_most_one_type(market_seed, price_seed):
    market = rough_market(market_seed)
    held = best_bundles(market, random_prices(market, price_seed)).shares.toarray() > 0
    counts = held.astype(int) @ (market.type_index[:, None] == np.arange(len(market.types)))
    assert counts.max(initial=0) <= 2
    assert (counts == 2).sum(axis=1).max() <= 1


def test_agents_far_down_a_large_market_get_their_own_bundles():
    market = city_market(0, agents=4000)
    prices = 50 * random_prices(market, 2)
    utility = best_bundles(market, prices, threads=2).utility
    for agent in (0, 1999, 2000, 3999):
        assert utility[agent] == pytest.approx(linear_program_value(market, agent, prices))


def test_a_free_good_with_no_type_is_worth_infinitely_much():
    assert best_bundles(Market.build(utility=[[1]], budget=1, capacity=1), [0]).utility[0] == np.inf


@pytest.mark.parametrize("prices", [[1] * 5, [-1] * 6, [np.nan] * 6])
def test_bad_prices_are_refused(prices):
    with pytest.raises(InputError, match="price"):
        best_bundles(examples.EXAMPLE_1, prices)
