"""The margins ``C p - c``: net outputs ``C`` at the prices that the loop finds, less outlays."""

from dataclasses import dataclass

import numpy as np

from agrisector.data.scenario.targets import standing
from agrisector.numerics.arrays import Array, Matrix
from agrisector.numerics.sparse_stack import SparseStack
from agrisector.supply.programme.indicators import at_rates, quantity
from agrisector.supply.programme.policy import SUBSIDY_SCHEME, Policy
from agrisector.supply.programme.regions import Regions


@dataclass(frozen=True)
class Columns:
    """Where each kind of good stands among the columns."""

    products: slice  # 1000 t sold, at the producer price
    young_animals: slice  # 1000 head sold less bought
    feeds: slice  # 1000 t bought, negative
    claims: slice  # 1000 EUR claimed under each scheme, at the share that is paid
    permits: slice  # 1000 units of the indicators under each cap, negative

    @property
    def goods(self) -> slice:
        """The columns that no scenario adds to."""
        return slice(0, self.feeds.stop)

    @property
    def size(self) -> int:
        return self.permits.stop


def columns_of(policy: Policy) -> Columns:
    """Return the columns that a run has."""
    layout = policy.regions.layout
    kinds = layout.products, layout.young_animals, layout.bought_feeds, policy.regions.schemes
    ends = np.cumsum([0, *map(len, kinds), len(policy.caps)]).tolist()
    return Columns(*map(slice, ends, ends[1:]))


def net_outputs(policy: Policy) -> SparseStack:
    """Return ``C`` (R, n, columns): what a unit of each variable sells, less what it buys."""
    regions = policy.regions
    layout = policy.regions.layout
    columns = columns_of(policy)
    output = regions.output_entries
    sold = output.columns < layout.sold.stop
    bought = np.flatnonzero(layout.use_feed < len(layout.bought_feeds))
    uses = layout.feed_uses.start + bought
    # Each part names its variables, their columns, and the entries (R, places).
    parts = [
        (output.rows[sold], output.columns[sold], output.values[:, sold]),
        (uses, columns.feeds.start + layout.use_feed[bought], -1.0 * regions.present[:, uses]),
    ]
    idle = _idle_payment(regions)
    whole_columns = []
    for position, scheme in enumerate(regions.schemes):
        claims = layout.padded(regions.payment[:, :, position])
        claims[:, layout.idle] = idle[:, :, position]
        if scheme == SUBSIDY_SCHEME:
            claims[:, layout.technologies] = policy.adoption.subsidy * regions.treatment.cost
        whole_columns.append(claims)
    for cap in policy.caps:
        capped = policy.indicators.total(cap.indicators)
        whole_columns.append(-at_rates(regions, capped, cap.covered.astype(float)))
    for column, entries in enumerate(whole_columns, columns.claims.start):
        parts.append((np.arange(layout.size), np.full(layout.size, column), entries))
    return SparseStack.at(layout.size, columns.size, *map(np.hstack, zip(*parts, strict=True)))


def _idle_payment(regions: Regions) -> Array:
    """(R, lands, schemes): idle land gets what is paid on every hectare, whatever grows there."""
    layout = regions.layout
    farmed = (regions.level > 0) & layout.occupies[:, layout.techniques].any(axis=0)
    by_scheme = np.ascontiguousarray(regions.payment.transpose(0, 2, 1))
    least = np.where(farmed[:, None], by_scheme, np.inf).min(axis=2, initial=np.inf)
    return np.where(regions.present[:, layout.idle, None], least[:, None, :], 0.0)


def base_prices(policy: Policy) -> Matrix:
    """Return the base year's ``p`` (R, columns): claims are paid in full and permits are free."""
    regions = policy.regions
    layout = policy.regions.layout
    columns = columns_of(policy)
    prices = np.zeros((len(regions), columns.size))
    prices[:, layout.sold] = regions.output_price[:, layout.sold]
    prices[:, columns.feeds] = regions.feed_price[:, : len(layout.bought_feeds)]
    prices[:, columns.claims] = 1.0
    return prices


def outlays(policy: Policy) -> dict[str, Matrix]:
    """Return the parts (R, n) of ``c``: EUR per unit, at the prices that the scenario fixes."""
    regions = policy.regions
    layout = regions.layout
    mineral = quantity(regions, "mineral_nitrogen")
    base_price = layout.parameters.nitrogen_price
    costs = layout.padded(regions.cost) + base_price * mineral
    costs += at_rates(regions, mineral, policy.nitrogen_price - base_price)
    costs[:, layout.idle] = layout.parameters.idle_land_cost
    taxes = layout.padded(policy.input_tax) + at_rates(regions, mineral, policy.nitrogen_tax)
    parts = {"costs": costs, "input_taxes": taxes}
    if layout.technology_list:
        parts["technology_costs"] = np.zeros_like(costs)
        parts["technology_costs"][:, layout.technologies] = regions.treatment.cost
    if layout.technique_table["price_premium"].any():
        is_product = np.arange(len(layout.outputs)) < len(layout.products)
        sales = regions.output_entries.times(regions.output_price * is_product)
        parts["price_premiums"] = layout.padded(-regions.price_premium * sales)
    for account in price_accounts(policy):
        parts[account] = np.zeros_like(costs)
        for name, price in policy.indicator_prices.get(account, {}).items():
            parts[account] += at_rates(regions, policy.indicators[name], price)
    return {name: part * regions.present for name, part in parts.items()}


def margins(policy: Policy, net: SparseStack, prices: Matrix) -> dict[str, Matrix]:
    """Return the parts (R, n) of ``C p - c`` in EUR per unit, given ``C`` and ``p`` (R, columns).

    Times the plan, they are the parts of farm income.
    """
    columns = columns_of(policy)

    def value(part: slice | list[int]) -> Matrix:
        own = np.zeros_like(prices)
        own[:, part] = prices[:, part]
        return net.times(own)

    parts = {
        "product_sales": value(columns.products),
        "young_animals": value(columns.young_animals),
        "bought_feed": value(columns.feeds),
        "payments": value(columns.claims),
    }
    permits = list(enumerate(policy.caps, columns.permits.start))
    for account in cap_accounts(policy):
        parts[account] = value([column for column, cap in permits if cap.account == account])
    return parts | {name: -outlay for name, outlay in policy.once(outlays).items()}


def price_accounts(policy: Policy) -> list[str]:
    """Return the parts of the margin that are prices on indicators. Every run has the standing."""
    return list(dict.fromkeys([*standing("price").values(), *policy.indicator_prices]))


def cap_accounts(policy: Policy) -> list[str]:
    """Return the parts of the margin that are permits."""
    return list(dict.fromkeys([*standing("cap").values(), *(cap.account for cap in policy.caps)]))


def tax_accounts(policy: Policy) -> list[str]:
    """Return the parts of the margin that farms pay to the budget."""
    return [*price_accounts(policy), *cap_accounts(policy), "input_taxes"]
