"""One price for each market and product, held together by arbitrage along the routes."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from agrisector.errors import InputError
from agrisector.market.arithmetic import add_up
from agrisector.market.border import Landed
from agrisector.market.border_shocks import BORDER_TARGETS
from agrisector.market.closure import (
    HIGHEST_PRICE,
    LOWEST_PRICE,
    SECTOR_TARGETS,
    Equilibrium,
    Variable,
)
from agrisector.market.closures.spatial.round_trips import check_round_trips
from agrisector.market.closures.spatial.routes import Routes
from agrisector.market.farms import FarmResponse
from agrisector.market.sectors import SectorResponse, Sectors
from agrisector.market.world import World
from agrisector.numerics.arrays import Matrix, Vector
from agrisector.numerics.complementarity import Equations, solve_complementarity

_RISES = (1e-4, 1.0)


@dataclass(frozen=True)
class Spatial:
    """A spatial price equilibrium that reproduces the base year's prices and flows.

    A route's cost goes up by ``rise`` times the importer's base price as its flow grows by its
    width: its base flow plus 1% of the smaller of its two markets. The smaller ``rise`` is, the
    closer the closure comes to the constant costs of Takayama and Judge.
    """

    rise: float = 0.01

    name = "spatial"
    targets = SECTOR_TARGETS | BORDER_TARGETS | {"exchange_rate"}
    opens_routes = True

    def __post_init__(self) -> None:
        least, most = _RISES
        if not (isinstance(self.rise, int | float) and least <= self.rise <= most):
            raise InputError(
                f"rise: {self.rise!r} cannot be used. Give a share from {least:g} to {most:g}."
            )

    def open(self, world: World) -> "SpatialMarket":
        routes = Routes.calibrate(world.data, self.rise)
        check_round_trips(world, routes)
        return SpatialMarket(world, routes)


@dataclass(frozen=True)
class _Trial:
    """Markets and routes at some prices and rent shares."""

    response: SectorResponse
    landed: Landed
    margins: Vector  # in world currency
    flows: Vector
    by_margin: Vector


class SpatialMarket:
    """The unknowns are the prices over their base values, then the quotas' rent shares.

    Flows are explicit in both. Each price is complementary to its market's excess supply, and each
    rent share to the room left in its quota.
    """

    def __init__(self, world: World, routes: Routes) -> None:
        data, border = self.data, self.border = world.data, world.border
        self._routes, self._sectors, steps = routes, Sectors(world), border.steps
        self._cells = np.flatnonzero(data.price > 0)
        self._origins = border.exporter * len(data.products) + border.product
        self._destinations = border.importer * len(data.products) + border.product
        self._currency = border.exchange_rate[border.importer]

        cells, quotas = len(self._cells), len(steps.names)
        self.unknowns = np.append(np.ones(cells), data.starting_shares(steps))
        self._lower = np.repeat([LOWEST_PRICE, 0.0], [cells, quotas])
        self._upper = np.repeat([HIGHEST_PRICE, 1.0], [cells, quotas])
        self._units = np.append(data.price.flat[self._cells], np.ones(quotas))
        sizes = (data.supply + data.imports).flat[self._cells]
        sizes = np.append(sizes, np.maximum(steps.volumes, steps.flows(routes.widths)))
        self._sizes = np.where(sizes > 0, sizes, 1.0)

        # Each route touches a few unknowns and their conditions. The position after the last
        # stands for a market without a price, or for no quota.
        position = np.full(data.price.size, cells + quotas)
        position[self._cells] = np.arange(cells)
        self._touched = np.column_stack(
            [position[self._destinations], position[self._origins], cells + steps.of_route]
        )
        self._signs = np.append(1.0, np.full(self._touched.shape[1] - 1, -1.0))

    def equations(self, farms: FarmResponse, rounding: float = 0.0) -> Equations:
        """Return excess supplies and the room in the quotas, each over its base size."""
        corners = rounding * self.data.price.flat[self._destinations] if rounding else None

        def conditions(unknowns: Vector) -> tuple[Vector, Callable[[], Matrix]]:
            trial = self._at(unknowns, farms, corners)
            return self._gaps(trial) / self._sizes, lambda: self._jacobian(trial)

        return conditions

    def clear(self, farms: FarmResponse) -> Equilibrium:
        self.unknowns = solve_complementarity(
            self.equations(farms), self.unknowns, self._lower, self._upper, name=self._name
        )
        return self._equilibrium(self._at(self.unknowns, farms))

    def _at(self, unknowns: Vector, farms: FarmResponse, corners: Vector | None = None) -> _Trial:
        indices, rent_shares = np.split(unknowns, [len(self._cells)])
        prices = self.data.price.copy()
        prices.flat[self._cells] *= indices
        landed = self.border.landed(prices.flat[self._origins], rent_shares)
        margins = (prices.flat[self._destinations] - landed.price) / self._currency
        response = self._sectors.at(prices, prices, farms)
        return _Trial(response, landed, margins, *self._routes.flows(margins, corners))

    def _gaps(self, trial: _Trial) -> Vector:
        at_home = (trial.response.supply - trial.response.use).flat[self._cells]
        traded = add_up(self._touched, trial.flows[:, None] * self._signs, len(self._sizes) + 1)
        return np.append(at_home, self.border.steps.volumes) + traded[:-1]

    def _jacobian(self, trial: _Trial) -> Matrix:
        landed, touched, size = trial.landed, self._touched, len(self._sizes) + 1
        effects = np.column_stack([np.ones(len(touched)), -landed.by_price, -landed.by_rent_share])
        flows = (trial.by_margin / self._currency)[:, None] * effects
        pairs = touched[:, :, None] * size + touched[:, None]
        matrix = add_up(pairs, self._signs[:, None] * flows[:, None], size, size)[:-1, :-1]
        cells = len(self._cells)
        matrix[:cells, :cells] += self._home_slopes(trial.response).toarray()
        return matrix * self._units / self._sizes[:, None]

    def _home_slopes(self, response: SectorResponse) -> Any:
        """Return the sparse slopes of supply less use, producer and user prices moving as one."""
        products = len(self.data.products)
        supply = self._cells + self._cells // products * products
        use, slopes = supply + products, response.slopes().matrix()
        excess = slopes[supply] - slopes[use]
        return excess[:, supply] + excess[:, use]

    def _name(self, position: int) -> str:
        step = position - len(self._cells)
        if step < 0:
            return self.data.name(self._cells[position])
        return f"the quota {self.border.steps.names[step]}"

    def _equilibrium(self, trial: _Trial) -> Equilibrium:
        data, border, response = self.data, self.border, trial.response
        imports = data.total(border.importer, trial.flows)
        exports = data.total(border.exporter, trial.flows)
        unsold = np.maximum(response.supply + imports - response.use - exports, 0.0)
        surplus = self._currency * self._routes.surplus(trial.margins) / 1000
        margins = np.full((len(data.markets), *data.price.shape), np.nan)
        margins[border.exporter, border.importer, border.product] = trial.margins * self._currency
        ends = {"exporter": data.markets, "importer": data.markets}
        label = "Importer's price less the landed price"
        return Equilibrium(
            response,
            imports,
            exports,
            disposal=unsold * (response.prices < 1.000001 * LOWEST_PRICE * data.price),
            flows=trial.flows,
            takings=border.takings(trial.flows, trial.landed),
            accounts={"traders": add_up(border.importer, surplus, len(data.markets))},
            variables={"trade_margin": Variable((*ends, "product"), margins, "EUR/t", label, ends)},
        )
