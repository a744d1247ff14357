"""Solve programmes with some limits held as equations, and check the optimality conditions."""

from typing import NamedTuple

import numpy as np

from agrisector.numerics.arrays import Indices, Mask, Matrix, Vector
from agrisector.numerics.qp.binding import BindingSets, SparseProgrammes
from agrisector.numerics.qp.programme import optimality_gap
from agrisector.numerics.qp.refinement import TOLERANCE

ROUNDING = TOLERANCE / 100  # of the solution's size: a smaller breach calls for no further work
_NO_DUAL = 1e-15  # of the costs: such a dual is rounding, and may have either sign


class Candidate(NamedTuple):
    """The optimum of each programme if its binding limits are those that were held."""

    x: Matrix
    duals: Matrix
    values: Matrix
    unlimited: Matrix  # the values if no limit held
    gap: Vector  # of the optimality conditions, over the size
    size: Vector

    def take(self, which: Indices) -> "Candidate":
        return Candidate(*(part[which] for part in self))

    def broken(self, programmes: SparseProgrammes) -> Mask:
        """(R, n + m): the limits that are not kept."""
        breach = np.maximum(self.values - programmes.upper, programmes.lower - self.values)
        return (breach > ROUNDING / 2 * self.size[:, None]) & programmes.movable


class HeldLimits:
    """Binding limits as equations, each ``at_upper`` end or else at its lower, for any costs."""

    def __init__(self, programmes: SparseProgrammes, binding: BindingSets, at_upper: Mask) -> None:
        self.programmes = programmes
        self.binding = binding
        self.at_upper = at_upper
        places = binding.places
        self._held = binding.held.take(places)
        self._lower = programmes.lower.take(places)
        self._upper = programmes.upper.take(places)
        self._limits = np.where(at_upper.take(places), self._upper, self._lower)
        self._limits[~self._held] = 0.0
        position = places % binding.held.shape[1]
        self._is_bound = self._held & (position < programmes.size)
        self._bounds = np.flatnonzero(self._is_bound)  # among places
        programme = self._bounds // places.shape[1]
        self._on_bound = position.take(self._bounds) + programmes.size * programme  # among x

    def tried(self, costs: Matrix) -> Candidate:
        """Return the optimum under these equations, and how far it is from the true one."""
        programmes = self.programmes
        hessians = programmes.hessians
        binding = self.binding
        places = binding.places
        reach = np.maximum(np.abs(costs).max(axis=1, initial=0.0), programmes.forced)
        unlimited = programmes.values(hessians.scaled_solve(-costs))
        excess = unlimited.take(places) - self._limits
        own = np.zeros(places.shape)
        duals = np.zeros(binding.held.shape)
        for _ in range(2):  # the second pass takes out the rounding of the first, if that matters
            own += binding.duals(excess)
            own[np.abs(own) <= _NO_DUAL * reach[:, None]] = 0.0
            duals.put(places, own)
            pull = costs + programmes.pull(duals)
            x = hessians.scaled_solve(-pull)
            values = programmes.values(x)
            excess = (values.take(places) - self._limits) * self._held
            size = np.maximum(reach, np.abs(x).max(axis=1, initial=0.0))
            missed = np.abs(excess).max(axis=1, initial=0.0) > ROUNDING / 10 * size
            if not (missed & binding.independent).any():
                break
        gradient = hessians.scaled_times(x) + pull
        gap = optimality_gap(gradient, values.take(places), own, self._lower, self._upper)
        off_bound = np.abs(excess) * self._is_bound
        for breach in (values - programmes.upper, programmes.lower - values, off_bound):
            gap = np.maximum(gap, breach.max(axis=1, initial=0.0))
        # Where the gap is small, this takes out nothing but rounding.
        x.put(self._on_bound, self._limits.take(self._bounds))
        return Candidate(x, duals, values, unlimited, gap / size, size)
