"""Array types, and the few array helpers that several modules need."""

from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

Floats: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.integer[Any]]
Mask: TypeAlias = NDArray[np.bool_]

if TYPE_CHECKING:
    Sparse: TypeAlias = csr_array[np.float64, tuple[int, int]]
else:
    Sparse = csr_array


def row_of_entries(matrix: Sparse) -> Indices:
    """The row of each stored entry, in the order of `matrix.data`."""
    return np.repeat(np.arange(matrix.shape[0], dtype=np.int32), np.diff(matrix.indptr))


def rows_of(matrix: Sparse, rows: slice) -> Sparse:
    """A range of rows, which is the matrix itself if they are all that it has."""
    return matrix if rows == slice(0, matrix.shape[0]) else matrix[rows]


def row_maxima(matrix: Sparse) -> Floats:
    """The largest stored entry of each row, or 0 for a row with none."""
    maxima = np.zeros(matrix.shape[0])
    filled = np.diff(matrix.indptr) > 0
    maxima[filled] = np.maximum.reduceat(matrix.data, matrix.indptr[:-1][filled])
    return maxima


def row_sums(matrix: Sparse, weights: Floats | None = None) -> Floats:
    """The sum of each row, with a weight for each column."""
    return np.asarray(matrix @ (np.ones(matrix.shape[1]) if weights is None else weights))


def column_sums(matrix: Sparse, weights: Floats) -> Floats:
    """The sum of each column, with a weight for each row."""
    return np.asarray(weights @ matrix)


def row_products(left: Sparse, right: Sparse) -> Floats:
    """The dot product of each row with its counterpart."""
    return np.asarray(left.multiply(right).sum(axis=1))


def with_entries(matrix: Sparse, entries: Floats) -> Sparse:
    """Other values in the pattern of `matrix`, whose index arrays are shared."""
    return csr_array((entries, matrix.indices, matrix.indptr), shape=matrix.shape)


def totals(group: Indices, values: Floats, groups: int) -> Floats:
    """The sum of `values` in each group."""
    return np.bincount(group, values, groups).astype(np.float64, copy=False)


def in_order_of_type(agent: Indices, types: Indices) -> Indices | slice:
    """For entries that are in order of agent: the order that keeps each agent's types together too."""
    is_sorted = ((types[1:] >= types[:-1]) | (agent[1:] != agent[:-1])).all()
    return slice(None) if is_sorted else np.lexsort((types, agent))


def starts_of_runs(*keys: NDArray[Any]) -> Mask:
    """True at the first entry, and wherever any key differs from the entry before."""
    starts = np.zeros(len(keys[0]), dtype=bool)
    starts[:1] = True
    for key in keys:
        starts[1:] |= key[1:] != key[:-1]
    return starts
