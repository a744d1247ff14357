"""How the headline results of a run depend on each group of elasticities."""

from dataclasses import replace

import numpy as np
import xarray as xr

from agrisector.errors import NoEquilibriumError
from agrisector.linkage.problem import ScenarioProblem, set_up
from agrisector.linkage.results.assembly import assemble
from agrisector.linkage.results.caveats import with_warnings
from agrisector.linkage.results.variables import text, variable
from agrisector.linkage.run.elasticities import GROUPS, scaled, why_unused
from agrisector.linkage.solve import Start, find_equilibrium
from agrisector.numerics.arrays import Vector

TOLERANCE = 1e-9  # of the equilibria that are compared; far below what the step moves
_STEP = 1e-3  # in the logarithm of the elasticities


def with_sensitivity(results: xr.Dataset, problem: ScenarioProblem, prices: Vector) -> xr.Dataset:
    """Add the derivative of each scenario headline in the logarithm of each group.

    A small change in a group opens small gaps at the equilibrium's ``prices``. One Newton step
    from there closes them, as in the implicit function theorem, and the next iteration checks it.
    """
    settings = replace(problem.settings, slopes="regional")
    derivatives = []
    for name, group in GROUPS.items():
        nearby = set_up(scaled(problem.sector, {name: np.exp(_STEP)}), problem.scenario, settings)
        moved = assemble(nearby, find_equilibrium(nearby, start=Start(prices)))
        if not moved.attrs["converged"]:
            raise NoEquilibriumError(
                f"sensitivity, {group.label}: {moved.attrs['failure']} Run without it."
            )
        derivatives.append((moved["headline"].values[1] - results["headline"].values[1]) / _STEP)
    causes = filter(None, (why_unused(problem.sector, name) for name in GROUPS))
    results = with_warnings(
        results, (f"{cause} No result is sensitive to them." for cause in causes)
    )
    return results.assign(
        sensitivity=variable("sensitivity", np.array(derivatives).T)
    ).assign_coords(
        elasticity_group=text(GROUPS),
        elasticity_group_label=("elasticity_group", text(g.label for g in GROUPS.values())),
    )
