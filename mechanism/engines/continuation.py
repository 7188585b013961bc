"""Follow the solutions of the clearing equations from a high temperature towards zero.

Demand can rise with price, so the path of solutions may fold back, and Newton's method stalls at a fold. The
corrector here takes implicit steps of price adjustment instead (pseudo-transient continuation): prices move with
excess demand, which carries them off the fold and on to the next stable branch. Near a solution the steps become
Newton's. All steps are linear in (p, τ), not in their logarithms, since the prices that leave an agent
indifferent lie on planes.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from mechanism.arrays import Floats
from mechanism.engines.clearing import Point

Equations = Callable[[Floats], Point]

LOWEST_TAU = 1e-10
SHORTEST_STEP = 0.02
LARGEST_FALL, LARGEST_RISE = 0.8, 1.0  # of a price in one correction, as parts of it
LARGEST_ELASTICITY = 1.2  # of a price in τ, beyond which a prediction is not believed
PREDICTION_DAMPING = 0.05  # keeps a price still where demand hardly answers to it
GOOD_MODEL, FAIR_MODEL = 0.4, 0.7  # error of the linear model, as a part of the residual
DAMPING_FACTOR = 4.0


@dataclass(frozen=True)
class Pace:
    step: float  # the part by which τ falls at a time
    precision: float  # the residual at which a point counts as on the path
    patience: int  # corrections allowed for one point


def follow(equations: Equations, start: Floats, pace: Pace) -> Iterator[Point]:
    """Yield points at ever lower τ, each straight after its evaluation. Stop if the path is lost."""
    here = correct(equations, equations(start), pace.precision, 3 * pace.patience)
    step = pace.step
    while here is not None and here.tau > LOWEST_TAU and step > SHORTEST_STEP:
        there = correct(equations, equations(_predict(here, step)), pace.precision, pace.patience)
        if there is None:
            step /= 2
        else:
            here, step = there, min(pace.step, 1.5 * step)
            yield here


def correct(equations: Equations, point: Point, precision: float, patience: int) -> Point | None:
    """Adjust prices at a fixed τ until no residual is above `precision`, or give up."""
    caution = 1.0  # damping for each unit of residual, so that damping vanishes at a solution
    for _ in range(patience):
        worst, norm = float(np.abs(point.residual).max()), float(np.linalg.norm(point.residual))
        if worst <= precision:
            return point
        move, damping = _damped_solve(point, point.residual, caution * worst, _is_safe_correction)
        if not move.any():
            break
        trial = equations(point.position + np.append(np.log1p(move), 0))
        model_error = np.linalg.norm(trial.residual - damping * move) / norm
        if model_error < FAIR_MODEL or np.linalg.norm(trial.residual) < norm:
            point = trial
            damping /= DAMPING_FACTOR if model_error < GOOD_MODEL else 1
        else:
            damping = max(damping * DAMPING_FACTOR, norm / float(np.linalg.norm(move)))
        caution = damping / worst
    return None


def _predict(point: Point, step: float) -> Floats:
    elasticity, _ = _damped_solve(point, point.jacobian[:, -1], PREDICTION_DAMPING, _is_believable)
    return point.position + np.log1p(-step * np.append(np.minimum(elasticity, 1), 1))


def _is_believable(elasticity: Floats, _: Floats) -> bool:
    return bool(np.abs(elasticity).max() <= LARGEST_ELASTICITY)


def _is_safe_correction(move: Floats, residual: Floats) -> bool:
    return bool(move.min() >= -LARGEST_FALL and move.max() <= LARGEST_RISE and move @ residual > 0)


def _damped_solve(
    point: Point, side: Floats, damping: float, acceptable: Callable[[Floats, Floats], bool]
) -> tuple[Floats, float]:
    """Solve (damping - J) move = side, raising the damping until the move is stable and acceptable.

    The move is zero if no damping helps, as when the equations have overflowed.
    """
    damping = max(damping, 1e-12)
    diagonal = np.arange(len(side))
    while damping < 1e15:
        matrix = np.negative(point.jacobian[:, :-1], order="F")
        matrix[diagonal, diagonal] += damping
        factors, pivots, move, singular = lapack.dgesv(matrix, side, overwrite_a=True)
        # A negative determinant means that the move would lead towards an unstable branch.
        sign_changes = np.count_nonzero(pivots != diagonal) + np.count_nonzero(np.diagonal(factors) < 0)
        if not singular and sign_changes % 2 == 0 and acceptable(move, side):
            return move, damping
        damping *= DAMPING_FACTOR
    return np.zeros(len(side)), damping
