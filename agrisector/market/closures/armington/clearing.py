"""The closure: solve the conditions, and draw up the accounts."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from agrisector.errors import NoEquilibriumError
from agrisector.market.closure import (
    HIGHEST_PRICE,
    LOWEST_PRICE,
    PRICING_TARGETS,
    REFUSALS,
    Equilibrium,
)
from agrisector.market.closures.armington.conditions import (
    ArmingtonState,
    ArmingtonSystem,
)
from agrisector.market.closures.armington.jacobian import ArmingtonJacobian
from agrisector.market.closures.armington.nests import calibrate_sourcing, without_routes
from agrisector.market.closures.slots import Slots
from agrisector.market.world.farms import FarmResponse
from agrisector.market.world.sectors import Sectors
from agrisector.market.world.state import World
from agrisector.numerics.arrays import Vector, ratio
from agrisector.numerics.complementarity import Equations, solve_complementarity
from agrisector.numerics.factorisation import KeptFactorisation

# CES demand never quite ends, so a good that is no longer made would have no finite price. It is
# taken to end at HIGHEST_PRICE, if no more than this share of the base supply is still asked for.
_LAST_DEMAND = 1e-3

_TOLERANCE = 1e-12
# Newton's method loses its way when a border shuts down many markets at once. Such a shock is
# applied in stages, each of which need only be solved well enough to start the next.
_STEEP = np.log(2.0)  # a change in a log landed price
_WIDESPREAD = 0.25  # the share of world trade with a steep change that calls for stages at once
_STAGES = 12
_LAST_STAGE_OF_BAN = np.log(30.0)  # the rise in a banned route's log landed price before it closes
_STAGE_TOLERANCE = 1e-4
# It can leave a mill running for the last grams that CES demand still orders, at prices that
# nothing else settles. A market this far below its typical quantity then counts as closed.
_NEGLIGIBLE = 1e-6


class Armington:
    """Every market's good has its own price, and users mix origins through two CES nests."""

    name = "armington"
    targets = PRICING_TARGETS

    def why_not(self, target: str) -> str:
        return REFUSALS[target]

    def open(self, world: World) -> "BilateralMarkets":
        return BilateralMarkets(world)


class BilateralMarkets:
    """The markets of one scenario. The last solution is the next start."""

    def __init__(self, world: World) -> None:
        data = self._data = world.data
        sourcing = data.keep(calibrate_sourcing, lambda: calibrate_sourcing(data))
        sectors = Sectors(world, sourcing.user_prices.reshape(data.price.shape))
        border = world.border.on(sourcing.routes)
        self._all_open = sourcing
        if border.banned.any():
            sourcing = without_routes(data, sourcing, border.banned)
        slots = Slots.arrange(sourcing.made, border, *data.price.shape)
        self._system = ArmingtonSystem(sourcing, sectors, border, slots)
        self._fresh = True  # no solution is known yet
        self._last: ArmingtonState | None = None
        self._factorisation = KeptFactorisation()
        self.unknowns = np.append(np.zeros(len(sourcing.made)), data.starting_shares(border.steps))
        self._start = self.unknowns
        is_price = self._is_price = np.arange(len(self.unknowns)) < len(sourcing.made)
        floor = ratio(world.support_price, data.price).flat[sourcing.made]
        self._supported = floor > LOWEST_PRICE
        self._lower = np.zeros(len(self.unknowns))
        self._lower[is_price] = np.log(np.maximum(floor, LOWEST_PRICE))
        # An untraded input must be able to outbid the highest price of what is made from it.
        highest = np.where(data.imports + data.exports > 0, HIGHEST_PRICE, HIGHEST_PRICE**2)
        self._upper = np.append(np.log(highest.flat[sourcing.made]), border.steps.upper)

    def start_from(self, unknowns: Vector) -> None:
        self._start = unknowns

    def equations(self, farms: FarmResponse) -> Equations:
        """Return the conditions and their Jacobian as functions of the unknowns (U,)."""

        def conditions(unknowns: Vector) -> tuple[Vector, Callable[[], ArmingtonJacobian]]:
            point = self._state(unknowns, farms)
            return point.conditions, lambda: ArmingtonJacobian(point)

        return conditions

    def clear(self, farms: FarmResponse) -> Equilibrium:
        """Return the equilibrium: each price, and each rent share, complementary to its excess."""
        return self.clear_roughly(farms, _TOLERANCE)

    def clear_roughly(self, farms: FarmResponse, tolerance: float) -> Equilibrium:
        if self._fresh:
            self.unknowns = self._first(farms, tolerance)
        else:
            self.unknowns = self._solve(farms, self.unknowns, tolerance)
        self._fresh = False
        return self._equilibrium(self._state(self.unknowns, farms))

    def _state(self, unknowns: Vector, farms: FarmResponse) -> ArmingtonState:
        """The solver's last point is as a rule the solution, so it is kept."""
        last = self._last
        same = last and last.system is self._system and last.response.farms is farms
        if not (last and same and np.array_equal(last.unknowns, unknowns)):
            last = self._last = ArmingtonState(self._system, unknowns.copy(), farms)
        return last

    def _solve(self, farms: FarmResponse, start: Vector, tolerance: float) -> Vector:
        return solve_complementarity(
            self.equations(farms),
            start,
            self._lower,
            self._upper,
            tolerance=tolerance,
            name=self._name,
            logarithms=self._is_price,
            factorisation=self._factorisation,
        )

    def _first(self, farms: FarmResponse, tolerance: float) -> Vector:
        """Return the solution from the start, or if the border calls for it in stages."""
        sourcing = self._system.sourcing
        border = self._system.border
        landed = border.landed(border.base_prices, self.unknowns[~self._is_price])
        shock = np.log(landed.price / sourcing.landed_prices)
        steep = (np.abs(shock) > _STEEP) | border.banned
        values = border.base_flows * sourcing.landed_prices
        if values[steep].sum() <= _WIDESPREAD * values.sum():
            try:
                return self._solve(farms, self._start, tolerance)
            except NoEquilibriumError:
                if not steep.any():
                    raise
        return self._in_stages(farms, shock)

    def _in_stages(self, farms: FarmResponse, shock: Vector) -> Vector:
        """Return the solution by continuation in the ``shock`` (R,) to the log landed prices."""
        whole = replace(self._system, negligible=_NEGLIGIBLE)
        unknowns = self.unknowns
        try:
            for to_come in np.linspace(1.0, 0.0, _STAGES + 1)[1:]:
                banning = (1 - to_come) * _LAST_STAGE_OF_BAN * whole.border.banned
                held_back = to_come * shock - banning
                self._system = replace(whole, sourcing=self._all_open, held_back=held_back)
                unknowns = self._solve(farms, unknowns, _STAGE_TOLERANCE)
        finally:
            self._system = whole
        return self._solve(farms, unknowns, _TOLERANCE)

    def _equilibrium(self, point: ArmingtonState) -> Equilibrium:
        """Return the trade, in tonnes, and the border's takings at a solution."""
        data = self._data
        sourcing = self._system.sourcing
        disposal, purchases, served = self._at_price_bounds(point)
        flows = np.zeros(len(data.border.product))
        flows[sourcing.routes] = point.flows * served[sourcing.seller]
        imported = sourcing.origins.total(point.route_tonnes * served[sourcing.seller])
        # Where bans leave no source at all, any use that remains is a gap in the balance.
        tonnes = np.where(sourcing.sources.emptied, 1.0, point.home_tonnes * served + imported)
        weight = tonnes.reshape(data.price.shape)
        return Equilibrium(
            point.response,
            imports=data.total(data.border.importer, flows),
            exports=data.total(data.border.exporter, flows),
            disposal=disposal.reshape(data.price.shape),
            weight=weight * (point.response.use >= 0),
            flows=flows,
            takings=self._system.border.takings(flows[sourcing.routes], point.landed),
            purchases=purchases.reshape(data.price.shape),
        )

    def _at_price_bounds(self, point: ArmingtonState) -> tuple[Vector, Vector, Vector]:
        """Return by cell the tonnes thrown away, public purchases, and the share of orders met."""
        made = self._system.sourcing.made
        prices = self.unknowns[self._is_price]
        supply = np.maximum(point.offered[self._is_price], 0.0)
        orders = point.ordered[self._is_price]
        unwanted = (prices < self._lower[self._is_price] + 1e-6) & (supply > orders)
        ended = (prices > self._upper[self._is_price] - 1e-6) & (supply < orders)
        ended &= orders < _LAST_DEMAND * self._data.supply.flat[made]
        disposal = np.zeros(point.use.size)
        served = np.ones(point.use.size)
        purchases = np.zeros(point.use.size)
        disposal[made] = np.where(unwanted & ~self._supported, supply - orders, 0.0)
        purchases[made] = np.where(unwanted & self._supported, supply - orders, 0.0)
        served[made] = np.where(ended, ratio(supply, orders), 1.0)
        return disposal, purchases, served

    def _name(self, unknown: int) -> str:
        made = self._system.sourcing.made
        if unknown < len(made):
            return self._data.name(made[unknown])
        return self._system.border.steps.name(unknown - len(made))
