"""What a batch of regions did: its figures in both cases, and the reasons for each change."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from agrisector.numerics.arrays import Array, Matrix, Vector, ratio
from agrisector.numerics.sparse_stack import SparseStack, in_pieces
from agrisector.supply.accounts.abatement import technology_figures
from agrisector.supply.base_batch import BaseBatch
from agrisector.supply.batch import Batch
from agrisector.supply.calibration.pmp import base_bound_duals
from agrisector.supply.programme.columns import base_prices, columns_of, margins
from agrisector.supply.programme.constraints import Constraints
from agrisector.supply.programme.layout import LANDS
from agrisector.supply.programme.policy import Policy
from agrisector.supply.programme.technologies import GREATEST

Figures = dict[str, dict[str, Array]]  # by kind and label: an array (R,)


@dataclass(frozen=True)
class Accounts:
    base: Figures
    scenario: Figures
    causes: dict[str, Matrix]  # (R, activities): each cause's part of the change in level
    limit_units: list[str]  # of the scenario's shadow prices
    rounding: Vector  # (R,): the most that was set to zero, over the region's largest variable


@dataclass(frozen=True)
class _Case:
    """One solution, with the parts of the margin that called it forth."""

    policy: Policy
    net: SparseStack
    margins: dict[str, Matrix]
    constraints: Constraints
    plan: Matrix
    row_duals: Matrix
    bound_duals: Matrix


def accounts(batch: Batch, prices: Matrix, with_causes: bool = True) -> Accounts:
    """Solve the batch at the prices (all countries, columns) and compare it with the base."""
    year, policy = batch.cases()
    regions = year.calibration.regions
    solution = batch.solve(prices)
    # A variable that its bound holds is zero, whatever rounding the solver leaves.
    at_zero = (solution.bound_duals != 0) | (solution.x < policy.lower_bounds())
    plan = np.where(at_zero, 0.0, solution.x)
    scenario = _Case(
        policy,
        batch.net_outputs,
        margins(policy, batch.net_outputs, prices[regions.country]),
        batch.constraints,
        plan,
        solution.row_duals,
        solution.bound_duals,
    )
    return Accounts(
        year.once(_base_figures),
        _figures(year, scenario),
        _causes(year, year.once(_base_case), scenario) if with_causes else {},
        batch.constraints.units,
        ratio(np.abs(plan - solution.x).max(axis=1), np.maximum(plan, regions.plan).max(axis=1)),
    )


def _base_case(year: BaseBatch) -> _Case:
    policy = year.policy
    net = year.response.columns
    return _Case(
        policy,
        net,
        margins(policy, net, base_prices(policy)),
        year.constraints,
        policy.regions.plan,
        year.constraints.base_duals,
        base_bound_duals(policy.regions),
    )


def _base_figures(year: BaseBatch) -> Figures:
    return _figures(year, year.once(_base_case))


def _figures(year: BaseBatch, case: _Case) -> Figures:
    """Money is in million EUR. Income is ``(C p - c)'z``; the surplus, less ``d'z + z'Qz/2``."""
    regions = case.policy.regions
    plan = case.plan
    layout = regions.layout
    columns = columns_of(case.policy)
    indicators = case.policy.indicators
    reported = [name for name, each in layout.indicators.items() if each.group]

    def totals(per_unit: dict[str, Matrix], scale: float = 1.0) -> dict[str, Array]:
        return {name: np.vecdot(part, plan) * scale for name, part in per_unit.items()}

    def labelled(labels: Iterable[str], matrix: Matrix) -> dict[str, Array]:
        return dict(zip(labels, matrix.T, strict=True))

    net = case.net.transposed_times(plan)
    income = totals(case.margins, 1e-3)
    calibrated_cost = year.calibration.linear + year.hessians.times(plan) / 2
    shadow_price = labelled(case.constraints.names, case.row_duals)
    levels = plan[:, layout.techniques]
    technologies = layout.variable_names[layout.technologies]
    fodder = regions.output_entries.transposed_times(levels)[:, layout.sold.stop :]
    return {
        "techniques": labelled(layout.variable_names[layout.techniques], levels),
        "production": labelled(layout.products, net[:, columns.products]),
        "feed_use": labelled(layout.bought_feeds, 0.0 - net[:, columns.feeds]),
        "fodder": labelled(layout.fodder, fodder),
        "young_animals": labelled(layout.young_animals, net[:, columns.young_animals]),
        "claims": labelled(regions.schemes, net[:, columns.claims] / 1000),
        "income": income,
        "surplus": {"": sum(income.values()) - (calibrated_cost * plan).sum(axis=1) / 1000},
        "land_use": labelled(LANDS, plan @ layout.occupies.T),
        "idle_land": labelled(LANDS, plan[:, layout.idle]),
        "land_rent": labelled(LANDS, case.row_duals[:, : len(LANDS)]),
        "indicators": totals({name: indicators[name] for name in reported}),
        "shadow_price": shadow_price,
    } | {
        kind: labelled(technologies, each)
        for kind, each in technology_figures(indicators, plan).items()
    }


def _causes(year: BaseBatch, base: _Case, scenario: _Case) -> dict[str, Matrix]:
    """Split each change in level by the first-order conditions.

    They read ``Q z = C p - c - d - A'λ - bound duals``, so each part of the change on the right,
    times ``Q^-1``, is that part's share of the change in ``z``, and the shares add up exactly.
    """
    regions = base.policy.regions
    layout = base.policy.regions.layout
    pushes = {name: part - base.margins.get(name, 0.0) for name, part in scenario.margins.items()}
    columns = columns_of(base.policy)

    def by_yield(goods: slice) -> Matrix:
        """The value of the change in these outputs, at base prices."""
        prices = np.zeros_like(regions.output_price)
        prices[:, goods] = regions.output_price[:, goods]
        after = scenario.policy.regions.output_entries.times(prices)
        return layout.padded(after - regions.output_entries.times(prices))

    products = by_yield(columns.products)
    young_animals = by_yield(columns.young_animals)
    pushes = {
        "product_prices": pushes.pop("product_sales") - products,
        "yields": products + young_animals,
        "young_animal_prices": pushes.pop("young_animals") - young_animals,
        "feed_prices": pushes.pop("bought_feed"),
    } | pushes
    for case, sign in ((scenario, -1.0), (base, 1.0)):
        imputed = case.constraints.coefficients().scaled(rows=sign * case.row_duals)
        for position, name in enumerate(case.constraints.names):
            cause = GREATEST if name.startswith(GREATEST) else name
            if cause not in pushes:
                pushes[cause] = np.zeros_like(regions.plan)
            own = slice(*np.searchsorted(imputed.rows, [position, position + 1]))
            pushes[cause][:, imputed.columns[own]] += imputed.values[:, own]
    floor = base.bound_duals - scenario.bound_duals
    # Fertiliser at zero means that manure has lost value, which belongs to the nitrogen row.
    pushes["nitrogen_need"][:, layout.mineral] += floor[:, layout.mineral]
    floor[:, layout.mineral] = 0.0
    pushes["zero_bounds"] = floor
    active = [cause for cause, push in pushes.items() if push.any()]
    nothing = np.zeros((len(regions), len(layout.activities)))
    parts = dict.fromkeys(pushes, nothing)
    if active:
        moved = np.stack([pushes[cause] for cause in active], axis=1) @ year.once(_free_levels)
        parts |= zip(active, moved.swapaxes(0, 1), strict=True)
    return parts


def _free_levels(year: BaseBatch) -> Array:
    """(R, n, activities): how each level would answer each margin, if no limit held."""
    membership = year.calibration.regions.layout.membership
    response = np.empty((len(year.groups), *membership.shape))
    for part in in_pieces(len(response)):
        members = np.broadcast_to(membership, response[part].shape)
        response[part] = year.hessians.take(part).solve(members)
    return response
