"""What can go wrong. Each message is whole, and fit to show to the person who asked."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from mechanism.solution import Solution


class MechanismError(Exception):
    """The base of every error that this package raises on purpose."""


class InputError(MechanismError, ValueError):
    """A market, a result or a file breaks the rules of its format."""


class LimitError(InputError):
    """The input is past one of the sizes in `mechanism.limits`."""


class SolverError(MechanismError):
    """No solver could solve a convex program."""


class NotCertifiedError(MechanismError):
    """The search ended without an equilibrium. `best` is the nearest miss, if there was any."""

    def __init__(self, message: str, best: Solution | None = None) -> None:
        super().__init__(message)
        self.best = best
