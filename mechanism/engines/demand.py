"""Compiled kernels: smoothed demand at given prices, and its derivatives.

At temperature τ, an agent to whom a coupon is worth y takes shares x_j = e_j / (1 + Σ_k e_k) within a type, with
e_j = exp((u_j - y p_j) / τ), and x_j = e_j of a good with no type. The worth y is the one number above the keep
value v at which spending and a small cushion, κτ / (y - v), add up to the budget. `premium` is y - v.

With H = blockdiag(diag x - x xᵀ) / τ, h = H p and fall = pᵀh + κτ / (y - v)²,

    ∂x/∂p = -y H - h (x - y h)ᵀ / fall.

Positions are unsigned, which spares every array access a test for a negative index.
"""

import math
from typing import NamedTuple

import numpy as np

from mechanism.arrays import Floats, Indices, Mask
from mechanism.kernels import kernel

NEGLIGIBLE_EXPONENT = -30.0  # shares below exp of this are zero; at low τ nearly all are
BUDGET_PRECISION = 1e-4  # as a part of the budget, for each unit of τ
ROUNDING = 2e-15
MOST_PASSES = 200


class Agents(NamedTuple):
    """Utilities stored by agent and block. A block is an agent's goods of one type, or (first) those with none."""

    first_block: Indices  # of each agent, and one past the end
    first_entry: Indices  # of each block, and one past the end
    limited: Mask  # whether the block is a type, with its limit of one
    good: Indices
    utility: Floats
    budget: Floats
    size: Floats
    keep_value: Floats
    cushion: Floats  # κ


class Totals(NamedTuple):
    """What a range of agents adds up to."""

    demand: Floats
    slopes: Floats  # of demand by each price and, in the last column, by τ
    regret_bound: float  # for the worst agent
    loss: float  # a bound on what smoothing costs these agents in BP-SOP's objective
    weight: float  # Σ N (w + λ)


class _Choice(NamedTuple):
    """Working space for one agent at a time."""

    edges: Indices  # where each block starts, and one past the end
    utility: Floats
    cost: Floats
    weight: Floats  # e_j, divided by the block's largest
    top: Floats  # each block's largest u - y p, or 0
    scale: Floats  # what turns the block's weights into shares


@kernel
def _exp(exponent: float) -> float:
    """exp to ten digits, in arithmetic that the compiler can vectorise, as a call to the C library is not."""
    x = max(exponent, NEGLIGIBLE_EXPONENT) / 64
    root = 1 / 720 + x * (1 / 5040 + x * (1 / 40320 + x * (1 / 362880 + x * (1 / 3628800))))
    root = 1 + x * (1 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24 + x * (1 / 120 + x * root)))))
    for _ in range(6):
        root *= root
    return root if exponent > NEGLIGIBLE_EXPONENT else 0.0


@kernel
def _choose(choice: _Choice, blocks: int, first_limited: int, worth: float, tau: float) -> tuple[float, float]:
    """Fill in the weights at `worth`. Return the spending, and how fast it falls as `worth` rises."""
    edges, utility, cost, weight, tops, scales = choice
    for block in range(blocks):
        top = 0.0
        if block >= first_limited:
            for k in range(edges[block], edges[block + 1]):
                top = max(top, utility[k] - worth * cost[k])
        tops[block] = top
        for k in range(edges[block], edges[block + 1]):
            weight[k] = top
    for k in range(edges[blocks]):
        weight[k] = _exp((utility[k] - worth * cost[k] - weight[k]) / tau)

    spent = fall = 0.0
    for block in range(blocks):
        total, outlay, square = _exp(-tops[block] / tau), 0.0, 0.0
        for k in range(edges[block], edges[block + 1]):
            total += weight[k]
            outlay += weight[k] * cost[k]
            square += weight[k] * cost[k] * cost[k]
        scales[block] = 1.0
        if block >= first_limited:
            scales[block] = 1 / total
            outlay /= total
            square = max(square / total - outlay * outlay, 0.0)
        spent += outlay
        fall += square
    return spent, fall / tau


@kernel
def _settle(
    choice: _Choice, blocks: int, first_limited: int, terms: tuple[float, float, float], tau: float, guess: float
) -> tuple[float, float]:
    """Find the premium that balances the budget, by bracketed Newton. Return it, and `fall` there."""
    budget, keep_value, cushion = terms
    low, high = cushion / budget, math.inf
    # No good without a type can take more than the whole budget. Starting from there keeps exp from overflowing.
    for k in range(choice.edges[first_limited]):
        low = max(low, (choice.utility[k] - tau * math.log(budget / choice.cost[k])) / choice.cost[k] - keep_value)

    premium, last_gap, fall = max(guess, low), math.inf, 0.0
    # At low τ spending is a staircase, off whose flats Newton's step would fly, so steps start short and grow.
    reach = 1 + min(3.0, 0.01 + 30 * tau)
    for passes in range(1, MOST_PASSES + 1):
        spent, spending_fall = _choose(choice, blocks, first_limited, keep_value + premium, tau)
        gap = spent + cushion / premium - budget
        fall = spending_fall + cushion / (premium * premium)
        if abs(gap) <= BUDGET_PRECISION * tau * budget or passes == MOST_PASSES:
            break
        low, high = (premium, high) if gap > 0 else (low, premium)
        # With spending taken as linear and the cushion as it is, the next premium is the root of a quadratic.
        linear = budget - spent - spending_fall * premium
        root = math.sqrt(linear * linear + 4 * spending_fall * cushion)
        newton = 2 * cushion / (linear + root) if linear > 0 else (root - linear) / (2 * spending_fall)
        if min(abs(newton - premium), high - low) <= ROUNDING * premium:
            break
        stalled = high < reach * low and abs(gap) > 0.5 * last_gap
        if not premium / reach <= newton <= premium * reach:
            newton = premium * reach if gap > 0 else premium / reach
            reach = min(reach**3, 100.0)
        premium = newton if low <= newton <= high and not stalled else math.sqrt(low * min(high, 1e4 * low))
        last_gap = abs(gap)
    return premium, fall


@kernel
def accumulate(  # noqa: C901, PLR0912 (one pass over each agent, while its numbers are in the cache)
    agents: Agents, span: tuple[int, int], price: Floats, tau: float, premium: Floats, shares: Floats
) -> Totals:
    """Solve the agents in `span`, updating their `premium` and `shares` in place."""
    goods = len(price)
    demand, slopes = np.zeros(goods), np.zeros((goods, goods + 1))
    edges, held = np.zeros(goods + 1, dtype=np.uint64), np.empty(goods, dtype=np.uint64)
    choice = _Choice(edges, np.empty(goods), np.empty(goods), np.empty(goods), np.empty(goods), np.empty(goods))
    held_share, by_worth, outlay = np.empty(goods), np.empty(goods), np.empty(goods)
    worst_regret = loss = total_weight = 0.0
    for agent in range(*span):
        first_block = agents.first_block[agent]
        blocks, base = agents.first_block[agent + 1] - first_block, agents.first_entry[first_block]
        first_limited = 0 if agents.limited[first_block] else 1
        for block in range(1, blocks + 1):
            edges[block] = agents.first_entry[first_block + block] - base
        for k in range(edges[blocks]):
            choice.utility[k], choice.cost[k] = agents.utility[base + k], price[agents.good[base + k]]

        budget, size, cushion = agents.budget[agent], agents.size[agent], agents.cushion[agent] * tau
        terms = (budget, agents.keep_value[agent], cushion)
        premium[agent], fall = _settle(choice, blocks, first_limited, terms, tau, premium[agent])
        worth = agents.keep_value[agent] + premium[agent]

        count = 0
        outlay_by_tau = cushion / tau / premium[agent]
        # By duality, `dual` is at least the best utility, and `shortfall` above what the shares bring.
        dual, shortfall = worth * budget, cushion
        for block in range(blocks):
            mean_cost = mean_gain = 0.0
            for k in range(edges[block], edges[block + 1]):
                share = shares[base + k] = choice.weight[k] * choice.scale[block]
                mean_cost += share * choice.cost[k]
                mean_gain += share * (choice.utility[k] - worth * choice.cost[k])
            dual += choice.top[block]
            if block >= first_limited:
                shortfall += choice.top[block] - mean_gain
            else:
                mean_cost = mean_gain = 0.0
                for k in range(edges[block + 1]):
                    shortfall += shares[base + k] * abs(choice.utility[k] - worth * choice.cost[k])

            first = count
            for k in range(edges[block], edges[block + 1]):
                share, good, cost = shares[base + k], agents.good[base + k], choice.cost[k]
                if share > 0:
                    by_tau = -share * (choice.utility[k] - worth * cost - mean_gain) / (tau * tau)
                    outlay_by_tau += cost * by_tau
                    demand[good] += size * share
                    slopes[good, goods] += size * by_tau
                    slopes[good, good] -= size * worth * share / tau
                    held[count], held_share[count], by_worth[count] = good, share, share * (cost - mean_cost) / tau
                    outlay[count] = share - worth * by_worth[count]
                    count += 1
            if block >= first_limited:
                for a in range(np.uint64(first), np.uint64(count)):
                    row, weight = held[a], size * worth * held_share[a] / tau
                    for b in range(np.uint64(first), np.uint64(count)):
                        slopes[row, held[b]] += weight * held_share[b]

        for a in range(count):
            row, weight = held[a], size * by_worth[a] / fall
            slopes[row, goods] -= weight * outlay_by_tau
            for b in range(count):
                slopes[row, held[b]] -= weight * outlay[b]
        worst_regret = max(worst_regret, shortfall / dual)
        loss += size * shortfall / worth
        total_weight += size * dual / worth
    return Totals(demand, slopes, worst_regret, loss, total_weight)
