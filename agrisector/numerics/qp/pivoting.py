"""Solve many sparse programmes at once, from the limits that bound their last solutions.

All programmes are solved with those limits as equations, and checked against the optimality
conditions. Those that fail exchange some limits and are checked again. The few that still fail,
because their limits are dependent or in conflict, go to a solver.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from agrisector.numerics.arrays import Indices, Mask, Matrix
from agrisector.numerics.qp.binding import BindingSets, SparseProgrammes, slots_of, square_at
from agrisector.numerics.qp.candidate import ROUNDING, Candidate, HeldLimits
from agrisector.numerics.qp.conflict import ConflictError
from agrisector.numerics.qp.exchange import exchanged
from agrisector.numerics.qp.programme import QpSolution
from agrisector.numerics.qp.refinement import TOLERANCE
from agrisector.numerics.qp.stack import Stack, check_backend, check_costs

_MOST_ROUNDS = 8  # each takes in the bounds that the one before it broke
_TIGHTER = 10 * TOLERANCE

Entry = TypeVar("Entry", bound=np.generic)


class ProgrammeNames(NamedTuple):
    """What errors call the programmes, their rows and their variables."""

    programmes: Sequence[str]
    rows: Sequence[str] = ()
    variables: Sequence[str] = ()


class PivotingStack:
    """Like ``Stack``, for sparse programmes. It changes nothing that it is given.

    ``start`` is a guess at the limits that bind: a row at its upper limit, a variable at its lower.
    The back end "osqp" is there for a second opinion, so it finds every binding set by itself.
    """

    def __init__(
        self,
        programmes: SparseProgrammes,
        start: BindingSets | Mask,
        names: ProgrammeNames,
        backend: str = "daqp",
    ) -> None:
        check_backend(backend)
        self.programmes = programmes
        self.solver_calls = 0
        self._names = names
        self._backend = backend
        self._rounds = _MOST_ROUNDS if backend == "daqp" else 0
        self._at_upper = np.isfinite(programmes.upper)
        self._at_upper[:, : programmes.size] &= np.isinf(programmes.lower[:, : programmes.size])
        self._guessed = False
        self._limits: HeldLimits | None = None
        if isinstance(start, BindingSets):
            self.binding = start
        else:
            self.guess(start)

    def guess(self, held: Mask) -> None:
        """Start from these limits (R, n + m), as far as the programmes have them."""
        programmes = self.programmes
        if held.shape == programmes.movable.shape:
            finite = np.isfinite(np.where(self._at_upper, programmes.upper, programmes.lower))
            held = (held & finite & programmes.movable) | programmes.equalities
            self.binding = BindingSets.guessed(held)
            self._guessed = True

    def solve(self, linear: Matrix, duals_matter: bool = True) -> QpSolution:
        """Return every programme's optimum, or raise an error that names those without one.

        Where dependent limits meet at the optimum, many duals fit it. If the ``duals_matter``,
        a row gets none if loosening it gains nothing, and otherwise the cost of tightening it. So
        they depend neither on the start nor on earlier costs.
        """
        check_costs(linear, self._names.programmes)
        programmes = self.programmes
        if self._guessed and programmes.usual.any():  # then K costs less than a round of exchanges
            self.binding = BindingSets.of(programmes, self.binding.held)
        self._guessed = False
        unit = programmes.hessians.unit
        costs = linear * unit
        costs *= programmes.hessians.present
        if not (self._limits and self._limits.binding is self.binding):
            self._limits = HeldLimits(programmes, self.binding, self._at_upper)
        trial = self._limits.tried(costs)
        trial.gap[~self.binding.independent] = np.inf
        if not (trial.gap <= ROUNDING).all():
            self._mend(costs, trial)
        if duals_matter:
            self._break_ties(costs, trial)
        row_duals = trial.duals[:, programmes.size :] * programmes.row_unit
        return QpSolution(trial.x * unit, row_duals, trial.duals[:, : programmes.size] / unit)

    def _break_ties(self, costs: Matrix, found: Candidate) -> None:
        """Solve those again in which the limits that are met exactly are dependent."""
        programmes = self.programmes
        values = programmes.values(found.x)
        to_upper = programmes.upper - values
        to_lower = values - programmes.lower
        met = np.minimum(to_upper, to_lower) <= TOLERANCE * found.size[:, None]
        met &= programmes.movable
        tied = np.flatnonzero((met & ~self.binding.held).any(axis=1) | ~self.binding.independent)
        if tied.size:
            tied = tied[~BindingSets.of(programmes.take(tied), met[tied]).independent]
        if not tied.size:
            return
        some = programmes.take(tied)
        trial = found.take(tied)
        shift = _TIGHTER * trial.size[:, None] * some.movable
        shift *= np.linspace(1, 2, shift.shape[1])  # of two rows that are the same, the first binds
        shift[:, : some.size] = 0.0
        at_upper = (to_upper < to_lower)[tied]

        def binding_within(margin: Matrix) -> tuple[BindingSets, Mask]:
            lower = some.lower + np.where(some.equalities, -margin, margin)
            moved = replace(some, lower=lower, upper=some.upper - margin)
            return _pivoted(moved, met[tied], some.equalities, at_upper.copy(), trial)

        worth_loosening = binding_within(np.where(some.equalities, shift, -shift))[0].held
        binding, at_upper = binding_within(np.where(worth_loosening, shift, -shift))
        trial = HeldLimits(some, binding, at_upper).tried(costs[tied])
        found.x[tied] = trial.x
        found.duals[tied] = trial.duals
        if (failed := tied[~(trial.gap <= TOLERANCE)]).size:  # no room for tighter rows
            some = programmes.take(failed)
            found.x[failed], found.duals[failed] = self._by_solver(some, failed, costs[failed])

    def _mend(self, costs: Matrix, found: Candidate) -> None:
        """Put the optimum into ``found`` wherever it is not, and keep the limits that bind it."""
        at_upper = self._at_upper.copy()
        changes: list[tuple[Indices, BindingSets]] = []
        pending = np.flatnonzero(~(found.gap <= ROUNDING))
        held = self.binding.held[pending]
        watched = held | self.programmes.usual
        # The trial of a mere guess held no limit, so those that it broke say little.
        informed = self.binding.independent[pending, None]
        for _ in range(self._rounds):
            whole = len(pending) == len(costs)
            some = self.programmes if whole else self.programmes.take(pending)
            trial = found.take(pending)
            broken = trial.broken(some) & informed
            watched = watched | broken
            # The trial has done the work of a first round of exchanges.
            high = np.where(broken, trial.values > some.upper, at_upper[pending])
            released = (np.where(high, -trial.duals, trial.duals) > 0) & ~some.equalities
            held = (held & ~released) | broken
            binding, at_upper[pending] = _pivoted(some, watched, held, high, trial)
            changes.append((pending, binding))
            trial = HeldLimits(some, binding, at_upper[pending]).tried(costs[pending])
            for everywhere, part in zip(found, trial, strict=True):
                everywhere[pending] = part
            going = (trial.broken(some) & ~watched).any(axis=1) & binding.independent
            if not going.any():
                break
            pending = pending[going]
            held = binding.held[going]
            watched = watched[going]
            informed = binding.independent[going, None]
        if (failed := np.flatnonzero(~(found.gap <= ROUNDING))).size:
            some = self.programmes.take(failed)
            found.x[failed], duals = self._by_solver(some, failed, costs[failed])
            found.duals[failed] = duals
            at_upper[failed] = duals > 0
            changes.append((failed, BindingSets.of(some, (duals != 0) | some.equalities)))
        self._at_upper = at_upper
        self.binding = self.binding.updated(changes)

    def _by_solver(
        self, programmes: SparseProgrammes, numbers: Indices, costs: Matrix
    ) -> tuple[Matrix, Matrix]:
        """Return ``x`` and the duals from a ``Stack``, which checks them and is then dropped."""
        self.solver_calls += len(numbers)
        size = programmes.size
        x = np.empty(costs.shape)
        duals = np.empty(programmes.lower.shape)
        conflicts: dict[str, Sequence[str]] = {}
        for part, some in programmes.pieces():
            unit = some.hessians.unit
            stack = Stack(
                some.hessians.dense() * unit[:, :, None] * unit[:, None, :],
                some.rows.dense(),
                some.lower[:, size:],
                some.upper[:, size:],
                some.lower[:, :size],
                some.upper[:, :size],
                names=[self._names.programmes[number] for number in numbers[part]],
                row_names=self._names.rows,
                variable_names=self._names.variables,
                backend=self._backend,
            )
            try:
                solution = stack.solve(costs[part])
            except ConflictError as error:
                conflicts |= error.limits
            else:
                x[part] = solution.x
                duals[part] = np.hstack([solution.bound_duals, solution.row_duals])
        if conflicts:
            raise ConflictError(conflicts)
        return x, duals


def _pivoted(
    programmes: SparseProgrammes, watched: Mask, held: Mask, at_upper: Mask, trial: Candidate
) -> tuple[BindingSets, Mask]:
    """Return the limits that bind if only those ``watched`` count, and which at their upper end."""
    slots = slots_of(watched)
    gram = programmes.gram(watched)
    watched = watched & programmes.movable

    def own(array: NDArray[Entry]) -> NDArray[Entry]:
        return np.take_along_axis(array, slots, axis=1)

    chosen, high = exchanged(
        gram,
        own(trial.unlimited),
        np.where(own(watched), own(programmes.lower), -np.inf),
        np.where(own(watched), own(programmes.upper), np.inf),
        own(held),
        own(at_upper),
        ROUNDING / 4 * trial.size,
    )
    held = np.zeros_like(held)
    np.put_along_axis(held, slots, chosen, axis=1)
    np.put_along_axis(at_upper, slots, high, axis=1)
    return BindingSets.of_gram(square_at(gram, slots_of(chosen)), held), at_upper
