"""The exact slopes of many programmes, from Heckelei's response matrix.

With ``N`` the binding limits and ``K = (N Q^-1 N')^-1``, the slopes of the columns ``C`` are
``C'HC = C'Q^-1 C - Z K Z'``, where ``Z = C'Q^-1 N'``: those of a programme without limits, less
what its binding ones hold back.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from agrisector.numerics.arrays import Array, Indices, Mask
from agrisector.numerics.pmp.response import response_matrix
from agrisector.numerics.qp.binding import BindingSets, SparseProgrammes, slots_of
from agrisector.numerics.sparse_stack import SparseStack


@dataclass(frozen=True, eq=False)
class StackResponse:
    """The slopes of the ``columns`` (R, n, g), summed by ``groups`` (R,), sorted and from 0.

    Programmes that are ``expecting_like`` those of another response may name it as ``like``. Only
    the columns and rows that differ are then worked out.
    """

    programmes: SparseProgrammes
    columns: SparseStack
    groups: Indices
    like: "StackResponse | None" = None

    def slopes(self, binding: BindingSets) -> Array:
        """Return the slopes (groups, g, g) with these limits binding."""
        return self._unlimited[0] - self._held_back(binding, np.arange(len(self.groups)))

    def renewed(self, before: BindingSets, slopes: Array, after: BindingSets) -> Array:
        """Return the slopes with other limits binding, from the ``slopes`` with those before."""
        moved = np.flatnonzero((before.held != after.held).any(axis=1))
        if not moved.size:
            return slopes
        if 2 * len(moved) > len(self.groups):
            return self.slopes(after)
        return slopes + self._held_back(before, moved) - self._held_back(after, moved)

    @cached_property
    def _unlimited(self) -> tuple[Array, Array]:
        """The summed ``C'Q^-1 C``, and ``Z'`` (R, usual, g) of the limits that often bind."""
        programmes = self.programmes
        total = self._zeros()
        moved = np.empty((len(self.groups), programmes.usual.sum(), self.columns.width))
        new = np.arange(self.columns.width)
        if self.like:
            new = self._take_over(self.like, total, moved)
        by_column = self.columns.transposed().scaled(columns=programmes.hessians.unit)
        total[:, :, new] = 0.0
        for part, some in programmes.pieces() if new.size else ():
            columns = by_column.take(part)
            plans = some.hessians.scaled_solve(columns.with_rows(new).transposed().dense())
            slopes = columns.times(plans)
            for group, members in _runs(self.groups[part]):
                total[group][:, new] += slopes[members].sum(axis=0)
            if some.usual.any():
                moved[part, :, new] = some.usual_values(plans, some.usual)
        total[:, new] = total[:, :, new].swapaxes(1, 2)
        return total, moved

    def _take_over(self, like: "StackResponse", total: Array, moved: Array) -> Indices:
        """Fill in ``_unlimited`` for the columns that both have, and return the other columns."""
        for own, known in zip((total, moved), like._unlimited, strict=True):
            common = tuple(map(slice, np.minimum(own.shape, known.shape)))
            own[common] = known[common]
        programmes = self.programmes
        rows = programmes.new_rows(like.programmes)
        positions = np.searchsorted(np.flatnonzero(programmes.usual), rows)
        moved[:, positions] = _moved_by(programmes, self.columns, np.tile(rows, (len(moved), 1)))
        return np.flatnonzero(~self.columns.transposed().same_rows(like.columns.transposed()))

    def _moved(self, held: Mask, numbers: Indices) -> Array:
        """Return ``Z'`` (numbers, k, g) at ``slots_of(held)``."""
        slots = slots_of(held)
        positions, others = self.programmes.among_usual(held, slots)
        if self.programmes.usual.any():
            moved = self._unlimited[1][numbers[:, None], positions]
        else:
            moved = np.zeros((*slots.shape, self.columns.width))
        if others.size:
            which = numbers[others]
            some = self.programmes.take(which)
            moved[others] = _moved_by(some, self.columns.take(which), slots[others])
        return moved

    def _held_back(self, binding: BindingSets, numbers: Indices) -> Array:
        total = self._zeros()
        size = self.columns.width
        moved = self._moved(binding.held[numbers], numbers)
        width = moved.shape[1]
        duals = binding.inverse[numbers, :width, :width] @ moved
        for group, own in _runs(self.groups[numbers]):
            total[group] = moved[own].reshape(-1, size).T @ duals[own].reshape(-1, size)
        for number in numbers[~binding.independent[numbers]]:
            one = np.array([number])
            columns = self.columns.take(one).dense()
            programme = self.programmes.take(one)
            free = programme.hessians.solve(columns)
            held = free - plan_response(programme, binding.take(one), columns)
            total[self.groups[number]] += columns[0].T @ held[0]
        return total

    def _zeros(self) -> Array:
        return np.zeros((self.groups[-1] + 1, self.columns.width, self.columns.width))


def _moved_by(programmes: SparseProgrammes, columns: SparseStack, slots: Indices) -> Array:
    """Return ``Z'`` (R, k, g) of the limits at ``slots`` (R, k)."""
    moved = np.empty((*slots.shape, columns.width))
    for part, some in programmes.pieces() if slots.size else ():
        scaled = columns.take(part).scaled(rows=some.hessians.unit)
        moved[part] = scaled.transposed_times(some.yielding(slots[part])).swapaxes(1, 2)
    return moved


def plan_response(programmes: SparseProgrammes, binding: BindingSets, pushes: Array) -> Array:
    """Return ``H`` times ``pushes`` (R, n, k): how each plan answers these rises in its margins."""
    unit = programmes.hessians.unit[:, :, None]
    scaled = pushes * unit
    yielding = programmes.yielding(slots_of(binding.held, binding.inverse.shape[1]))
    response = programmes.hessians.scaled_solve(scaled)
    response -= yielding @ (binding.inverse @ (yielding.transpose(0, 2, 1) @ scaled))
    # Dependent limits have no K, but the response matrix of a single programme allows them.
    for number in np.flatnonzero(~binding.independent):
        one = programmes.take(np.array([number]))
        hessian = one.hessians.dense()[0] * unit[number] * unit[number].T
        held = binding.held[number].copy()
        held[: one.size] |= ~one.hessians.present[0]
        normals = np.vstack([np.eye(one.size), one.rows.dense()[0]])[held]
        response[number] = response_matrix(hessian, normals) @ scaled[number]
    response *= unit
    return response


def _runs(groups: Indices) -> list[tuple[int, slice]]:
    """Return each of the sorted groups, with its members."""
    found, starts = np.unique(groups, return_index=True)
    ends = [*starts[1:], len(groups)]
    return list(zip(found.tolist(), map(slice, starts, ends), strict=True))
