"""An LU factorisation that refuses a matrix which is singular to working precision."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from agrisector.errors import NoEquilibriumError
from agrisector.numerics.arrays import Array, Matrix

# A unit right-hand side that grows by more than this leaves fewer than four correct digits.
LARGEST_GROWTH = 1e12


class SingularError(NoEquilibriumError):
    """The equations do not determine the unknowns."""

    def __init__(self) -> None:
        super().__init__("The linearised equations are singular: they do not fix every unknown.")


def factorise(matrix: Matrix | sparse.sparray) -> Callable[[Array], Array]:
    """Return a function that solves ``matrix @ x = b`` for a vector or a matrix ``b``.

    Rows and columns are scaled first, so that units do not decide what counts as singular.
    """
    from scipy.sparse.linalg import splu

    scaled = sparse.csc_array(matrix, dtype=float, copy=True)
    size = scaled.shape[0]
    column_of_entry = np.repeat(np.arange(size), np.diff(scaled.indptr))
    rows = _largest(scaled.data, scaled.indices, size)
    scaled.data /= rows[scaled.indices]
    columns = _largest(scaled.data, column_of_entry, size)
    scaled.data /= columns[column_of_entry]
    try:
        factors = splu(scaled)
    except RuntimeError:
        raise SingularError from None
    patternless = np.cos(np.arange(size) ** 2.0)
    if not np.abs(factors.solve(patternless)).max() < LARGEST_GROWTH:
        raise SingularError
    return lambda right: (factors.solve((right.T / rows).T).T / columns).T


def _largest(entries: Array, line: np.ndarray, size: int) -> Array:
    """Return the largest absolute entry of each row or column."""
    if not np.isfinite(entries).all():
        raise SingularError
    largest = np.zeros(size)
    np.maximum.at(largest, line, np.abs(entries))
    if not largest.all():
        raise SingularError
    return largest
