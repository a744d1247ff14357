"""Sparse programmes with some limits held as equations, whose optimum is linear in the costs.

With ``N`` the binding limits and ``K = (N Q^-1 N')^-1``, the duals are ``K`` times the amounts by
which the unlimited optimum passes those limits. ``K`` is small, and is all that a programme keeps.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from agrisector.numerics.arrays import Array, Indices, Mask, Matrix, Vector, ratio, times
from agrisector.numerics.qp.programme import magnitude
from agrisector.numerics.qp.squares import Hessians
from agrisector.numerics.sparse_stack import SparseStack, in_pieces

_DEPENDENT = 1e7  # 1 / sine^2 of the angle between a limit and the span of the others


@dataclass(frozen=True, eq=False)
class SparseProgrammes:
    """R programmes without their linear costs, in the units of ``Scaled``.

    ``lower``, ``upper`` and all that is (R, n + m) list the bounds first, then the rows.
    """

    hessians: Hessians
    rows: SparseStack
    row_unit: Matrix  # (R, m)
    lower: Matrix
    upper: Matrix
    movable: Mask  # (R, n + m): the limits on something that is present
    usual: Mask  # (n + m,): the limits that are expected to bind; none, unless ``expecting``
    usual_gram: Array  # (R, usual, usual): their N Q^-1 N'

    @classmethod
    def of(
        cls,
        hessians: Hessians,
        rows: SparseStack,
        row_lower: Matrix,
        row_upper: Matrix,
        lower: Matrix,
        upper: Matrix,
    ) -> Self:
        """Return the programmes whose parts are as in ``Programme``, with a leading axis."""
        present = hessians.present
        rows = rows.scaled(columns=hessians.unit * present)
        length = np.sqrt(rows.squared().times(np.ones(present.shape)))
        row_unit = ratio(1.0, length, 1.0)
        return cls(
            hessians,
            rows.scaled(rows=row_unit),
            row_unit,
            np.hstack([np.where(present, lower, 0.0) / hessians.unit, row_lower * row_unit]),
            np.hstack([np.where(present, upper, 0.0) / hessians.unit, row_upper * row_unit]),
            np.hstack([present, length > 0]),
            usual=np.zeros(rows.width + rows.height, dtype=bool),
            usual_gram=np.zeros((len(rows), 0, 0)),
        )

    def expecting(self, usual: Mask) -> Self:
        """Return the programmes, made quicker and larger where only ``usual`` limits bind."""
        slots = np.tile(np.flatnonzero(usual), (len(self), 1))
        return replace(self, usual=usual, usual_gram=self._new_gram(slots))

    def expecting_like(self, other: Self) -> Self:
        """Like ``expecting`` all rows and the usual bounds of ``other``, which has the same ``Q``.

        ``other`` expects all its rows too. Only the rows that differ from those cost time.
        """
        size = self.size
        usual = np.append(other.usual[:size], np.ones(self.rows.height, dtype=bool))
        slots = np.flatnonzero(usual)
        width = min(len(slots), other.usual_gram.shape[1])
        gram = np.empty((len(self), len(slots), len(slots)))
        gram[:, :width, :width] = other.usual_gram[:, :width, :width]
        new = self.new_rows(other)
        crossed = self.usual_values(self.yielding(np.tile(new, (len(self), 1))), usual)
        gram[:, :, np.searchsorted(slots, new)] = crossed
        gram[:, np.searchsorted(slots, new)] = crossed.swapaxes(1, 2)
        return replace(self, usual=usual, usual_gram=gram)

    def new_rows(self, other: Self) -> Indices:
        """Return the positions, among all limits, of the rows that ``other`` does not have."""
        return self.size + np.flatnonzero(~self.rows.same_rows(other.rows))

    def __len__(self) -> int:
        return len(self.lower)

    @property
    def size(self) -> int:
        return self.rows.width

    @cached_property
    def equalities(self) -> Mask:
        return (self.lower == self.upper) & self.movable

    @cached_property
    def forced(self) -> Vector:
        """(R,): how far from the origin the limits push."""
        return magnitude(self.lower[:, :0], self.lower, self.upper)

    def take(self, which: Indices | slice) -> Self:
        """Return some of the programmes."""
        return replace(
            self,
            hessians=self.hessians.take(which),
            rows=self.rows.take(which),
            row_unit=self.row_unit[which],
            lower=self.lower[which],
            upper=self.upper[which],
            movable=self.movable[which],
            usual_gram=self.usual_gram[which],
        )

    def pieces(self) -> Iterator[tuple[slice, Self]]:
        """Yield a few programmes at a time, with their positions."""
        parts = in_pieces(len(self))
        for part in parts:
            yield part, self.take(part) if len(parts) > 1 else self

    def values(self, x: Array) -> Array:
        """Return what the limits bear on (R, n + m, ...): the variables, then the rows."""
        return np.concatenate([x, self.rows.times(x)], axis=1)

    def usual_values(self, x: Array, usual: Mask) -> Array:
        """Return the ``values`` of the ``usual`` (n + m,) limits alone."""
        bounds, rows = np.split(usual, [self.size])
        of_rows = self.rows.times(x)
        return np.concatenate([x[:, bounds], of_rows if rows.all() else of_rows[:, rows]], axis=1)

    def pull(self, duals: Matrix) -> Matrix:
        """Return ``N' duals`` (R, n)."""
        return duals[:, : self.size] + self.rows.transposed_times(duals[:, self.size :])

    def among_usual(self, limits: Mask, slots: Indices) -> tuple[Indices, Indices]:
        """Return where ``slots`` stand among the usual limits, and the programmes with others."""
        positions = np.maximum(np.cumsum(self.usual) - 1, 0)[slots]
        return positions, np.flatnonzero((limits & ~self.usual).any(axis=1))

    def gram(self, limits: Mask) -> Array:
        """Return ``N Q^-1 N'`` (R, k, k) at ``slots_of(limits)``; a spare slot holds anything."""
        slots = slots_of(limits)
        if not self.usual.any():
            return self._new_gram(slots)
        positions, others = self.among_usual(limits, slots)
        if limits[:, self.usual].all():  # then they stand in the first slots, unless among others
            gram = np.zeros((*slots.shape, slots.shape[1]))
            gram[:, : self.usual.sum(), : self.usual.sum()] = self.usual_gram
        else:
            gram = square_at(self.usual_gram, positions)
        if others.size:
            gram[others] = self.take(others)._new_gram(slots[others])
        return gram

    def _new_gram(self, slots: Indices) -> Array:
        gram = np.empty((*slots.shape, slots.shape[1]))
        for part, some in self.pieces():
            own = slots[part]
            gram[part] = some.values(some.yielding(own))[np.arange(len(own))[:, None], own]
        return gram

    def yielding(self, slots: Indices) -> Array:
        """Return ``Q^-1 N'`` (R, n, k) for the limits at ``slots`` (R, k)."""
        count, width = slots.shape
        size = self.size
        normals = np.zeros((count, size, width))
        programme, slot = np.nonzero(slots < size)
        normals[programme, slots[programme, slot], slot] = 1.0
        slot_of = np.full(self.lower.shape, -1)
        np.put_along_axis(slot_of, slots, np.arange(width), axis=1)
        entry_slots = slot_of.take(size + self.rows.rows, axis=1)
        places = (self.rows.columns + size * np.arange(count)[:, None]) * width + entry_slots
        chosen = entry_slots >= 0
        normals.put(places[chosen], self.rows.values[chosen])
        return self.hessians.scaled_solve(normals)


@dataclass(frozen=True, eq=False)
class BindingSets:
    """The limits that each programme holds as equations, with their ``K``."""

    held: Mask  # (R, n + m)
    inverse: Array  # (R, k, k): K, in the order of the limits and filled up with zeros
    independent: Mask  # (R,): where the limits are not known to be, K is zero

    @classmethod
    def of(cls, programmes: SparseProgrammes, held: Mask) -> Self:
        """Return the sets of the limits that are ``held``."""
        return cls.of_gram(programmes.gram(held), held)

    @classmethod
    def of_gram(cls, gram: Array, held: Mask) -> Self:
        """Like ``of``, given ``N Q^-1 N'`` at ``slots_of(held)``, which this overwrites."""
        used = np.arange(gram.shape[1]) < held.sum(axis=1)[:, None]
        return cls(held, *_inverted(gram, used))

    @classmethod
    def guessed(cls, held: Mask) -> Self:
        """Return sets that are not worth a ``K``, because they will change."""
        return cls(held, np.zeros((len(held), 0, 0)), np.zeros(len(held), dtype=bool))

    @cached_property
    def places(self) -> Indices:
        """(R, k): where each row of ``K`` stands in a flattened array (R, n + m)."""
        count, limits = self.held.shape
        return slots_of(self.held, self.inverse.shape[1]) + limits * np.arange(count)[:, None]

    def take(self, which: Indices | slice) -> Self:
        """Return those of some programmes."""
        return type(self)(self.held[which], self.inverse[which], self.independent[which])

    def updated(self, changes: list[tuple[Indices, Self]]) -> Self:
        """Return these sets with some of them replaced, in the order of the ``changes``."""
        held = self.held.copy()
        independent = self.independent.copy()
        for which, new in changes:
            held[which] = new.held
            independent[which] = new.independent
        width = held.sum(axis=1).max(initial=0)
        inverse = np.zeros((len(held), width, width))
        own = min(width, self.inverse.shape[1])
        inverse[:, :own, :own] = self.inverse[:, :own, :own]
        for which, new in changes:
            own = min(width, new.inverse.shape[1])
            inverse[which] = 0.0
            inverse[which, :own, :own] = new.inverse[:, :own, :own]
        return type(self)(held, inverse, independent)

    def duals(self, excess: Matrix) -> Matrix:
        """Return the duals (R, k) that take an ``excess`` (R, k) off the binding limits' values."""
        return times(self.inverse, excess)


def slots_of(held: Mask, width: int | None = None) -> Indices:
    """(R, k): the positions of the limits that are held, filled up with those of others."""
    width = held.sum(axis=1).max(initial=0) if width is None else width
    return np.argsort(~held, axis=1, kind="stable")[:, :width]


def square_at(matrices: Array, slots: Indices) -> Array:
    """Return the rows and columns of each square matrix that its ``slots`` (R, k) name."""
    count, size, _ = matrices.shape
    starts = (slots + size * np.arange(count)[:, None]) * size
    return matrices.take(starts[:, :, None] + slots[:, None, :])


def _inverted(gram: Array, used: Mask) -> tuple[Array, Mask]:
    """Return the inverses among the ``used`` rows, and whether those are independent."""
    scale = ratio(used, np.sqrt(np.abs(np.einsum("rii->ri", gram))))
    scales = scale[:, :, None] * scale[:, None, :]
    gram *= scales
    np.einsum("rii->ri", gram)[:] = 1.0
    regular = np.ones(len(gram), dtype=bool)
    try:
        inverse = np.asarray(np.linalg.inv(gram), dtype=float)
    except np.linalg.LinAlgError:
        regular = np.linalg.slogdet(gram).sign != 0
        gram[~regular] = np.eye(gram.shape[1])
        inverse = np.asarray(np.linalg.inv(gram), dtype=float)
    independent = regular & (np.abs(inverse).max(axis=(1, 2), initial=0.0) < _DEPENDENT)
    inverse[~independent] = 0.0
    inverse *= scales
    return inverse, independent
