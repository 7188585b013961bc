"""A Poisson regression whose effects have normal priors, fitted by Newton's method.

Rows come in groups, each with a gamma-distributed factor of its own, which makes a group's total negative binomial.
Those factors have a closed form and are eliminated from each step. The spreads of the priors are learned by MacKay's
rule ("Bayesian interpolation", 1992).
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array, hstack

from mechanism.arrays import Floats, Indices, Mask, Sparse, totals

LONGEST_STEP = 0.7  # in any one effect, which is a doubling; a full step can overshoot far from the answer
IMAGINED_EFFECTS = 3  # at a term's first spread, beside those that the data settle


@dataclass(frozen=True, eq=False)
class Term:
    """An effect for each combination of the labels `by`, times each row's value."""

    name: str
    spread: float  # the standard deviation of its effects about `mean`
    values: Floats | Mask | float = 1.0
    by: tuple[Indices | Mask, ...] = ()
    mean: float = 0.0
    learns_spread: bool = False

    def matrix(self, rows: int) -> Sparse:
        values = np.broadcast_to(self.values, rows).astype(np.float64)
        used = np.flatnonzero(values)
        column = np.zeros(len(used), dtype=np.int64)
        for labels in self.by:
            kinds, position = np.unique(labels[used], return_inverse=True)
            column = np.unique(column * len(kinds) + position, return_inverse=True)[1]
        return csr_array((values[used], (used, column)), shape=(rows, column.max(initial=0) + 1))


@dataclass(frozen=True, eq=False, kw_only=True)
class Evidence:
    """Counts, and what the present effects expect of them before their group's factor.

    The `outer` effects act on the expected counts in a way that only the caller knows.
    """

    seen: Floats
    expected: Floats
    slopes: Floats  # rows by outer effects, of the log of `expected`
    score: Floats  # the gradient of the log likelihood in the outer effects, from differences within rows
    information: Floats  # and its curvature


class Regression:
    def __init__(self, terms: Sequence[Term], outer: Sequence[Term], group: Indices, group_spread: float) -> None:
        matrices = [term.matrix(len(group)) for term in terms]
        self.design: Sparse = csr_array(hstack(matrices))
        self._group, self.group_trust = group, group_spread**-2
        self._terms, self._inner = [*terms, *outer], self.design.shape[1]
        self._term = np.repeat(np.arange(len(self._terms)), [each.shape[1] for each in matrices] + [1] * len(outer))
        self._mean = np.array([term.mean for term in self._terms])[self._term]
        self._variance = np.array([term.spread for term in self._terms]) ** 2
        self._effects, self._covariance = self._mean.copy(), np.diag(self._variance[self._term])
        self.group_factors: Floats = np.ones(group.max() + 1)

    @property
    def linear(self) -> Floats:
        """The sum of each row's effects."""
        return np.asarray(self.design @ self._effects[: self._inner])

    @property
    def outer(self) -> Floats:
        return self._effects[self._inner :]

    def effect(self, name: str) -> float:
        """Of a term that has only one."""
        return float(self._effects[self._term == [term.name for term in self._terms].index(name)].item())

    def step(self, evidence: Evidence) -> float:
        """Move towards the most probable effects, and return the largest change that was called for."""
        group, groups = self._group, len(self.group_factors)
        seen, expected = (totals(group, each, groups) + self.group_trust for each in (evidence.seen, evidence.expected))
        self.group_factors = seen / expected
        fitted = evidence.expected * self.group_factors[group]
        weight = np.maximum(fitted, (fitted + evidence.seen) / 2)  # cautious where far more was seen

        design = csr_array(hstack([self.design, csr_array(evidence.slopes)]))
        by_group = csr_array((weight, (group, np.arange(len(group))))) @ design
        absorbed = 1 / (totals(group, weight, groups) + self.group_trust)
        curvature = (design.T @ (design * weight[:, None]) - by_group.T @ (by_group * absorbed[:, None])).toarray()
        precision = 1 / self._variance[self._term]
        gradient = design.T @ (evidence.seen - fitted) - precision * (self._effects - self._mean)
        curvature[np.diag_indices(len(curvature))] += precision
        curvature[self._inner :, self._inner :] += evidence.information
        gradient[self._inner :] += evidence.score

        self._covariance = np.linalg.inv(curvature)
        change = self._covariance @ gradient
        largest = float(np.abs(change).max())
        self._effects += change / max(1, largest / LONGEST_STEP)
        if largest < LONGEST_STEP:
            self._learn_spreads()
        return largest

    def _learn_spreads(self) -> None:
        first = np.array([term.spread for term in self._terms]) ** 2
        squares = np.bincount(self._term, (self._effects - self._mean) ** 2)
        settled = np.bincount(self._term, 1 - self._covariance.diagonal() / self._variance[self._term])
        learned = (squares + IMAGINED_EFFECTS * first) / (settled + IMAGINED_EFFECTS)
        self._variance = np.where([term.learns_spread for term in self._terms], learned, first)
