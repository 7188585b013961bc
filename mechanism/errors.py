"""What can go wrong. Each message is whole, and fit to show to the person who asked."""

from fairshore_moved import keep_old_names

keep_old_names(__name__)


class MechanismError(Exception):
    """The base of every error that this package raises on purpose."""


class InputError(MechanismError, ValueError):
    """A market, a result or a file breaks the rules of its format."""


class LimitError(InputError):
    """The input is past one of the sizes in `mechanism.limits`."""


class MissingColumnError(InputError):
    """A table's header lacks one that is needed."""

    def __init__(self, message: str, column: str = "") -> None:
        super().__init__(message)
        self.column = column


class SolverError(MechanismError):
    """No solver could solve a convex program."""
