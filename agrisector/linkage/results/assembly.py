"""Join what the regions and the markets did into one labelled dataset."""

import json
from collections.abc import Hashable
from functools import lru_cache

import numpy as np
import pandas as pd
import xarray as xr
from xarray.indexes import PandasIndex

from agrisector._version import __version__
from agrisector.data.dataset.provenance import BASES, COUNTRY_TABLES
from agrisector.linkage.loop import Search
from agrisector.linkage.prices import product_names
from agrisector.linkage.problem import ScenarioProblem
from agrisector.linkage.results.caveats import as_lines
from agrisector.linkage.results.farms.balances import check_balances
from agrisector.linkage.results.farms.figures import farm_results, indicator_totals
from agrisector.linkage.results.farms.scorecard import scorecard
from agrisector.linkage.results.headlines import headlines
from agrisector.linkage.results.kept import copies, once_per_sector
from agrisector.linkage.results.leakage import leakage
from agrisector.linkage.results.shocks import IN_CODES
from agrisector.linkage.results.storage import FORMAT_VERSION
from agrisector.linkage.results.variables import Variables, labelled, text, variable
from agrisector.linkage.sector import Sector
from agrisector.linkage.solve import Solution
from agrisector.supply.calibration.pmp import STATUSES

_WORST_MARKETS = 3
_INDEXES_KEPT = 128  # a run has about forty


def assemble(problem: ScenarioProblem, solution: Solution) -> xr.Dataset:
    """Return the results of a run."""
    found, attributes = unjoined(problem, solution)
    results = _joined(found)
    results.attrs = attributes
    results.variables["leakage"].values = leakage(results)
    return results


def unjoined(problem: ScenarioProblem, solution: Solution) -> tuple[Variables, dict[str, object]]:
    """Return the variables, with no figure for leakage yet, and the attributes of the results."""
    search = solution.search
    cleared = search.state.cleared
    sector = problem.sector
    markets = problem.clearing.markets.results(cleared.outcome)
    regions = problem.policy.regions
    totals = indicator_totals(solution.accounts)
    negative_flows = check_balances(regions.layout.indicators, totals, regions.name)
    farms, welfare = farm_results(
        problem, cleared.prices, solution.accounts, totals, search.converged
    )
    agents = list(map(str, markets["agent"].values))
    changes = markets["welfare_change"].transpose("agent", "market").values
    for agent, change in zip(agents, changes, strict=True):
        welfare[agent] = welfare.get(agent, 0.0) + change
    order = list(dict.fromkeys([*agents, *welfare]))
    found = {
        **{name: each for name, each in markets.items() if "agent" not in each.dims},
        **farms,
        **scorecard(farms, sector, problem.policy),
        "welfare_change": variable("welfare_change", np.array([welfare[a] for a in order]).T),
        "residual": variable("residual", search.residuals),
        **copies(_labels(sector)),
        "agent": labelled("agent", order),
        "iteration": xr.Variable("iteration", np.arange(1, len(search.residuals) + 1)),
        **_provenance(sector),
    }
    found |= headlines(found)
    found["leakage"] = variable("leakage", np.nan)
    attributes = _attributes(problem, search)
    if problem.in_codes != problem.scenario:
        attributes[IN_CODES] = problem.in_codes.to_toml()
    attributes["warnings"] = as_lines(
        [*problem.caveats, *problem.clearing.markets.caveats, *negative_flows]
    )
    return found, attributes


def _joined(found: Variables) -> xr.Dataset:
    """Return a dataset of the variables that have a unit, with the rest as its coordinates."""
    coordinates: dict[Hashable, xr.Variable] = {}
    indexes = {}
    for name, each in found.items():
        if each.dims == (name,):
            indexes[name] = _index(name, tuple(each.values.tolist()), each.dtype.str)
            coordinates |= indexes[name].create_variables()
        elif "units" not in each.attrs:
            coordinates[name] = each
    return xr.Dataset(
        {name: each for name, each in found.items() if name not in coordinates},
        xr.Coordinates(coordinates, indexes),
    )


@lru_cache(maxsize=_INDEXES_KEPT)
def _index(dimension: str, codes: tuple[Hashable, ...], dtype: str) -> PandasIndex:
    """An index cannot be changed and is slow to make, so the runs of a model share it."""
    array = np.array(codes, dtype=dtype)
    return PandasIndex(array, dimension, coord_dtype=array.dtype)


@once_per_sector
def _labels(sector: Sector) -> Variables:
    """Return the coordinates that give each code its name, group or home."""
    dataset = sector.dataset
    regions = sector.calibration.regions
    activities = regions.layout.activities["activity"]
    labels = {}
    for dimension, table, key, columns, codes in (
        ("region", "regions", "region", ["country"], regions.name),
        ("country", "countries", "country", ["market"], None),
        ("market", "markets", "market", [], None),
        ("activity", "activities", "activity", ["group", "kind"], activities),
        ("product", "goods", "good", ["group"], product_names(dataset)),
        ("young_animal", "goods", "good", [], regions.layout.young_animals),
    ):
        rows = dataset[table]
        at = slice(None) if codes is None else pd.Index(rows[key]).get_indexer(list(codes))
        cells = {column: rows[column].to_numpy()[at] for column in (key, "label", *columns)}
        names = np.where(cells["label"] != "", cells["label"], cells[key])
        labels[f"{dimension}_label"] = labelled(dimension, names)
        labels |= {f"{dimension}_{name}": labelled(dimension, cells[name]) for name in columns}
    animal = labels["activity_kind"].values == "animal"
    labels["activity_unit"] = labelled("activity", np.where(animal, "1000 head", "1000 ha"))
    return labels


def _provenance(sector: Sector) -> Variables:
    status = sector.calibration.status[sector.calibration.grown]
    found = {
        "table": labelled("table", sector.provenance),
        "basis": labelled("basis", BASES),
        "provenance": variable("provenance", np.array(list(sector.provenance.values()))),
        "country_table": labelled("country_table", COUNTRY_TABLES),
        "country_provenance": variable("country_provenance", sector.country_provenance.copy()),
        "target_status": labelled("target_status", STATUSES),
        "elasticity_targets": variable("elasticity_targets", np.bincount(status, minlength=3)),
    }
    if sector.outlines:
        found["boundary"] = variable("boundary", text(sector.outlines))
    return found


def _failure(problem: ScenarioProblem, search: Search) -> str:
    gaps = pd.Series(np.abs(search.state.relative_gaps), problem.clearing.price_map.names)
    worst = ", ".join(f"{name} ({gap:.1e})" for name, gap in gaps.nlargest(_WORST_MARKETS).items())
    tolerance = problem.settings.tolerance
    verdict = f"above the tolerance of {tolerance:g}"
    if search.state.residual <= tolerance:
        verdict = "but the markets were cleared only roughly"
    return (
        f"No equilibrium after {len(search.residuals)} iterations: the residual is "
        f"{search.state.residual:.1e}, {verdict}. "
        f"The largest gaps: {worst}. {search.obstacle}".strip()
    )


def _attributes(problem: ScenarioProblem, search: Search) -> dict[str, object]:
    dataset = problem.sector.dataset
    settings = problem.settings
    return {
        "format_version": FORMAT_VERSION,
        "kind": "run",
        "package_version": __version__,
        "converged": int(search.converged),
        "iterations": len(search.residuals),
        "final_residual": search.state.residual,
        "tolerance": float(settings.tolerance),
        "failure": "" if search.converged else _failure(problem, search),
        "scenario_name": problem.scenario.name,
        "scenario": problem.scenario.to_toml(),
        "closure": problem.clearing.markets.name,
        "closure_parameters": json.dumps(problem.clearing.markets.parameters, sort_keys=True),
        "slopes": settings.slopes,
        "young_animals": settings.young_animals,
        "calibration": problem.sector.calibration.method,
        "dataset_name": dataset.name,
        "dataset_hash": problem.sector.dataset_hash,
        "base_year": dataset.year,
        **({"projected_from": dataset.projected_from} if dataset.projected_from else {}),
        "illustrative": int(dataset.illustrative),
        "sources": "\n".join(dataset.sources),
    }
