"""What a closure is, and what it returns."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Protocol, runtime_checkable

from agrisector.market.border.duties import Takings
from agrisector.market.world.farms import FarmResponse
from agrisector.market.world.sectors import SectorResponse
from agrisector.market.world.state import World
from agrisector.numerics.arrays import Array, Mask, Matrix, Vector
from agrisector.numerics.complementarity import Equations
from agrisector.numerics.prices.solve import PriceSolver

FARM_TARGETS = frozenset({"carbon_price", "cost"})  # they reach the markets without regions too
# Those that Sectors represents.
SECTOR_TARGETS = FARM_TARGETS | {"demand", "supply", "income", "consumption_tax", "biofuel"}
BORDER_TARGETS = frozenset({"tariff", "specific_tariff", "export_tax", "transport_cost", "quota"})
# Those of every built-in closure that forms prices, and why it may refuse the others.
PRICING_TARGETS = (
    SECTOR_TARGETS
    | BORDER_TARGETS
    | {"exchange_rate", "border_carbon", "trade_limit", "support_price"}
)
REFUSALS = {
    "price": "it finds the prices itself",
    "monopoly": "all its buyers and sellers take prices as given",
    "monopsony": "all its buyers and sellers take prices as given",
}

# Prices over their base values. At the lowest, what nobody wants is thrown away.
LOWEST_PRICE = 1e-3
HIGHEST_PRICE = 1e3
AT_LOWEST_PRICE = 1.000001 * LOWEST_PRICE  # a solver meets a bound only to rounding


def at_support_price(prices: Matrix, support_price: Matrix | float) -> Mask:
    """Return where prices rest on their support price, as closely as a solver meets a bound."""
    return prices < (1 + 1e-6) * support_price


@dataclass(frozen=True)
class Variable:
    """A result of a closure's own. ``market`` and ``product`` are known dimensions."""

    dims: tuple[str, ...]
    values: Array
    units: str
    long_name: str
    coords: Mapping[str, list[str]] = field(default_factory=dict)  # labels of other dimensions


@dataclass(frozen=True)
class Equilibrium:
    """Cleared markets, all (M, P).

    supply + imports = weight * use + disposal + purchases + exports
    """

    response: SectorResponse  # at the prices that clear them
    imports: Matrix
    exports: Matrix
    disposal: Matrix | float = 0.0
    weight: Matrix | float = 1.0  # tonnes in a unit of use, where that is a mix of origins
    flows: Vector | None = None  # on each route of the border
    takings: Takings | None = None
    # Incomes (M,) in million EUR, by agent. Their change from the base year counts as welfare.
    accounts: Mapping[str, Vector] = field(default_factory=dict)
    variables: Mapping[str, Variable] = field(default_factory=dict)
    purchases: Matrix | float = 0.0  # by the state, at the support price

    @property
    def farm_prices(self) -> Array:
        """The producer and feed prices (K, 2, P) of the markets with regions."""
        return self.response.farm_prices

    @property
    def excess_supply(self) -> Matrix:
        """What is left of each balance."""
        used = self.weight * self.response.use + self.disposal + self.purchases
        return self.response.supply + self.imports - used - self.exports


class Clearing(Protocol):
    """A closure at work on one scenario. It may keep its last solution as the next start."""

    def clear(self, farms: FarmResponse) -> Equilibrium:
        """Return the equilibrium if the regions behave like this, or raise NoEquilibriumError."""


@runtime_checkable
class WithEquations(Protocol):
    """A clearing that shows its equations, so that the conformance check can test its Jacobian."""

    unknowns: Vector  # its last solution

    def equations(self, farms: FarmResponse) -> Equations:
        """Return what it gives to ``solve_complementarity``."""


@runtime_checkable
class WithRoughClearing(Protocol):
    """A clearing that saves time while the regions are still far from their equilibrium."""

    def clear_roughly(self, farms: FarmResponse, tolerance: float) -> Equilibrium:
        """Return what ``clear`` does, but with relative gaps of up to ``tolerance``."""


@runtime_checkable
class WithStart(Protocol):
    """A clearing that saves time in a sweep, by starting from the solution of a similar draw."""

    unknowns: Vector  # its last solution

    def start_from(self, unknowns: Vector) -> None:
        """Take note of where the first search should begin. Only the speed may depend on it."""


class Closure(Protocol):
    """A rule by which prices form.

    These three members are all that it needs. It may also have:

    - ``opens_routes = True``, if it can trade where no one did;
    - ``parameters``, a mapping of its settings, if they are not simply its attributes;
    - the methods of ``WithCaveats``, ``WithReasons`` and ``WithSolver``.
    """

    @property
    def name(self) -> str:
        """The name that results and errors carry."""

    @property
    def targets(self) -> Collection[str]:
        """The market shocks that it represents. Any other is refused."""

    def open(self, world: World) -> Clearing:
        """Prepare for one scenario."""


@runtime_checkable
class WithCaveats(Protocol):
    """A closure that knows which scenarios it represents only roughly."""

    def caveats(self, world: World) -> Iterable[str]:
        """Return a warning for each weakness. The user sees them, and the results keep them."""


@runtime_checkable
class WithReasons(Protocol):
    """A closure that says why it refuses a target."""

    def why_not(self, target: str) -> str:
        """Return the reason, as a clause without a full stop."""


@runtime_checkable
class WithSolver(Protocol):
    """A closure that takes a run's option ``solver``."""

    def with_solver(self, solver: str | PriceSolver) -> Closure:
        """Return the closure that uses this solver, or raise InputError."""
