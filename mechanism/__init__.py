"""Fisher markets in which a person takes at most one unit of each type of good.

After Jalota, Qi, Pavone and Ye, "Markets for Efficient Public Good Allocation with Social Distancing".
Importing this package loads no numerical library, and its names load neither numba nor cvxpy. The convex programs are
in `mechanism.engines.social`, and Algorithm 1 is in `mechanism.engines.fixed_point`.
"""

from typing import TYPE_CHECKING

from mechanism.errors import InputError, LimitError, MechanismError, SolverError
from mechanism.lazy import import_on_first_use

if TYPE_CHECKING:
    from mechanism.certificate import TOLERANCES, Certificate, certify
    from mechanism.files import read_market, read_result, write_market, write_result
    from mechanism.individual import Bundles, VirtualProducts, best_bundles, virtual_products
    from mechanism.market import Market
    from mechanism.solution import NotCertifiedError, Solution, Step
    from mechanism.solver import solve

import_on_first_use(
    __name__,
    {
        "certificate": ["TOLERANCES", "Certificate", "certify"],
        "files": ["read_market", "read_result", "write_market", "write_result"],
        "individual": ["Bundles", "VirtualProducts", "best_bundles", "virtual_products"],
        "market": ["Market"],
        "solution": ["NotCertifiedError", "Solution", "Step"],
        "solver": ["solve"],
    },
)

__all__ = [
    "TOLERANCES",
    "Bundles",
    "Certificate",
    "InputError",
    "LimitError",
    "Market",
    "MechanismError",
    "NotCertifiedError",
    "Solution",
    "SolverError",
    "Step",
    "VirtualProducts",
    "best_bundles",
    "certify",
    "read_market",
    "read_result",
    "solve",
    "virtual_products",
    "write_market",
    "write_result",
]
