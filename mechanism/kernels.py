"""How inner loops are compiled. Importing this loads numba."""

from collections.abc import Callable
from typing import ParamSpec, TypeVar, cast

import numba

P = ParamSpec("P")
R = TypeVar("R")


def kernel(function: Callable[P, R]) -> Callable[P, R]:
    # Sums may be reordered, so that they vectorise. Infinities keep their meaning, as the brackets rely on them.
    compiler = numba.njit(cache=True, nogil=True, error_model="numpy", fastmath={"contract", "arcp", "reassoc", "nsz"})
    return cast("Callable[P, R]", compiler(function))
