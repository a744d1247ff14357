"""Heckelei's response matrix: the exact slope of a programme's plan in its margins.

With ``A`` the binding rows and bounds, ``H = Q^-1 - Q^-1 A'(A Q^-1 A')^-1 A Q^-1``. With
``Q = L L'`` that is ``L'^-1 (I - U U') L^-1``, where the orthonormal columns of ``U`` span
``L^-1 A'``. This form needs no inverse of ``A Q^-1 A'``, so binding rows may be dependent.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import lapack

from agrisector.errors import InputError
from agrisector.numerics.arrays import Array, Indices, Mask, Matrix

_DEPENDENT = 1e-10  # the sine of the angle between a row and the span of the others


def response_matrix(Q: ArrayLike, A: ArrayLike | None = None) -> Matrix:
    """Return ``H``, the change in the plan ``z`` per unit change in the margins ``c``.

    The plan maximises ``c'z - z'Qz/2`` with ``A z`` held fixed. ``Q`` (n, n) is symmetric and
    positive definite. ``A`` (m, n) holds the binding rows, and a unit row for each binding bound.
    """
    hessian, rows = _checked(Q, A)
    whiten = _whitening(hessian)
    basis = _basis(whiten @ rows.T)
    free = whiten - basis @ (basis.T @ whiten)
    return free.T @ free


class StackResponse:
    """The slopes ``C'HC`` of many programmes, summed by group. Each ``Q`` is factored once.

    ``hessians`` are (R, n, n), ``rows`` (R, m, n), ``columns`` (R, n, g). ``present`` (R, n) marks
    the variables that a programme has, and ``groups`` (R,) counts from 0.
    """

    def __init__(
        self, hessians: Array, rows: Array, columns: Array, present: Mask, groups: Indices
    ) -> None:
        self._present, self._groups = present, groups
        self._parts: list[tuple[Matrix, Matrix, Matrix]] = []
        for hessian, own_rows, own_columns, has in zip(
            hessians, rows, columns, present, strict=True
        ):
            live = np.flatnonzero(has)
            whiten = _whitening(hessian.take(live, 0).take(live, 1))
            normals = whiten @ own_rows.take(live, 1).T
            self._parts.append((whiten, normals, whiten @ own_columns.take(live, 0)))
        self._unlimited = self._summed([part[2] for part in self._parts])
        self._held = [part[2][:0] for part in self._parts]
        self._binding = np.zeros((len(rows), rows.shape[1] + rows.shape[2]), dtype=bool)

    def slopes(self, binding_rows: Mask, binding_bounds: Mask) -> Array:
        """Return the slopes (groups, g, g). Only where other limits bind is anything redone."""
        binding = np.hstack([binding_rows, binding_bounds & self._present])
        for number in np.flatnonzero((binding != self._binding).any(axis=1)):
            whiten, normals, columns = self._parts[number]
            bounds = binding_bounds[number, self._present[number]]
            basis = _basis(np.hstack([normals[:, binding_rows[number]], whiten[:, bounds]]))
            self._held[number] = basis.T @ columns
        self._binding = binding
        return self._unlimited - self._summed(self._held)

    def _summed(self, roots: list[Matrix]) -> Array:
        size = roots[0].shape[1]
        total = np.empty((self._groups.max() + 1, size, size))
        for group, slopes in enumerate(total):
            root = np.concatenate([roots[i] for i in np.flatnonzero(self._groups == group)])
            np.matmul(root.T, root, out=slopes)
        return total


def _whitening(hessian: Matrix) -> Matrix:
    """Return ``L^-1``."""
    if not hessian.size:
        return hessian
    root, failed = lapack.dpotrf(hessian, lower=True)
    if failed:
        raise InputError("Q: is not positive definite. Every change of plan needs a rising cost.")
    return lapack.dtrtri(root, lower=True, overwrite_c=True)[0]


def _basis(normals: Matrix) -> Matrix:
    """Return orthonormal columns with the same span, by a QR factorisation with pivoting."""
    length = np.sqrt(np.einsum("nm,nm->m", normals, normals))
    normals = normals[:, length > 0] / length[length > 0]
    if not normals.size:
        return normals
    packed, _, reflections, _, _ = lapack.dgeqp3(normals, overwrite_a=True)
    rank = np.count_nonzero(np.abs(packed.diagonal()) > _DEPENDENT)
    return lapack.dorgqr(packed[:, :rank], reflections[:rank], overwrite_a=True)[0]


def _checked(Q: ArrayLike, A: ArrayLike | None) -> tuple[Matrix, Matrix]:
    try:
        hessian, rows = (
            np.asarray(Q, float),
            np.atleast_2d(np.asarray([] if A is None else A, float)),
        )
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
