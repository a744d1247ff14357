"""One draw of a sweep: its run, and the part of its results that the sweep keeps."""

import numpy as np
from numpy.typing import NDArray

from agrisector.data.scenario import Scenario
from agrisector.errors import AgrisectorError
from agrisector.linkage.problem import set_up
from agrisector.linkage.results.assembly import unjoined
from agrisector.linkage.run.elasticities import scaled
from agrisector.linkage.sector import Sector
from agrisector.linkage.settings import Settings
from agrisector.linkage.solve import Start, find_equilibrium

KEPT = (
    "headline",
    "leakage",
    "level",
    "production",
    "price",
    "young_animal_price",
    "farm_income",
    "emissions",
    "welfare_change",
)
# Kept too, but a draw saved by release 0.1 lacks it and is still good.
KEPT_LATER = ("emission_cut",)
# What two draws are compared on. Leakage follows from the headlines, and so does welfare at home.
_COMPARED = ("headline", "level", "production", "price", "young_animal_price", "farm_income")
_OF_START = ("prices", "unknowns", "held_")

# ``iterations`` and ``failure``; unless the draw failed, also KEPT, ``agent`` and ``warnings``,
# and what another draw may start from: ``prices``, the closure's ``unknowns``, and ``held_0`` and
# so on for the batches. Its ``leakage`` is worked out when the draws are joined.
Draw = dict[str, NDArray[np.generic]]


def run_draw(
    sector: Sector,
    scenario: Scenario,
    factors: dict[str, float],
    start: Start | None = None,
    *,
    settings: Settings,
) -> Draw:
    """Solve one draw in this task. One without an equilibrium returns its reason.

    If the ``start`` leads nowhere, the draw is solved from the base year, as a single run would be.
    """
    draw = _attempt(sector, scenario, factors, start, settings)
    if start and not is_solved(draw):
        return _attempt(sector, scenario, factors, None, settings)
    return draw


def _attempt(
    sector: Sector,
    scenario: Scenario,
    factors: dict[str, float],
    start: Start | None,
    settings: Settings,
) -> Draw:
    try:
        problem = set_up(scaled(sector, factors), scenario, settings)
        fits = start and start.prices.shape == problem.clearing.price_map.base.shape
        solution = find_equilibrium(problem, start=start if fits else None, with_causes=False)
        variables, attributes = unjoined(problem, solution)
    except (AgrisectorError, ArithmeticError, np.linalg.LinAlgError) as error:
        return {"iterations": np.array(0), "failure": np.array(str(error) or repr(error))}
    draw = {name: np.array(attributes[name]) for name in ("iterations", "failure")}
    if attributes["converged"]:
        draw |= {name: variables[name].values for name in (*KEPT, *KEPT_LATER)}
        draw["agent"] = variables["agent"].values.astype(str)
        draw["warnings"] = np.array(attributes["warnings"])
        draw["prices"] = solution.search.state.cleared.prices
        draw["unknowns"] = problem.clearing.markets.unknowns
        draw |= {f"held_{batch}": held for batch, held in enumerate(solution.held)}
    return draw


def start_left_by(draw: Draw) -> Start | None:
    """Return a draw's equilibrium; None if it has none, or was saved by release 0.1.0."""
    if "prices" not in draw:
        return None
    batches = sum(name.startswith("held_") for name in draw)
    held = (draw[f"held_{batch}"].astype(bool, copy=False) for batch in range(batches))
    unknowns = draw.get("unknowns", np.zeros(0)).astype(float, copy=False)
    return Start(draw["prices"].astype(float, copy=False), tuple(held), unknowns)


def without_start(draw: Draw) -> Draw:
    """Return a draw that no other will start from, and that so takes less room."""
    return {name: own for name, own in draw.items() if not name.startswith(_OF_START)}


def is_solved(draw: Draw) -> bool:
    return not draw["failure"].item()


def distance(one: Draw, other: Draw) -> float:
    """Return the largest gap between two solved draws, each over its variable's largest figure."""
    gaps = []
    for name in _COMPARED:
        first = np.nan_to_num(one[name].astype(float))
        second = np.nan_to_num(other[name].astype(float))
        gaps.append(np.abs(first - second).max(initial=0.0) / np.abs(first).max(initial=1.0))
    return float(max(gaps))
