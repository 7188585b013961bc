"""An agent's own types, by which it takes only one of several days."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

from mechanism import InputError, Market, best_bundles, certify, read_market, solve, write_market
from mechanism.engines.social import bp_sop
from mechanism.generators import rough_market

WEEKEND = {
    "utility": [[3, 2, 1]] * 2,
    "budget": 100,
    "keep_value": 0.001,
    "capacity": 5,
    "good_types": ["saturday", "sunday", "monday"],
}
EITHER = [(0, ["saturday", "sunday"])]


def with_random_own_types(seed):
    market, random = rough_market(seed), np.random.default_rng(seed)
    own = [
        (agent, random.choice(market.types, 2, replace=False).tolist())
        for agent in range(len(market.agents))
        if len(market.types) > 1 and random.random() < 0.7
    ]
    fields = {name: getattr(market, name) for name in ("utility", "budget", "size", "capacity", "good_types")}
    return Market.build(**fields, keep_value=0.01, own_types=own), dict(own)


@pytest.mark.parametrize("engine", ["path", "conic"])
def test_only_the_agent_who_joined_two_days_is_held_to_one(engine):
    market = Market.build(**WEEKEND, own_types=EITHER)
    solution = solve(market, engine=engine, fallback=False)
    assert solution.shares.toarray() == pytest.approx(np.array([[1, 0, 1], [1, 1, 1]]), abs=5e-3)


def test_the_solution_is_a_fixed_point_of_bp_sop_with_those_types():
    market = Market.build(**WEEKEND | {"capacity": [0.7, 1, 5], "budget": [100, 60]}, own_types=EITHER)
    solution = solve(market)
    assert solution.type_duals[0, 1] == 0
    assert bp_sop(market, solution.perturbation).prices == pytest.approx(solution.prices, rel=0.02, abs=0.2)


def test_the_certificate_holds_an_agent_to_its_own_types():
    market, everything = Market.build(**WEEKEND, own_types=EITHER), np.ones((2, 3))
    assert certify(replace(market, own_types=None), np.zeros(3), everything).holds
    assert certify(market, np.zeros(3), everything).residuals["over_type"] == 1


@given(seed=st.integers(0, 10**6))
def test_rough_markets_are_solved_and_a_linear_program_finds_no_better_bundle(seed):
    market, own = with_random_own_types(seed)
    solution = solve(market)
    prices, types = np.maximum(solution.prices, 1e-3), np.array(market.good_types)
    best = best_bundles(market, prices).utility
    for agent in range(min(len(market.agents), 4)):
        limits = np.array([np.isin(types, each) for each in [*([name] for name in market.types), own.get(agent, [])]])
        assert (limits @ solution.shares[[agent]].toarray()[0] <= 1 + 1e-6).all()
        gain, budget = market.utility[[agent]].toarray()[0] - 0.01 * prices, market.budget[agent]
        found = linprog(-gain, np.vstack([prices, limits]), [budget, *np.ones(len(limits))])
        assert best[agent] == pytest.approx(0.01 * budget - found.fun, rel=1e-5)


def test_they_are_written_and_read_and_do_not_linger(tmp_path):
    market = Market.build(**WEEKEND, own_types=EITHER)
    write_market(market, tmp_path)
    assert (read_market(tmp_path).own_types != market.own_types).nnz == 0
    write_market(Market.build(**WEEKEND), tmp_path)
    assert read_market(tmp_path).own_types is None


@pytest.mark.parametrize(
    ("rows", "cause"),
    [("agent1,friday,a", "row 2.*'friday' is not in goods.csv"), ("agent1,sunday,a\nagent1,sunday,b", "duplicate")],
)
def test_a_bad_file_is_refused(tmp_path, rows, cause):
    write_market(Market.build(**WEEKEND), tmp_path)
    (tmp_path / "own_types.csv").write_text(f"agent,type,own_type\n{rows}\n")
    with pytest.raises(InputError, match=cause):
        read_market(tmp_path)


@pytest.mark.parametrize(
    ("own_types", "cause"), [([(2, [])], "2 agents"), ([(0, ["friday"])], "no good has"), (EITHER * 2, "in two types")]
)
def test_bad_types_are_refused(own_types, cause):
    with pytest.raises(InputError, match=cause):
        Market.build(**WEEKEND, own_types=own_types)
