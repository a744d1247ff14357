"""Heckelei's response matrix: the exact slope of a programme's plan in its margins.

With ``A`` the binding rows and bounds, ``H = Q^-1 - Q^-1 A'(A Q^-1 A')^-1 A Q^-1``. With
``Q = L L'`` that is ``L'^-1 (I - U U') L^-1``, where the orthonormal columns of ``U`` span
``L^-1 A'``. This form needs no inverse of ``A Q^-1 A'``, so binding rows may be dependent.
"""

import numpy as np
from numpy.typing import ArrayLike

from agrisector.errors import InputError
from agrisector.numerics.arrays import Matrix

_DEPENDENT = 1e-10  # the sine of the angle between a row and the span of the others


def response_matrix(Q: ArrayLike, A: ArrayLike | None = None) -> Matrix:
    """Return ``H``, the change in the plan ``z`` per unit change in the margins ``c``.

    The plan maximises ``c'z - z'Qz/2`` with ``A z`` held fixed. ``Q`` (n, n) is symmetric and
    positive definite. ``A`` (m, n) holds the binding rows, and a unit row for each binding bound.
    """
    hessian, rows = _checked(Q, A)
    whiten = whitening(hessian)
    basis = orthonormal_basis(whiten @ rows.T)
    free = whiten - basis @ (basis.T @ whiten)
    return free.T @ free


def whitening(hessian: Matrix) -> Matrix:
    """Return ``L^-1``."""
    if not hessian.size:
        return hessian
    from scipy.linalg import lapack

    root, failed = lapack.dpotrf(hessian, lower=True)
    if failed:
        raise InputError("Q: is not positive definite. Every change of plan needs a rising cost.")
    return lapack.dtrtri(root, lower=True, overwrite_c=True)[0]


def orthonormal_basis(normals: Matrix) -> Matrix:
    """Return orthonormal columns with the same span, by a QR factorisation with pivoting."""
    from scipy.linalg import lapack

    length = np.sqrt(np.einsum("nm,nm->m", normals, normals))
    normals = normals[:, length > 0] / length[length > 0]
    if not normals.size:
        return normals
    packed, _, reflections, _, _ = lapack.dgeqp3(normals, overwrite_a=True)
    rank = np.count_nonzero(np.abs(packed.diagonal()) > _DEPENDENT)
    return lapack.dorgqr(packed[:, :rank], reflections[:rank], overwrite_a=True)[0]


def _checked(Q: ArrayLike, A: ArrayLike | None) -> tuple[Matrix, Matrix]:
    try:
        hessian = np.asarray(Q, float)
        rows = np.atleast_2d(np.asarray([] if A is None else A, float))
    except (TypeError, ValueError) as error:
        raise InputError(f"Q and A: must be arrays of numbers ({error}).") from None
    if hessian.ndim != 2 or hessian.shape[0] != hessian.shape[1]:
        raise InputError(f"Q: has the shape {hessian.shape}. Give a square matrix.")
    size = len(hessian)
    rows = rows if rows.size else np.zeros((0, size))
    if rows.shape[1:] != (size,):
        raise InputError(f"A: has the shape {rows.shape}. Give it {size} columns, as Q has.")
    if not (np.isfinite(hessian).all() and np.isfinite(rows).all()):
        raise InputError("Q and A: hold NaN or infinity. Give finite numbers.")
    scale = np.sqrt(np.abs(np.outer(hessian.diagonal(), hessian.diagonal())))
    if (np.abs(hessian - hessian.T) > 1e-8 * scale).any():
        raise InputError("Q: is not symmetric. Give (Q + Q.T) / 2, which has the same cost.")
    return hessian, rows
