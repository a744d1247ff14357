"""Many sparse matrices of one shape, whose entries stand in the same places."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from agrisector.numerics.arrays import Array, Indices, Mask, Matrix

_SHARED_COUNT = 256  # stacks of up to this many matrices share one copy of their indices
_AT_ONCE = 64


def in_pieces(count: int) -> list[slice]:
    """Split a stack into pieces whose dense work arrays stay in the processor's cache."""
    return [slice(start, start + _AT_ONCE) for start in range(0, count, _AT_ONCE)]


@dataclass(frozen=True, eq=False)
class SparseStack:
    """Stands for an array (R, height, width). The places are sorted by row, and none repeats."""

    height: int
    width: int
    rows: Indices  # (places,)
    columns: Indices  # (places,)
    values: Matrix  # (R, places)

    @classmethod
    def of(cls, dense: Array) -> Self:
        """Return the entries of an array (R, height, width)."""
        _, height, width = dense.shape
        rows, columns = np.nonzero(dense.any(axis=0))
        flat = dense.reshape(len(dense), height * width)
        return cls(height, width, rows, columns, flat.take(rows * width + columns, axis=1))

    @classmethod
    def at(cls, height: int, width: int, rows: Indices, columns: Indices, values: Matrix) -> Self:
        """Return the stack with ``values`` (R, places) at places that come in any order."""
        order = np.lexsort((columns, rows))
        order = order[np.count_nonzero(values, axis=0)[order] > 0]
        return cls(height, width, rows[order], columns[order], values.take(order, axis=1))

    @classmethod
    def alike_in_all(cls, matrix: Matrix, count: int) -> Self:
        """Return ``count`` copies of one matrix."""
        rows, columns = np.nonzero(matrix)
        height, width = matrix.shape
        return cls(height, width, rows, columns, np.tile(matrix[rows, columns], (count, 1)))

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        """Return the matrices of the parts, one below the other."""
        starts = np.cumsum([0, *(part.height for part in parts)])
        return cls(
            int(starts[-1]),
            parts[0].width,
            np.concatenate([part.rows + start for part, start in zip(parts, starts, strict=False)]),
            np.concatenate([part.columns for part in parts]),
            np.hstack([part.values for part in parts]),
        )

    def __len__(self) -> int:
        return len(self.values)

    def __getstate__(self) -> dict[str, object]:
        return {name: part for name, part in vars(self).items() if not name.startswith("_")}

    def take(self, which: Indices | slice) -> Self:
        """Return some of the matrices."""
        return replace(self, values=self.values[which])

    def scaled(self, rows: Array | None = None, columns: Array | Mask | None = None) -> Self:
        """Return the matrices with their rows (R, height) and columns (R, width) multiplied."""
        values = self.values
        if rows is not None:
            values = values * rows.take(self.rows, axis=1)
        if columns is not None:
            values = values * columns.take(self.columns, axis=1)
        return replace(self, values=values)

    def squared(self) -> Self:
        """Return the matrices with each entry squared."""
        return replace(self, values=self.values**2)

    def positive(self) -> Self:
        """Return the matrices with zeros for their negative entries."""
        return replace(self, values=np.maximum(self.values, 0.0))

    def column(self, position: int) -> Matrix:
        """Return one column of each matrix (R, height)."""
        places = np.flatnonzero(self.columns == position)
        column = np.zeros((len(self), self.height))
        column[:, self.rows[places]] = self.values[:, places]
        return column

    def with_rows(self, chosen: Indices) -> Self:
        """Return the matrices that are made of the ``chosen`` rows, which may repeat."""
        rows, places = np.nonzero(chosen[:, None] == self.rows)
        values = self.values.take(places, axis=1)
        return type(self)(len(chosen), self.width, rows, self.columns[places], values)

    def transposed(self) -> Self:
        """Return the matrices with their columns as rows."""
        return self.at(self.width, self.height, self.columns, self.rows, self.values)

    def same_rows(self, other: Self) -> Mask:
        """(height,): the rows that stand in the same place in ``other``, with the same entries."""
        places = self.rows * self.width + self.columns
        others = other.rows * other.width + other.columns
        _, own, theirs = np.intersect1d(places, others, assume_unique=True, return_indices=True)
        equal = (self.values.take(own, axis=1) == other.values.take(theirs, axis=1)).all(axis=0)
        same = np.arange(max(self.height, other.height)) < other.height
        same[np.delete(self.rows, own[equal])] = False
        same[np.delete(other.rows, theirs[equal])] = False
        return same[: self.height]

    def dense(self) -> Array:
        """Return the array (R, height, width)."""
        flat = np.zeros((len(self), self.height * self.width))
        flat[:, self.rows * self.width + self.columns] = self.values
        return flat.reshape(len(self), self.height, self.width)

    def total(self) -> Matrix:
        """Return the sum of the matrices (height, width)."""
        return replace(self, values=self.values.sum(axis=0, keepdims=True)).dense()[0]

    def times(self, right: Array) -> Array:
        """Multiply each matrix by its own vector (R, width) or matrix (R, width, k)."""
        return self._product(self._diagonal, right, self.height)

    def transposed_times(self, right: Array) -> Array:
        """Multiply each transpose by its own vector (R, height) or matrix (R, height, k)."""
        return self._product(self._transposed, right, self.width)

    def _product(self, matrix: sparse.sparray, right: Array, length: int) -> Array:
        product: Array = matrix @ right.reshape(matrix.shape[1], *right.shape[2:])
        return product.reshape(len(self), length, *right.shape[2:])

    @cached_property
    def _diagonal(self) -> sparse.csr_array:
        """All the matrices along the diagonal of one, which shares the memory of ``values``."""
        count = len(self)
        places = np.array([self.rows, self.columns], dtype=np.int32).tobytes()
        columns, starts = _indices(places, self.height, self.width, max(count, _SHARED_COUNT))
        return sparse.csr_array(
            (self.values.ravel(), columns[: self.values.size], starts[: count * self.height + 1]),
            shape=(count * self.height, count * self.width),
        )

    @cached_property
    def _transposed(self) -> sparse.csc_array:
        return self._diagonal.T


@lru_cache(maxsize=32)
def _indices(
    places: bytes, height: int, width: int, count: int
) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """Return the columns and the rows' starts of ``count`` matrices along a diagonal."""
    rows, columns = np.frombuffer(places, dtype=np.int32).reshape(2, -1)
    shifted = columns + width * np.arange(count, dtype=np.int32)[:, None]
    lengths = np.tile(np.bincount(rows, minlength=height), count)
    return shifted.ravel(), np.append(0, np.cumsum(lengths)).astype(np.int32)
