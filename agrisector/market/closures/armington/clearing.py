"""The closure: solve the conditions, and draw up the accounts."""

from collections.abc import Callable

import numpy as np

from agrisector.market.border_shocks import BORDER_TARGETS
from agrisector.market.closure import LOWEST_PRICE, SECTOR_TARGETS, Equilibrium
from agrisector.market.closures.armington.conditions import Jacobian, Point, System
from agrisector.market.closures.armington.nests import calibrate_sourcing
from agrisector.market.farms import FarmResponse
from agrisector.market.sectors import Sectors
from agrisector.market.world import World
from agrisector.numerics.arrays import Vector
from agrisector.numerics.complementarity import Equations, solve_complementarity
from agrisector.numerics.factorisation import KeptFactorisation

_HIGHEST_SHADOW_PRICE = 1e14  # over the base price; demand there is below the tolerance


class Armington:
    """Every market's good has its own price, and users mix origins through two CES nests."""

    name = "armington"
    targets = SECTOR_TARGETS | BORDER_TARGETS | {"exchange_rate"}

    def open(self, world: World) -> "BilateralMarkets":
        return BilateralMarkets(world)


class BilateralMarkets:
    """The markets of one scenario. The last solution is the next start."""

    def __init__(self, world: World) -> None:
        data = self._data = world.data
        sourcing = data.keep(calibrate_sourcing, lambda: calibrate_sourcing(data))
        sectors = Sectors(world, sourcing.user_prices.reshape(data.price.shape))
        border = world.border.on(sourcing.routes)
        self._system = System(sourcing, sectors, border)
        self._factorisation = KeptFactorisation()
        self.unknowns = np.append(np.zeros(len(sourcing.made)), data.starting_shares(border.steps))
        is_price = np.arange(len(self.unknowns)) < len(sourcing.made)
        self._lower = np.where(is_price, np.log(LOWEST_PRICE), 0.0)
        self._upper = np.where(is_price, np.log(_HIGHEST_SHADOW_PRICE), 1.0)

    def equations(self, farms: FarmResponse) -> Equations:
        def conditions(unknowns: Vector) -> tuple[Vector, Callable[[], Jacobian]]:
            point = Point(self._system, unknowns, farms)
            return point.conditions, lambda: Jacobian(point)

        return conditions

    def clear(self, farms: FarmResponse) -> Equilibrium:
        self.unknowns = solve_complementarity(
            self.equations(farms),
            self.unknowns,
            self._lower,
            self._upper,
            name=self._name,
            factorisation=self._factorisation,
        )
        return self._equilibrium(Point(self._system, self.unknowns, farms))

    def _equilibrium(self, point: Point) -> Equilibrium:
        data, sourcing, response = self._data, self._system.sourcing, point.response
        flows = np.zeros(len(data.border.product))
        flows[sourcing.routes] = point.flows
        at_floor = (self.unknowns < self._lower + 1e-6)[: len(sourcing.made)]
        unwanted = np.maximum(point.offered - point.drawn, 0.0)[: len(sourcing.made)]
        disposal = np.zeros(data.price.shape)
        disposal.flat[sourcing.made] = unwanted * at_floor
        weight = point.home_tonnes + sourcing.origins.total(point.route_tonnes)
        weight[response.use.ravel() < 0] = 0.0
        scarcity = (point.asked.reshape(disposal.shape) - response.prices) * response.supply
        rationed = point.rationed.reshape(disposal.shape)
        return Equilibrium(
            response,
            imports=data.total(data.border.importer, flows),
            exports=data.total(data.border.exporter, flows),
            disposal=disposal,
            weight=weight.reshape(disposal.shape),
            flows=flows,
            takings=self._system.border.takings(point.flows, point.landed),
            accounts={"farms": (scarcity * rationed).sum(axis=1) / 1000},
        )

    def _name(self, unknown: int) -> str:
        made = self._system.sourcing.made
        if unknown < len(made):
            return self._data.name(made[unknown])
        return f"the quota {self._system.border.steps.names[unknown - len(made)]}"
