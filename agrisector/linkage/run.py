"""Solve one scenario, from the calibrated sector to the dataset of results."""

from collections.abc import Callable
from functools import partial

import numpy as np
import xarray as xr
from threadpoolctl import threadpool_limits

from agrisector.data.scenario import Scenario
from agrisector.linkage.clearing import LinearSupply
from agrisector.linkage.execution import Batches, resident_batches
from agrisector.linkage.loop import Iteration, iterate
from agrisector.linkage.prices import PriceMap
from agrisector.linkage.problem import set_up
from agrisector.linkage.results.assembly import assemble
from agrisector.linkage.sector import Sector
from agrisector.linkage.settings import Settings
from agrisector.numerics.arrays import Vector
from agrisector.supply.accounts import accounts
from agrisector.supply.batch import Batch
from agrisector.supply.member_states import member_state_slopes


def run_scenario(
    sector: Sector,
    scenario: Scenario,
    settings: Settings,
    progress: Callable[[Iteration], None] | None = None,
) -> xr.Dataset:
    """Return the results, whose attribute ``converged`` says whether they are an equilibrium."""
    # The matrices are small: threads inside BLAS would only compete with those of dask.
    with threadpool_limits(1):
        problem = set_up(sector, scenario, settings)
        prices = problem.clearing.price_map
        with resident_batches(
            sector.calibration, problem.policy, settings.backend, settings.scheduler
        ) as batches:
            search = iterate(
                problem.clearing,
                partial(sweep, batches, prices, settings.slopes),
                problem.first_prices(),
                settings.tolerance,
                settings.max_iterations,
                progress,
            )
            regional = batches.map(accounts, prices.country_prices(search.state.cleared.prices))
        return assemble(problem, search, regional)


def sweep(batches: Batches, price_map: PriceMap, method: str, prices: Vector) -> LinearSupply:
    """Solve every region at these prices, and sum by member state and then by market."""
    sums = batches.map(Batch.sweep, price_map.country_prices(prices), method)
    countries, columns = price_map.driver.shape
    quantities, slopes = np.zeros((countries, columns)), np.zeros((countries, columns, columns))
    for part in sums:
        quantities[part.countries] += part.quantities
        if part.slopes is not None:
            slopes[part.countries] += part.slopes
    if parts := [(part.countries, part.aggregate) for part in sums if part.aggregate]:
        slopes = member_state_slopes(parts, countries)
    return LinearSupply(prices, price_map.quantities(quantities), price_map.slopes(slopes))
