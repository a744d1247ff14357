"""Bilateral border measures as one price wedge for each market, and who collects it."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from agrisector.market.arithmetic import add_up, divide, times
from agrisector.market.border import Border, Takings
from agrisector.market.data import MarketData
from agrisector.market.world import World
from agrisector.numerics.arrays import Matrix, Vector
from agrisector.numerics.complementarity import solve_complementarity


@dataclass(frozen=True)
class Wedges:
    """What a scenario's border does, judged at base prices."""

    data: MarketData
    border: Border
    rent_shares: Vector
    quota_flows: Vector  # on the routes of binding quotas; elsewhere NaN
    factors: Matrix  # (M, P) on each market's price

    def settle(self, prices: Matrix, imports: Matrix, exports: Matrix) -> tuple[Takings, Vector]:
        """Return revenue and rents, and the traders' gain (M,) in million EUR.

        Duties are levied on the base flows, scaled to each market's imports. Traders keep what
        the change in price gaps earns beyond the change in charges, so no money is lost or made.
        """
        data, border, base = self.data, self.border, self.data.landed
        into, currency = (border.importer, border.product), border.exchange_rate
        scaled = border.base_flows * divide(imports, data.imports)[into]
        flows = np.where(np.isnan(self.quota_flows), scaled, self.quota_flows)
        landed = border.landed(prices[border.exporter, border.product], self.rent_shares)
        dearer = (
            (landed.duty / currency[border.importer] - base.duty)
            + (landed.export_tax / currency[border.exporter] - base.export_tax)
            + (border.transport_cost - data.border.transport_cost)
        )
        earned = (prices / currency[:, None] - data.price) * (imports - exports)
        margins = (earned - data.total(border.importer, flows * dearer)).sum(axis=0)
        shares = divide(imports + exports, (imports + exports).sum(axis=0))
        return border.takings(flows, landed), currency * (shares @ margins) / 1000


def wedges(world: World) -> Wedges:
    """Return the wedges of a scenario."""
    data = world.data
    border = replace(world.border, exchange_rate=data.border.exchange_rate)
    rent_shares, flows = _quota_regimes(data, border)
    changes = divide(border.landed(border.base_prices, rent_shares).price, data.landed.price, 1.0)
    factors = np.exp(_fitted(data, np.log(np.where(border.base_flows > 0, changes, 1.0))))
    binding = np.append((rent_shares > 1e-9) & (rent_shares < 1 - 1e-9), False)
    return Wedges(
        data=data,
        border=world.border,
        rent_shares=rent_shares,
        quota_flows=np.where(binding[border.steps.of_route].any(axis=1), flows, np.nan),
        factors=np.where(data.traded, factors * world.border.exchange_rate[:, None], 1.0),
    )


def _quota_regimes(data: MarketData, border: Border) -> tuple[Vector, Vector]:
    """Return rent shares and flows if each flow answered to its own landed price alone."""
    steps, count = border.steps, len(border.steps.names)
    elasticity = data.goods["armington"].to_numpy()[border.product]
    scale = np.maximum(np.maximum(steps.volumes, steps.flows(border.base_flows)), 1e-9)

    def flows_at(rent_shares: Vector) -> tuple[Vector, Matrix]:
        landed = border.landed(border.base_prices, rent_shares)
        flows = border.base_flows * divide(data.landed.price, landed.price, 1.0) ** elasticity
        return flows, divide(elasticity * flows, landed.price)[:, None] * landed.by_rent_share

    def room(rent_shares: Vector) -> tuple[Vector, Callable[[], Matrix]]:
        flows, fall = flows_at(rent_shares)
        pairs = steps.of_route[:, :, None] * (count + 1) + steps.of_route[:, None]
        slopes = add_up(pairs, fall[:, None], count + 1, count + 1)[:-1, :-1]
        return (steps.volumes - steps.flows(flows)) / scale, lambda: slopes / scale[:, None]

    rent_shares = solve_complementarity(
        room, data.starting_shares(steps), 0.0, 1.0, name=lambda i: f"the quota {steps.names[i]}"
    )
    return rent_shares, flows_at(rent_shares)[0]


def _fitted(data: MarketData, changes: Vector) -> Matrix:
    """Return the log wedges t with the least ``sum(flow * (t_into - t_from - change)^2)``."""
    border, (markets, products) = data.border, data.price.shape
    if not changes.any():
        return np.zeros((markets, products))
    between = np.zeros((products, markets, markets))
    between[border.product, border.exporter, border.importer] = border.base_flows
    between = between + between.transpose(0, 2, 1)
    pushed = border.base_flows * changes
    right = (data.total(border.importer, pushed) - data.total(border.exporter, pushed)).T
    # Scaled by each market's gross trade, the shortest solution has a trade-weighted mean of zero.
    scale = divide(1.0, np.sqrt(between.sum(axis=2)))
    normal = np.eye(markets) - scale[:, :, None] * between * scale[:, None]
    inverse = np.asarray(np.linalg.pinv(normal, 1e-11, hermitian=True), dtype=float)
    return (scale * times(inverse, scale * right)).T
