"""Run the draws of a sweep, one to a dask task, and join them into one dataset."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import xarray as xr

from agrisector.linkage.ensemble.design import Design
from agrisector.linkage.ensemble.draws import (
    KEPT,
    KEPT_LATER,
    Draw,
    distance,
    is_solved,
    run_draw,
    without_start,
)
from agrisector.linkage.ensemble.effects import refuse_unused, without_effect
from agrisector.linkage.ensemble.starts import Neighbours, waves
from agrisector.linkage.ensemble.store import DrawStore, identity_of
from agrisector.linkage.execution.batches import connected, each_as_done
from agrisector.linkage.problem import set_up
from agrisector.linkage.results.assembly import assemble
from agrisector.linkage.results.caveats import with_warnings
from agrisector.linkage.results.leakage import leakage
from agrisector.linkage.results.shocks import IN_CODES
from agrisector.linkage.results.variables import text, variable
from agrisector.linkage.sector import Sector
from agrisector.linkage.settings import Settings
from agrisector.linkage.solve import find_equilibrium
from agrisector.numerics.arrays import Vector
from agrisector.numerics.threads import one_thread

_OF_THE_DATASET = ("provenance", "elasticity_targets", "boundary")


def run_sweep(
    sector: Sector,
    design: Design,
    settings: Settings,
    store: DrawStore | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> xr.Dataset:
    """Return all draws, failed ones included. Those already in the ``store`` are not run again."""
    refuse_unused(sector, design)
    with one_thread():
        first_scenario, _ = design.at(design.values[0])
        first = set_up(sector, first_scenario, settings)
        markets = first.clearing.markets
        in_one_task = replace(first.settings, scheduler="sync")
        identity = identity_of(sector, design, first.settings, markets.parameters)
        unshocked = design.scenario.model_copy(update={"shocks": ()})
        base_problem = set_up(sector, unshocked, in_one_task)
        base = assemble(base_problem, find_equilibrium(base_problem))

        def solve_at(values: Vector) -> Draw:
            return run_draw(sector, *design.at(values), settings=in_one_task)

        def confirm(saved: dict[int, Draw]) -> dict[int, Draw] | None:
            usable = {n: draw for n, draw in saved.items() if _fits(draw, base, design, n)}
            if markets.parameters and not _repeatable(usable, design, solve_at, settings.tolerance):
                return None
            return usable

        draws = store.resume(identity, confirm) if store else {}
        total = len(design.values)

        in_waves = waves(design)
        last_wave = set(in_waves[-1])

        def keep(number: int, draw: Draw) -> None:
            draw = without_start(draw) if number in last_wave else draw
            if store:
                store.save(number, draw)
            draws[number] = draw
            if progress:
                progress(len(draws), total)

        task = partial(run_draw, settings=in_one_task)
        earlier: list[int] = []
        with connected(settings.scheduler if len(draws) < total else "sync") as scheduler:
            for wave in in_waves:
                neighbours = Neighbours(design, {number: draws[number] for number in earlier})
                waiting = {
                    number: (*design.at(design.values[number]), neighbours.start_of(number))
                    for number in wave
                    if number not in draws
                }
                if waiting:
                    each_as_done(task, sector, waiting, scheduler, keep)
                earlier += wave
        idle = without_effect(design, draws, solve_at, settings.tolerance)
        warnings = [*markets.caveats, *idle]
    in_order = [draws[number] for number in range(total)]
    for draw in in_order:
        warnings += str(draw.get("warnings", "")).splitlines()
    results = _joined(base, design, in_order)
    placed = design.scenario.numbered()
    shocks = tuple(sector.scope.names.in_codes(shock, place)[0] for place, shock in placed)
    if shocks != design.scenario.shocks:
        results.attrs[IN_CODES] = design.scenario.model_copy(update={"shocks": shocks}).to_toml()
    return with_warnings(results, warnings)


def _fits(draw: Draw, base: xr.Dataset, design: Design, number: int) -> bool:
    """Whether a draw of an earlier release was solved, and has the shapes of today's results."""
    if number >= len(design.values) or not all(name in draw for name in KEPT):
        return False
    return all(draw[name].shape == base[name].shape for name in KEPT if name != "welfare_change")


def _repeatable(
    draws: dict[int, Draw], design: Design, solve_at: Callable[[Vector], Draw], tolerance: float
) -> bool:
    """Whether draws of a closure with unrecorded parameters come out the same under today's.

    Three are solved again: the first, the last, and the one that moves prices most.
    """
    if not draws:
        return True

    def price_change(number: int) -> float:
        base, scenario = draws[number]["price"].astype(float)
        return float(np.nansum(np.abs(scenario - base)))

    for number in sorted({min(draws), max(draws), max(draws, key=price_change)}):
        again = solve_at(design.values[number])
        if not is_solved(again) or distance(draws[number], again) > tolerance:
            return False
    return True


def _joined(base: xr.Dataset, design: Design, draws: list[Draw]) -> xr.Dataset:
    """Stack the draws, with the labels and the attributes of the ``base`` run."""
    solved = {number: draw for number, draw in enumerate(draws) if is_solved(draw)}
    own_agents = [agent for draw in solved.values() for agent in draw["agent"].tolist()]
    agents = list(dict.fromkeys([*base["agent"].values, *own_agents]))
    names = [*KEPT, *KEPT_LATER, *(name for name in _OF_THE_DATASET if name in base)]
    results = base[names].reindex(agent=text(agents))
    for name in (*KEPT, *KEPT_LATER):
        stacked = np.full((len(draws), *results[name].shape), np.nan)
        for number, draw in solved.items():
            values = draw.get(name, np.array(np.nan))
            if name == "welfare_change":
                values = values @ (draw["agent"][:, None] == np.array(agents))
            stacked[number] = values
        results[name] = (("draw", *base[name].dims), stacked, base[name].attrs)
    iterations = np.array([draw["iterations"] for draw in draws])
    failed = len(draws) - len(solved)
    results = results.assign(
        input=variable("input", design.values),
        converged=variable("converged", np.array([is_solved(draw) for draw in draws], dtype=int)),
        failure=variable("failure", text(draw["failure"] for draw in draws)),
        iterations=variable("iterations", iterations),
    )
    results = results.assign_coords(
        draw=np.arange(len(draws)),
        parameter=text(parameter.name for parameter in design.parameters),
        parameter_label=("parameter", text(parameter.label for parameter in design.parameters)),
        parameter_unit=("parameter", text(parameter.unit for parameter in design.parameters)),
        parameter_target=("parameter", text(parameter.target for parameter in design.parameters)),
    )
    del results.attrs["final_residual"]
    results = results.assign_attrs(
        kind="sweep",
        design=design.kind,
        seed=design.seed,
        scenario=design.scenario.to_toml(),
        converged=int(not failed),
        iterations=int(iterations.max()),
        failure=f"{failed} of {len(draws)} draws found no equilibrium." if failed else "",
    )
    return results.assign(leakage=results["leakage"].copy(data=leakage(results)))
