"""A batch of regional programmes, solved again and again at new prices."""

from dataclasses import dataclass

import numpy as np

from agrisector.numerics.arrays import Array, Indices, Mask, Matrix
from agrisector.numerics.qp import Solution
from agrisector.numerics.qp.binding import BindingSets
from agrisector.numerics.qp.pivoting import PivotingStack, ProgrammeNames
from agrisector.supply.base_batch import BaseBatch
from agrisector.supply.calibration.pmp import Calibration
from agrisector.supply.member_states import Aggregate, aggregate
from agrisector.supply.programme.columns import net_outputs, outlays
from agrisector.supply.programme.policy import Policy

_BYTES_PER_VARIABLE = 700  # of a region, roughly, with its share of the calibration and policy


@dataclass(frozen=True)
class Sums:
    """What a batch hands back: sums over its regions, for each of its ``countries``."""

    countries: Indices
    quantities: Matrix  # (countries, columns): C'z
    slopes: Array | None = None  # (countries, columns, columns): S = C'HC, summed
    aggregate: Aggregate | None = None  # or the parts of Britz's member-state model


class Batch:
    """Each region maximises ``(C p - c - d)'z - z'Qz/2`` subject to ``A z <= b, z >= 0``.

    With a ``kept`` base year, only what the policy changes is built. Without one, the batch holds
    no more than it needs for solving, and works the rest out again for the accounts.
    """

    def __init__(
        self,
        calibration: Calibration,
        policy: Policy,
        backend: str = "daqp",
        kept: BaseBatch | None = None,
    ) -> None:
        base = kept or BaseBatch(calibration.take(slice(None)))
        adopted = base.adopted(policy if kept else policy.take(slice(None)))
        self.calibration = calibration
        self.hessians = base.hessians
        self.countries = base.countries
        self.net_outputs = net_outputs(adopted)
        self.constraints, start = base.limited_by(adopted)
        self._kept = kept
        self._policy = adopted if kept else policy
        self._groups = base.groups
        self._first_regions = np.flatnonzero(np.diff(base.groups, prepend=-1))  # of each country
        self._fixed_cost = calibration.linear + sum(adopted.once(outlays).values())
        self._names = ProgrammeNames(
            [f"region {name}" for name in calibration.regions.name],
            self.constraints.names,
            calibration.regions.layout.variable_names,
        )
        self._stack = PivotingStack(self.constraints.programmes, start, self._names, backend)
        self._response = base.response_of(self.constraints.programmes, self.net_outputs)
        self._last_slopes: tuple[BindingSets, Array] | None = None

    def __sizeof__(self) -> int:
        # Tells dask that a batch is costly to move, so that tasks go to the batch.
        return _BYTES_PER_VARIABLE * self._fixed_cost.size

    def cases(self) -> tuple[BaseBatch, Policy]:
        """Return the base year and the scenario's policy."""
        if self._kept:
            return self._kept, self._policy
        base = BaseBatch(self.calibration.take(slice(None)), self.hessians)
        return base, base.adopted(self._policy.take(slice(None)))

    @property
    def held(self) -> Mask:
        """(R, n + m): the bounds and rows that bound the last plans."""
        return self._stack.binding.held

    def start_from(self, held: Mask) -> None:
        """Guess that the limits ``held`` in a similar run bind. Only the speed depends on it."""
        self._stack.guess(held)

    def solve(self, prices: Matrix, duals_matter: bool = True) -> Solution:
        """Return every region's plan at the prices (all countries, columns)."""
        revenue = self.net_outputs.times(prices[self.calibration.regions.country])
        return self._stack.solve(self._fixed_cost - revenue, duals_matter)

    def respond(self, prices: Matrix, slopes: str | None) -> Sums:
        """Return the net outputs at these prices and, by the named method, their slopes."""
        plan = self.solve(prices, duals_matter=False).x
        quantities = np.add.reduceat(self.net_outputs.transposed_times(plan), self._first_regions)
        if slopes is None:
            return Sums(self.countries, quantities)
        if slopes == "regional":
            return Sums(self.countries, quantities, slopes=self._slopes())
        bounds, rows = np.hsplit(self._stack.binding.held, [plan.shape[1]])
        parts = aggregate(
            self.hessians.dense(),
            self.constraints.coefficients().dense(),
            self.net_outputs.dense(),
            plan,
            rows,
            bounds | ~self._stack.programmes.hessians.present,
            self._groups,
        )
        return Sums(self.countries, quantities, aggregate=parts)

    def _slopes(self) -> Array:
        """Return ``C'HC`` at the last plans. It changes only where other limits bind."""
        binding = self._stack.binding
        if self._last_slopes is None:
            slopes = self._response.slopes(binding)
        else:
            slopes = self._response.renewed(*self._last_slopes, binding)
        self._last_slopes = binding, slopes
        return slopes
