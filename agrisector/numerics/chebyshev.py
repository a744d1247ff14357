"""Tensor products of Chebyshev polynomials on the unit cube (Judd 1998, chapter 6)."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from math import prod

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander

from agrisector.numerics.arrays import Matrix, Vector


def grid(counts: Sequence[int]) -> Matrix:
    """Return every combination of Chebyshev nodes as rows, the last axis running fastest."""
    return np.array(list(product(*((chebpts1(count) + 1) / 2 for count in counts))))


def peaks(counts: Sequence[int]) -> Matrix:
    """Return the points between and beyond the nodes where interpolation errs most.

    They are the extrema of the first polynomial left out. The two ends are moved just inside,
    because a function need not be finite there.
    """
    turns = (np.clip(np.arange(count + 1), 1 / 8, count - 1 / 8) / count for count in counts)
    return np.array(list(product(*((1 - np.cos(np.pi * turn)) / 2 for turn in turns))))


def polynomials(points: Vector, degree: int) -> Matrix:
    """Return a row of polynomials for each point, continued along their tangents outside [0, 1].

    A polynomial itself explodes outside its interval. The slope of ``T_k`` at 1 is ``k**2``.
    """
    mapped = 2 * points - 1
    inside = np.clip(mapped, -1, 1)
    growth = 1 + np.abs(mapped - inside)[:, None] * np.arange(degree + 1) ** 2
    return np.asarray(chebvander(inside, degree) * growth, dtype=float)


def tensor_product(factors: Iterable[Matrix]) -> Matrix:
    """Return the Kronecker product of some matrices; that of none is a single 1."""
    result: Matrix = np.ones((1, 1))
    for factor in factors:
        result = np.asarray(np.kron(result, factor), dtype=float)
    return result


@dataclass(frozen=True)
class Basis:
    """The nodes and the highest degree on each axis. With no axes it is the constant alone.

    One node more than the degree interpolates (collocation). More give least squares.
    """

    nodes: tuple[int, ...]
    degrees: tuple[int, ...]

    @property
    def size(self) -> int:
        """The number of coefficients."""
        return prod(degree + 1 for degree in self.degrees)

    @cached_property
    def fit(self) -> Matrix:
        """The matrix that takes values on ``grid(nodes)`` to coefficients."""
        by_axis = [
            np.linalg.pinv(polynomials(grid([count])[:, 0], degree)).astype(float)
            for count, degree in zip(self.nodes, self.degrees, strict=True)
        ]
        return tensor_product(by_axis)

    def matrix(self, points: Matrix) -> Matrix:
        """Return every basis function at every point."""
        rows = np.ones((len(points), 1))
        for axis, degree in enumerate(self.degrees):
            terms = polynomials(points[:, axis], degree)
            rows = (rows[:, :, None] * terms[:, None, :]).reshape(len(points), -1)
        return rows

    def evaluate(self, coefficients: Matrix, points: Matrix) -> Vector:
        """Return the series at each point, from a row of coefficients each or one row for all."""
        rest = coefficients
        for axis, degree in enumerate(self.degrees):
            terms = polynomials(points[:, axis], degree)
            blocks = rest.reshape(len(rest), degree + 1, -1)
            rest = terms @ blocks[0] if len(rest) == 1 else np.einsum("pk,pkr->pr", terms, blocks)
        return np.broadcast_to(rest[:, 0], len(points))
