"""Two equilibria as labelled variables."""

from typing import TYPE_CHECKING

import numpy as np

from agrisector.market.closure import Equilibrium, Variable
from agrisector.market.instruments import instrument_results, purchase_costs
from agrisector.market.world.data import MarketData
from agrisector.market.world.state import World
from agrisector.numerics.arrays import Vector, ratio

if TYPE_CHECKING:
    import xarray as xr

_CELLS = ("market", "product")


def market_results(
    world: World, base: Equilibrium, scenario: Equilibrium
) -> "dict[str, xr.Variable]":
    """Return every variable for both cases, the change in welfare, and their coordinates."""
    import xarray as xr

    data = world.data
    quotas = list(scenario.takings.quotas) if scenario.takings else []
    before, after = (_variables(data, case, quotas) for case in (base, scenario))
    variables = {}
    coords = {"market": data.markets, "product": data.products}
    for name, new in after.items():
        old = before[name].values if name in before else np.full(np.shape(new.values), np.nan)
        labels = {"units": new.units, "long_name": new.long_name}
        variables[name] = (("case", *new.dims), np.stack([old, new.values]), labels)
        coords.update(new.coords)
    for name, new in instrument_results(world, base, scenario).items():
        variables[name] = (new.dims, new.values, {"units": new.units, "long_name": new.long_name})
        coords.update(new.coords)
    old_incomes = _incomes(data, base)
    incomes = _incomes(data, scenario)
    if np.any(world.support_price):
        incomes["budget"] = incomes.get("budget", 0.0) - purchase_costs(scenario)
    agents = list(incomes | old_incomes)
    change = np.stack([incomes.get(a, 0.0) - old_incomes.get(a, 0.0) for a in agents], axis=1)
    labels = {"units": "million EUR", "long_name": "Change in welfare"}
    variables["welfare_change"] = (("market", "agent"), change, labels)
    coords = {"case": ["base", "scenario"], "agent": agents, **coords}
    return {name: xr.Variable(*parts) for name, parts in variables.items()} | {
        name: xr.Variable(name, np.array(codes)) for name, codes in coords.items()
    }


def _incomes(data: MarketData, case: Equilibrium) -> dict[str, Vector]:
    nothing = np.zeros(len(data.markets))
    takings = case.takings
    incomes = case.response.welfare() | {
        "tariff_revenue": takings.revenue if takings else nothing,
        "quota_rents": takings.rents if takings else nothing,
    }
    thrown_away = (case.disposal * case.response.prices).sum(axis=1) / 1000
    incomes["consumers"] = incomes["consumers"] - thrown_away
    for agent, income in case.accounts.items():
        incomes[agent] = incomes.get(agent, nothing) + income
    return incomes


def _variables(data: MarketData, case: Equilibrium, quotas: list[str]) -> dict[str, Variable]:
    response = case.response
    absent = np.where(data.price > 0, 0.0, np.nan)
    emissions = (response.production * data.behaviour["emission_intensity"]).sum(axis=1)
    variables = {
        "price": Variable(_CELLS, response.prices + absent, "EUR/t", "Producer price"),
        "user_price": Variable(_CELLS, response.user_prices + absent, "EUR/t", "Price to users"),
        "balance": _balance(case),
        "emissions_abroad": Variable(
            ("market",),
            np.where(data.has_regions, 0.0, emissions),
            "1000 t CO2e",
            "Farm emissions of the markets without regions",
        ),
    }
    if data.processes.names:
        coords = {"process": data.processes.names}
        variables["process_level"] = Variable(
            ("market", "process"), response.process_levels, "1000 t", "Level of processing", coords
        )
    if case.flows is not None:
        variables["trade"] = _trade(data, case.flows)
    if quotas:
        variables |= _quotas(case, quotas)
    return variables | dict(case.variables)


def _balance(case: Equilibrium) -> Variable:
    response = case.response
    flows = {
        "production": response.production,
        "processed": response.processed,
        "imports": case.imports,
        "food": case.weight * response.food,
        "feed": case.weight * response.feed,
        "processing": case.weight * response.processing,
        "other": case.weight * response.other + case.disposal + case.purchases,
        "exports": case.exports,
    }
    values = np.stack(list(flows.values()), axis=2)
    return Variable((*_CELLS, "flow"), values, "1000 t", "Supply and use", {"flow": list(flows)})


def _trade(data: MarketData, flows: Vector) -> Variable:
    trade = np.zeros((len(data.markets), *data.price.shape))
    border = data.border
    trade[border.exporter, border.importer, border.product] = flows
    coords = {"exporter": data.markets, "importer": data.markets}
    return Variable((*coords, "product"), trade, "1000 t", "Bilateral trade", coords)


def _quotas(case: Equilibrium, names: list[str]) -> dict[str, Variable]:
    known = case.takings.quotas if case.takings else {}
    volume, flow, rent = np.array([known.get(name, np.zeros(3)) for name in names]).T
    columns = {
        "quota_volume": (volume, "1000 t", "Volume of the tariff-rate quota"),
        "quota_fill": (ratio(flow, volume), "1", "Share of the quota that is used"),
        "quota_rent": (rent, "million EUR", "Rent of the quota"),
        "quota_unit_rent": (1000 * ratio(rent, flow), "EUR/t", "Rent of a tonne in the quota"),
    }
    return {k: Variable(("quota",), *column, {"quota": names}) for k, column in columns.items()}
