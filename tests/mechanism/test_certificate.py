import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mechanism import TOLERANCES, InputError, Market, certify, solve
from mechanism.generators import city_market
from mechanism.paper.examples import PROPOSITION_2, PROPOSITION_2_SHARES

solved_cities = st.integers(0, 10**6).map(lambda seed: solve(city_market(seed, agents=30, beaches=1)))


def breached(certificate):
    return {name for name, value in certificate.residuals.items() if value > TOLERANCES[name]}


@pytest.mark.parametrize("prices", [(11, 10, 9), (10, 10, 10)])
def test_both_price_vectors_of_proposition_2_clear_the_market(prices):
    certificate = certify(PROPOSITION_2, prices, PROPOSITION_2_SHARES)
    assert certificate.holds
    assert certificate.all_sold
    assert certificate.all_spent


@pytest.mark.parametrize(
    ("capacity", "prices", "shares", "name"),
    [
        ([1, 1], [1, -0.5], [1, 0], "negative"),
        ([1, 1], [1, 0], [1, 0.5], "over_type"),
        ([0.5, 1], [1, 0], [1, 0], "over_capacity"),
        ([1, 1], [3, 0], [1, 0], "over_budget"),
        ([1, 1], [1, 1], [1, 0], "unsold"),
        ([1, 1], [0, 0], [0, 1], "regret"),
    ],
)
def test_each_condition_can_fail_alone(capacity, prices, shares, name):
    market = Market.build(utility=[[2, 1]], budget=2, capacity=capacity, good_types=["day", "day"])
    certificate = certify(market, prices, [shares])
    assert breached(certificate) == {name}
    assert not certificate.holds


@given(solved_cities, st.sampled_from([0.5, 1.5]))
def test_a_spoiled_price_is_rejected(solution, factor):
    prices = solution.prices.copy()
    prices[prices.argmax()] *= factor
    assert not certify(solution.market, prices, solution.shares).holds


@given(solved_cities, st.sampled_from([0.8, 1.2]))
def test_a_spoiled_share_is_rejected(solution, factor):
    shares = solution.shares.copy()
    shares.data[(shares.data * solution.prices[shares.indices]).argmax()] *= factor
    assert not certify(solution.market, solution.prices, shares).holds


@given(solved_cities)
def test_a_spoiled_budget_is_rejected(solution):
    market, spent = solution.market, solution.shares @ solution.prices
    budget = market.budget.copy()
    budget[spent.argmax()] = 0.99 * spent.max()
    poorer = Market.build(
        utility=market.utility,
        budget=budget,
        keep_value=market.keep_value,
        capacity=market.capacity,
        good_types=market.good_types,
    )
    assert "over_budget" in breached(certify(poorer, solution.prices, solution.shares))


@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_numbers_that_are_not_finite_never_pass(bad):
    assert not certify(PROPOSITION_2, [10, 10, bad], PROPOSITION_2_SHARES).holds
    assert not certify(PROPOSITION_2, [10, 10, 10], np.where(PROPOSITION_2_SHARES, bad, 0)).holds


def test_shares_of_another_shape_are_refused():
    with pytest.raises(InputError, match="shape"):
        certify(PROPOSITION_2, [10, 10, 10], [[1, 0, 1]])
