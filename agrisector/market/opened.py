"""The markets of one run, as the loop uses them."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from agrisector.data.scenario import Shock
from agrisector.errors import InputError, NoEquilibriumError, Problems
from agrisector.market.closure import (
    Closure,
    Equilibrium,
    WithCaveats,
    WithReasons,
    WithRoughClearing,
    WithSolver,
    WithStart,
)
from agrisector.market.instruments import broken_rules
from agrisector.market.parameters import closure_parameters
from agrisector.market.registry import closures_for, find_closure
from agrisector.market.results import market_results
from agrisector.market.shocks.apply import apply_shocks
from agrisector.market.world.contents import FarmRecords
from agrisector.market.world.data import MarketData
from agrisector.market.world.farms import FarmResponse
from agrisector.market.world.sectors import demand_caveats
from agrisector.market.world.state import World
from agrisector.numerics.arrays import Vector, ratio
from agrisector.numerics.prices.solve import PriceSolver

if TYPE_CHECKING:
    import xarray as xr

_LARGEST_GAP = 1e-6  # of a balance, over its gross quantity, that any closure may leave


class Markets:
    """A closure opened on a scenario. It checks every answer that the closure gives."""

    def __init__(self, closure: Closure, world: World, registered: bool) -> None:
        self.closure = closure
        self.name = closure.name
        self.world = world
        self.parameters = closure_parameters(closure)
        self.clearing = closure.open(world)
        own = closure.caveats(world) if isinstance(closure, WithCaveats) else ()
        self.caveats = (*world.caveats, *demand_caveats(world), *own)
        self._registered = registered

    @property
    def unknowns(self) -> Vector:
        """The last solution, if the closure can start from one, and otherwise an empty vector."""
        return self.clearing.unknowns if isinstance(self.clearing, WithStart) else np.zeros(0)

    def start_from(self, unknowns: Vector) -> None:
        """Begin at the ``unknowns`` of a similar run, if they fit."""
        if isinstance(self.clearing, WithStart) and unknowns.shape == self.unknowns.shape:
            self.clearing.start_from(unknowns)

    def clear(self, farms: FarmResponse) -> Equilibrium:
        """Return the equilibrium if the regions behave like this."""
        outcome = self._checked(self.clearing.clear(farms))
        if broken := list(broken_rules(self.world, outcome)):
            raise NoEquilibriumError(f"Under {self.name} {', and '.join(broken[:3])}.")
        return outcome

    def clear_roughly(self, farms: FarmResponse, tolerance: float) -> Equilibrium | None:
        """Return a point within about ``tolerance`` of the equilibrium, if the closure has one."""
        if not isinstance(self.clearing, WithRoughClearing):
            return None
        outcome = self.clearing.clear_roughly(farms, tolerance)
        return outcome if balance_gaps(self.world.data, outcome).max() < 10 * tolerance else None

    def results(self, outcome: Equilibrium) -> "dict[str, xr.Variable]":
        """Return prices, balances, trade and welfare in both cases, with their coordinates."""
        data = self.world.data
        # A user's own object may change between runs, so its base year is not kept.
        key = ("base year", type(self.closure), self.name, *self.parameters.items())
        base = data.keep(key, self._base_year) if self._registered else self._base_year()
        return market_results(self.world, base, outcome)

    def _base_year(self) -> Equilibrium:
        data = self.world.data
        world = replace(World.base(data), regions=self.world.regions)
        return self._checked(self.closure.open(world).clear(data.farms()))

    def _checked(self, outcome: Equilibrium) -> Equilibrium:
        gaps = balance_gaps(self.world.data, outcome)
        worst = [cell for cell in np.argsort(-gaps)[:3] if gaps[cell] > _LARGEST_GAP]
        if worst:
            listed = ", ".join(f"{self.world.data.name(c)} ({gaps[c]:.2g})" for c in worst)
            raise NoEquilibriumError(
                f"Under {self.name} no price clears these markets (relative gap): {listed}."
            )
        return outcome


def balance_gaps(data: MarketData, outcome: Equilibrium) -> Vector:
    """Return the gap in each balance over its gross quantity, flattened."""
    response = outcome.response
    excess = outcome.excess_supply
    # On the way to an equilibrium the linear farms may offer less than nothing.
    gap = np.maximum(excess, np.minimum(response.supply, 0.0) - excess)
    gross = np.maximum(data.supply + data.imports, np.abs(response.supply) + np.abs(response.use))
    sound = np.isfinite(gap + response.prices + response.user_prices)
    return ratio(np.where(sound, gap, np.inf), np.where(sound, gross + 1e-6, 1.0)).ravel()


def open_markets(
    closure: str | Closure,
    base: MarketData,
    shocks: Sequence[tuple[str, Shock]],
    solver: str | PriceSolver | None = None,
    regions: Callable[[], FarmResponse] | None = None,
    records: FarmRecords | None = None,
) -> Markets:
    """Apply the market shocks and open a closure on them, or raise all problems at once.

    ``regions`` gives the regions' response in the base year, to a closure that asks for it.
    ``records`` are their emissions and costs, for the shocks that need them.
    """
    problems = Problems()
    opens_routes = True  # so that an unknown closure brings no complaint about routes
    with problems.collect():
        found = find_closure(closure)
        opens_routes = getattr(found, "opens_routes", False)
        problems += _unrepresented(found, shocks)
        if solver is not None:
            found = _with_solver(found, solver)
    with problems.collect():
        world = apply_shocks(base, shocks, opens_routes, records)
    problems.raise_any()
    return Markets(found, replace(world, regions=regions), registered=isinstance(closure, str))


def _unrepresented(closure: Closure, shocks: Sequence[tuple[str, Shock]]) -> list[str]:
    def reason(target: str) -> str:
        if isinstance(closure, WithReasons):
            return closure.why_not(target)
        return f"{target} is not among its targets"

    return [
        f"{place}: the closure {closure.name} cannot represent it, because {reason(shock.target)}. "
        f"Remove the shock, or run with --closure {' or '.join(closures_for(shock.target))}."
        for place, shock in shocks
        if shock.target not in closure.targets
    ]


def _with_solver(closure: Closure, solver: str | PriceSolver) -> Closure:
    if not isinstance(closure, WithSolver):
        raise InputError(
            f"solver: the closure {closure.name} has no choice of solver; of those built in, only "
            "net-trade has. Leave it out."
        )
    return closure.with_solver(solver)
