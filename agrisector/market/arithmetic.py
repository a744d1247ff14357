"""Array steps that the market modules share."""

import math

import numpy as np
from numpy.typing import ArrayLike

from agrisector.numerics.arrays import Array, Indices


def divide(top: ArrayLike, bottom: ArrayLike, otherwise: float = 0.0) -> Array:
    """Return ``top / bottom``, and ``otherwise`` where the bottom is zero."""
    top, bottom = np.broadcast_arrays(top, bottom)
    return np.divide(top, bottom, out=np.full(top.shape, otherwise), where=bottom != 0)


def add_up(positions: Indices, values: ArrayLike, *shape: int) -> Array:
    """Sum values into an array of this shape, each at its flat position."""
    positions, values = np.broadcast_arrays(positions, values)
    sums = np.bincount(positions.ravel(), values.ravel(), math.prod(shape))
    return sums.astype(float, copy=False).reshape(shape)


def times(matrices: Array, vectors: Array) -> Array:
    """Multiply each matrix of a stack by its own vector."""
    return (matrices @ vectors[..., None])[..., 0]


def outer(left: Array, right: Array) -> Array:
    """Return the outer products of two stacks of vectors."""
    return left[..., :, None] * right[..., None, :]
