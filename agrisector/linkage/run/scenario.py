"""Run one scenario on a calibrated sector."""

from collections.abc import Callable
from dataclasses import replace

import xarray as xr

from agrisector.data.scenario import Scenario
from agrisector.linkage.execution.batches import connected
from agrisector.linkage.loop import Iteration
from agrisector.linkage.problem import set_up
from agrisector.linkage.results.assembly import assemble
from agrisector.linkage.run import sensitivity
from agrisector.linkage.run.decomposition import check_decomposable, with_decomposition
from agrisector.linkage.sector import Sector
from agrisector.linkage.settings import Settings
from agrisector.linkage.solve import find_equilibrium
from agrisector.numerics.threads import one_thread


def run_scenario(
    sector: Sector,
    scenario: Scenario,
    settings: Settings,
    progress: Callable[[Iteration], None] | None = None,
    with_sensitivity: bool = False,
    decompose: bool = False,
) -> xr.Dataset:
    """Return the results, whose attribute ``converged`` says whether they are an equilibrium."""
    if decompose:
        check_decomposable(scenario)
    with one_thread():
        problem = set_up(sector, scenario, settings)
        with connected(settings.scheduler) as scheduler:
            settings = replace(problem.settings, scheduler=scheduler)
            if with_sensitivity:
                settings = replace(
                    settings, tolerance=min(settings.tolerance, sensitivity.TOLERANCE)
                )
            problem = replace(problem, settings=settings)
            solution = find_equilibrium(problem, progress)
            results = assemble(problem, solution)
            if with_sensitivity and results.attrs["converged"]:
                prices = solution.search.state.cleared.prices
                results = sensitivity.with_sensitivity(results, problem, prices)
            if decompose and results.attrs["converged"]:
                results = with_decomposition(results, problem)
            return results
