import numpy as np
import pytest

from mechanism import InputError, Market, SolverError, certify, solve
from mechanism.engines import social
from mechanism.engines.fixed_point import algorithm_1
from mechanism.engines.social import bp_sop, eisenberg_gale, objective, sop1
from mechanism.generators import city_market, paper_market
from mechanism.paper.examples import PROPOSITION_1, PROPOSITION_2


def test_the_classical_fisher_market_clears():
    typed = paper_market(0, agents=20)
    untyped = Market.build(utility=typed.utility, budget=typed.budget, capacity=typed.capacity)
    optimum = eisenberg_gale(typed)
    certificate = certify(untyped, optimum.prices, optimum.shares)
    assert certificate.holds
    assert certificate.all_sold
    assert certificate.all_spent
    # With no types, equilibrium prices are unique, so the other engine must find the same.
    assert solve(untyped, fallback=False).prices == pytest.approx(optimum.prices, rel=2e-3)


@pytest.mark.parametrize("market", [PROPOSITION_2, paper_market(0, agents=20)])
def test_theorem_3_sop1_leaves_unspent_exactly_the_sum_of_the_type_duals(market):
    optimum = sop1(market)
    unspent = market.budget - optimum.shares @ optimum.prices
    assert (unspent / market.budget).max() > 0.1
    assert unspent == pytest.approx(optimum.type_duals.sum(axis=1), abs=1e-3 * market.mean_budget)
    assert not certify(market, optimum.prices, optimum.shares).holds


@pytest.mark.parametrize("market", [PROPOSITION_2, *(city_market(seed, agents=60) for seed in range(3))])
def test_theorem_4_the_equilibrium_is_the_optimum_of_bp_sop_at_its_own_perturbation(market):
    solution = solve(market, fallback=False)
    total_weight = market.size @ (market.budget + solution.perturbation)
    gap = bp_sop(market, solution.perturbation).objective - objective(market, solution.perturbation, solution.shares)
    assert abs(gap) <= 1e-4 * total_weight


def test_the_objective_tells_a_worse_allocation_from_the_optimum():
    optimum = sop1(PROPOSITION_2)
    assert objective(PROPOSITION_2, 0, optimum.shares / 2) == pytest.approx(optimum.objective - 40 * np.log(2))


def test_selling_everything_can_take_a_negative_price():
    market = paper_market(0, agents=20)
    optimum = sop1(market, sell_all=True)
    assert market.size @ optimum.shares == pytest.approx(market.capacity)
    assert optimum.prices.min() < 0 <= sop1(market).prices.min()


@pytest.mark.parametrize(("utility", "message"), [([[1, 1]], "infeasible"), ([[1, 0]], "nobody wants")])
def test_selling_everything_can_be_impossible(utility, message):
    with pytest.raises(SolverError, match=message):
        sop1(Market.build(utility=utility, budget=1, capacity=1, good_types=["day", "day"]), sell_all=True)


def test_clarabel_serves_when_the_first_solver_fails(monkeypatch):
    monkeypatch.setattr(social, "SOLVERS", ("OSQP", "CLARABEL"))  # OSQP cannot take a logarithm
    assert sop1(PROPOSITION_2).solver == "CLARABEL"


def test_an_infinite_perturbation_is_refused():
    with pytest.raises(InputError, match="no finite"):
        bp_sop(PROPOSITION_1, solve(PROPOSITION_1).perturbation)


def test_algorithm_1_converges_to_an_equilibrium():
    market = city_market(0, agents=10, beaches=1)
    run = algorithm_1(market, tolerance=5e-3)
    assert run.converged
    assert run.residuals[-1] <= 5e-3 < run.residuals[0]
    assert certify(market, run.optimum.prices, run.optimum.shares).holds


def test_algorithm_1_has_no_fixed_point_when_a_budget_cannot_be_spent():
    run = algorithm_1(PROPOSITION_1, most_iterations=10)
    assert not run.converged
    assert len(run.residuals) == 10
    assert run.residuals[-1] == pytest.approx(5, rel=0.05)
