"""The farm sector's results: regions, countries, budgets and their share of welfare."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from agrisector.data.dataset.techniques import LOW_INTENSITY, STANDARD
from agrisector.data.tables.arrays import to_array
from agrisector.linkage.prices import product_names
from agrisector.linkage.problem import ScenarioProblem
from agrisector.linkage.results.farms.abatement import emission_cut, technology_results
from agrisector.linkage.results.farms.indicators import cap_results, indicator_results
from agrisector.linkage.results.farms.settlement import (
    check_levels,
    check_payments,
    settled_payments,
)
from agrisector.linkage.results.kept import once_per_sector
from agrisector.linkage.results.variables import (
    CASES,
    VARIABLES,
    Variables,
    labelled,
    variable,
)
from agrisector.linkage.sector import Sector
from agrisector.numerics.arrays import Array, Indices, Mask, Vector, ratio, sum_by
from agrisector.supply.accounts.abatement import TECHNOLOGY_FIGURES
from agrisector.supply.accounts.figures import Accounts
from agrisector.supply.programme.columns import columns_of, tax_accounts
from agrisector.supply.programme.layout import Layout

# The variables that are one kind of the regions' figures, as it stands.
_DIRECT = {
    "fodder_production": "fodder",
    "land_use": "land_use",
    "idle_land": "idle_land",
    "land_rent": "land_rent",
    "shadow_price": "shadow_price",
    "income_parts": "income",
}


def indicator_totals(batches: Sequence[Accounts]) -> dict[str, Array]:
    """Return the totals (case, region) of each indicator that is reported."""
    reported = list(batches[0].scenario["indicators"])
    totals = np.moveaxis(_figure(batches, "indicators", reported), 2, 0)
    return dict(zip(reported, totals, strict=True))


def farm_results(
    problem: ScenarioProblem,
    prices: Vector,
    batches: Sequence[Accounts],
    totals: dict[str, Array],
    converged: bool,
) -> tuple[Variables, dict[str, Vector]]:
    """Return the farm sector's variables, and its changes in welfare (by agent, then market).

    ``totals`` are the ``indicator_totals`` of the batches.
    """
    dataset = problem.sector.dataset
    regions = problem.policy.regions
    layout = regions.layout
    price_map = problem.clearing.price_map
    countries = list(dataset["countries"]["country"])
    products = product_names(dataset)
    taxes = tax_accounts(problem.policy)
    techniques = _technique_labels(layout)
    codes: dict[str, Iterable[str]] = {
        "case": CASES,
        "region": regions.name,
        "country": countries,
        "activity": layout.activities["activity"],
        "technique": techniques,
        "product": products,
        "young_animal": layout.young_animals,
        "tax": taxes,
        "scheme": regions.schemes,
        "cause": batches[0].causes,
    }

    def national(regional: Array) -> Array:
        return _summed(regional, regions.country, len(countries))

    found = _levels(layout, list(techniques), batches)
    for name, kind in _DIRECT.items():
        labels = list(batches[0].scenario[kind])
        codes[VARIABLES[name][0].split()[-1]] = labels
        found[name] = _figure(batches, kind, labels)
    found["regional_production"] = _figure(batches, "production", products)
    found["production"] = national(found["regional_production"])
    found["feed_use"] = national(_figure(batches, "feed_use", products))
    found["young_animal_net_supply"] = national(
        _figure(batches, "young_animals", layout.young_animals)
    )
    if batches[0].causes:
        found["level_change"] = _level_changes(batches)
    found |= _prices(problem, prices)

    claims = _figure(batches, "claims", regions.schemes)
    found |= settled_payments(problem, national(claims))
    if converged:
        check_payments(problem, prices, national(claims)[1], found["budget"][1])
        check_levels(problem, batches)
    income = found["income_parts"]
    parts = list(codes["income_part"])
    paid = (claims * found["share_paid"][:, regions.country]).sum(axis=2)
    unforeseen = paid - income[..., parts.index("payments")]
    surplus = _figure(batches, "surplus", [""])[..., 0] + unforeseen
    income[..., parts.index("payments")] = paid
    for account, rebate in problem.rebates.items():
        income[1, :, parts.index(account)] += rebate
        surplus[1] += rebate
    if problem.rebates:
        found["free_allowances"] = np.sum(list(problem.rebates.values()), axis=0)
    found["farm_income"] = income.sum(axis=2)
    found["tax_revenue"] = 0.0 - national(income[..., [parts.index(tax) for tax in taxes]])

    treasury = found["tax_revenue"].sum(axis=2) - found["budget"].sum(axis=2)
    changes = {
        "farms": np.diff(national(surplus), axis=0)[0],
        "traders": _traders(problem, prices, found),
        "budget": treasury[1] - treasury[0],
    }
    if routes := problem.clearing.internal.young.routes:
        flows = np.zeros((2, len(countries), len(countries), len(layout.young_animals)))
        origin, animal = np.divmod(routes.origin, len(routes.kinds))
        route = origin, routes.destination // len(routes.kinds), animal
        flows[0][route] = routes.base_flow
        flows[1][route] = routes.flows(prices[price_map.young_animals])
        found["young_animal_trade"] = flows
        codes |= {"origin": countries, "destination": countries}

    technologies = layout.variable_names[layout.technologies]
    kinds = [kind for kind in TECHNOLOGY_FIGURES if kind in batches[0].scenario]
    everything = {
        **technology_results(layout, {k: _figure(batches, k, technologies) for k in kinds}),
        **{name: variable(name, values) for name, values in found.items()},
        **{name: labelled(name, labels) for name, labels in codes.items()},
        **indicator_results(layout.indicators, totals),
        **cap_results(problem.policy.caps, prices[price_map.caps]),
        "limit_unit": labelled("limit", batches[0].limit_units),
        "technique_label": labelled("technique", techniques.values()),
    }
    markets = len(dataset["markets"])
    return everything | emission_cut(everything), {
        agent: sum_by(price_map.market_of, change, markets) for agent, change in changes.items()
    }


def _technique_labels(layout: Layout) -> dict[str, str]:
    """Return the first label that each technique has, or else its name."""
    labels = dict.fromkeys([STANDARD, LOW_INTENSITY], "")
    for name, label in zip(layout.technique_names, layout.technique_table["label"], strict=True):
        labels[name] = labels.get(name) or label
    return {name: label or name for name, label in labels.items()}


def _levels(layout: Layout, techniques: list[str], batches: Sequence[Accounts]) -> dict[str, Array]:
    own = _figure(batches, "techniques", layout.variable_names[layout.techniques])
    levels = np.zeros((*own.shape[:2], len(layout.activities), len(techniques)))
    positions = [techniques.index(name) for name in layout.technique_names]
    levels[:, :, layout.activity_of, positions] = own
    return {
        "level": levels.sum(axis=3),
        "technique_level": levels,
        "low_intensity_level": levels[..., techniques.index(LOW_INTENSITY)].copy(),
    }


def _level_changes(batches: Sequence[Accounts]) -> Array:
    """Return the parts (region, activity, cause), which are too large to be copied twice."""
    parts = [list(batch.causes.values()) for batch in batches]
    ends = np.cumsum([len(own[0]) for own in parts])
    changes = np.empty((ends[-1], parts[0][0].shape[1], len(parts[0])))
    for own, place in zip(parts, np.split(changes, ends[:-1]), strict=True):
        np.stack(own, axis=2, out=place)
    return changes


def _figure(batches: Sequence[Accounts], kind: str, labels: Sequence[str]) -> Array:
    """Return figures of a kind as (case, region, label), with 0 for a label that a case lacks."""
    parts = []
    for batch in batches:
        part = np.zeros((len(CASES), len(batch.base["surplus"][""]), len(labels)))
        for case, figures in enumerate((batch.base, batch.scenario)):
            for position, label in enumerate(labels):
                part[case, :, position] = figures[kind].get(label, 0.0)
        parts.append(part)
    return np.concatenate(parts, axis=1)


def _summed(regional: Array, country: Indices, countries: int) -> Array:
    return sum_by(country, regional.swapaxes(0, 1), countries).swapaxes(0, 1)


def _prices(problem: ScenarioProblem, prices: Vector) -> dict[str, Array]:
    """Return the countries' prices; NaN where the dataset gives a country none."""
    dataset = problem.sector.dataset
    price_map = problem.clearing.price_map
    layout = problem.policy.regions.layout
    columns = columns_of(problem.policy)
    countries = list(dataset["countries"]["country"])
    products = product_names(dataset)
    both = np.array([price_map.country_base, price_map.country_prices(prices)])

    def quoted(goods: Sequence[str], part: slice) -> Array:
        return np.where(_is_quoted(problem.sector, tuple(goods)), both[:, :, part], np.nan)

    farm_price = np.full((len(CASES), len(countries), len(products)), np.nan)
    sold = [products.index(product) for product in layout.products]
    farm_price[:, :, sold] = quoted(layout.products, columns.products)
    # A country that neither breeds nor uses a kind has no market for it, and quotes its block's.
    turnover = problem.sector.base_totals[1][:, columns.young_animals]
    block = dataset["countries"]["block"].to_numpy()
    own = both[:, :, columns.young_animals]
    together = block[:, None] == block
    mean_change = ratio(together @ (turnover * (own[1] - own[0])), together @ turnover)
    own[1] = np.where(turnover > 0, own[1], own[0] + mean_change)
    young = quoted(layout.young_animals, columns.young_animals)
    return {"farm_price": farm_price, "young_animal_price": young}


@once_per_sector
def _is_quoted(sector: Sector, goods: tuple[str, ...]) -> Mask:
    """(countries, goods): where the dataset has a price."""
    axes = {"country": pd.Index(sector.dataset["countries"]["country"]), "good": pd.Index(goods)}
    return ~np.isnan(to_array(sector.dataset["prices"], axes, "price", np.nan))


def _traders(problem: ScenarioProblem, prices: Vector, found: dict[str, Array]) -> Vector:
    """Return, by country, the gain of those between the farm gate and the market (million EUR).

    A country's price moves in proportion to the market's, so the margin between the two changes.
    Its base value is a real cost; the change is someone's gain. Live transport earns a surplus too.
    Young animals that leave or enter a market in fixed numbers do so at their base price, so
    traders bear the change in that market's price.
    """
    price_map = problem.clearing.price_map
    young = problem.clearing.internal.young
    layout = problem.policy.regions.layout
    columns = columns_of(problem.policy)
    products = product_names(problem.sector.dataset)
    widening = (1 - price_map.ratio) * (prices - price_map.base)[price_map.driver]
    sold = found["production"][1][:, [products.index(name) for name in layout.products]]
    bought = found["feed_use"][1][:, [products.index(name) for name in layout.bought_feeds]]
    gain = (widening[:, columns.products] * sold).sum(axis=1)
    gain -= (widening[:, columns.feeds] * bought).sum(axis=1)
    changes = prices[price_map.young_animals]
    gain -= (
        young.national_exports(found["young_animal_net_supply"][0]) * changes[young.market_of]
    ).sum(axis=1)
    if routes := young.routes:
        change = routes.surplus(changes) - routes.base_surplus
        gain += np.bincount(routes.origin // len(routes.kinds), change, len(gain))
    return gain / 1000
