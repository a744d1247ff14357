"""Take a problem that is set up through the loop."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from functools import partial
from operator import attrgetter

import numpy as np

from agrisector.errors import InfeasibleError
from agrisector.linkage.clearing import LinearSupply
from agrisector.linkage.execution.batches import Batches, resident_batches
from agrisector.linkage.loop import Iteration, Search, iterate
from agrisector.linkage.prices import PriceMap
from agrisector.linkage.problem import ScenarioProblem, set_up
from agrisector.numerics.arrays import Mask, Matrix, Vector
from agrisector.numerics.qp import ConflictError
from agrisector.supply.accounts.figures import Accounts, accounts
from agrisector.supply.batch import Batch, Sums
from agrisector.supply.harvest import Commitment, commitment_of
from agrisector.supply.member_states import member_state_slopes
from agrisector.supply.programme.per_region import joined

Progress = Callable[[Iteration], None] | None


@dataclass(frozen=True)
class Start:
    """What is known of an equilibrium near the one that is sought."""

    prices: Vector  # (N,)
    held: tuple[Mask, ...] = ()  # for each batch, the limits that bind its regions
    unknowns: Vector = field(default_factory=lambda: np.zeros(0))  # of the closure


@dataclass(frozen=True)
class Solution:
    """Where the loop ended, and the regions' accounts there, one for each batch."""

    search: Search
    accounts: list[Accounts]
    held: tuple[Mask, ...] = ()  # as in Start


def find_equilibrium(
    problem: ScenarioProblem,
    progress: Progress = None,
    start: Start | None = None,
    with_causes: bool = True,
) -> Solution:
    """Run the loop from the base year, or from a ``start`` near the equilibrium.

    The causes of the changes in the regions' levels take time, so a caller that keeps none can do
    without.
    """
    if expected := problem.expected:
        return _after_surprise(
            problem, set_up(problem.sector, expected, problem.settings), progress
        )
    if start:
        problem.clearing.markets.start_from(start.unknowns)
    with _batches(problem) as batches:
        if start and start.held:
            names = batches.map(_first_region)
            batches.map(_start_from, dict(zip(names, start.held, strict=False)))
        near = start.prices if start else None
        search = _search(problem, _regions(problem, batches), progress, near)
        held = tuple(batches.map(attrgetter("held")))
        return Solution(search, _accounts(problem, batches, search, with_causes), held)


def _first_region(batch: Batch) -> str:
    return str(batch.calibration.regions.name[0])


def _start_from(batch: Batch, held: Mapping[str, Mask]) -> None:
    if _first_region(batch) in held:
        batch.start_from(held[_first_region(batch)])


def _after_surprise(
    problem: ScenarioProblem, expected: ScenarioProblem, progress: Progress
) -> Solution:
    """Plan at the equilibrium that farmers expect, and then clear the markets on the harvest."""
    with _batches(expected) as batches:
        planned = _search(expected, _regions(expected, batches), progress)
        if not planned.converged:
            return Solution(planned, _accounts(expected, batches, planned))
        prices = planned.state.cleared.prices
        national = expected.clearing.price_map.country_prices(prices)
        commitment = joined(batches.map(commitment_of, national))
        # The levels are decided in the plan, so their causes are the plan's.
        causes = [each.causes for each in _accounts(expected, batches, planned)]

    def counted_on(step: Iteration) -> None:
        if progress:
            progress(replace(step, number=len(planned.residuals) + step.number))

    with _batches(problem, commitment) as batches:
        regions = partial(_harvest, batches, problem.clearing.price_map, planned.state.supply)
        search = _search(problem, regions, counted_on, prices)
        harvested = _accounts(problem, batches, search, with_causes=False)
    return Solution(
        replace(search, residuals=planned.residuals + search.residuals),
        [replace(each, causes=own) for each, own in zip(harvested, causes, strict=True)],
    )


def _harvest(
    batches: Batches, price_map: PriceMap, planned: LinearSupply, prices: Vector
) -> LinearSupply:
    """Return the supply of regions that are bound to their plans.

    Young animals, claims and permits changed hands when the plans were made. Their markets keep
    the ``planned`` supply, and so its prices.
    """
    try:
        supply = solve_regions(batches, price_map, "regional", prices)
    except ConflictError as error:
        raise InfeasibleError(
            f"The herds cannot be fed after the unforeseen shock: {', '.join(error.limits)} lack "
            "fodder for animals that get no bought feed in the dataset. Make the loss of fodder "
            "smaller, or remove foreseen = false, so that herds can shrink."
        ) from None
    products = price_map.products
    inner = price_map.internal
    slopes = np.zeros_like(supply.slopes)
    slopes[products, products] = supply.slopes[products, products]
    slopes[inner, inner] = planned.slopes[inner, inner]
    settled = planned.quantities[inner] + slopes[inner, inner] @ (prices - planned.prices)[inner]
    return LinearSupply(prices, np.append(supply.quantities[products], settled), slopes)


def _batches(
    problem: ScenarioProblem, commitment: Commitment | None = None
) -> AbstractContextManager[Batches]:
    settings = problem.settings
    return resident_batches(
        problem.sector.calibration, problem.policy, settings.backend, settings.scheduler, commitment
    )


def _regions(problem: ScenarioProblem, batches: Batches) -> Callable[[Vector], LinearSupply]:
    return partial(solve_regions, batches, problem.clearing.price_map, problem.settings.slopes)


def _search(
    problem: ScenarioProblem,
    regions: Callable[[Vector], LinearSupply],
    progress: Progress,
    near: Vector | None = None,
) -> Search:
    settings = problem.settings
    if near is None:
        start = problem.first_prices()
    else:  # The first step may be the last, so its error must be well within the tolerance.
        start = problem.clearing.clear(regions(near), residual=np.sqrt(settings.tolerance) / 10)
    return iterate(
        problem.clearing, regions, start, settings.tolerance, settings.max_iterations, progress
    )


def _accounts(
    problem: ScenarioProblem, batches: Batches, search: Search, with_causes: bool = True
) -> list[Accounts]:
    """Return each batch's accounts where the search ended. That is the batches' last task."""
    prices = problem.clearing.price_map.country_prices(search.state.cleared.prices)
    return batches.finish(accounts, prices, with_causes)


def solve_regions(
    batches: Batches, price_map: PriceMap, method: str, prices: Vector
) -> LinearSupply:
    """Solve every region at these prices (N,), and sum by member state and then by market.

    A market's net supply is the sum of ``C'z`` over its regions, and its slopes that of ``C'HC``
    (Heckelei 2002), or Britz's approximation of it if ``method`` is "member-state".
    """
    answers = batches.map(_sums_or_conflicts, price_map.country_prices(prices), method)
    sums = [answer for answer in answers if isinstance(answer, Sums)]
    if conflicts := [answer for answer in answers if isinstance(answer, dict)]:
        raise ConflictError({name: limits for part in conflicts for name, limits in part.items()})
    countries, columns = price_map.driver.shape
    quantities = np.zeros((countries, columns))
    slopes = np.zeros((countries, columns, columns))
    for part in sums:
        quantities[part.countries] += part.quantities
        if part.slopes is not None:
            slopes[part.countries] += part.slopes
    if parts := [(part.countries, part.aggregate) for part in sums if part.aggregate]:
        slopes = member_state_slopes(parts, countries)
    return LinearSupply(prices, price_map.quantities(quantities), price_map.slopes(slopes))


def _sums_or_conflicts(
    batch: Batch, prices: Matrix, method: str
) -> Sums | dict[str, Sequence[str]]:
    """An infeasible batch does not stop the others, so that all such regions get named."""
    try:
        return batch.respond(prices, method)
    except ConflictError as error:
        return error.limits
