"""Print the table of docs/performance.md: python benchmarks/speed.py [DATASET]

Without a dataset, the example stands in for the real one. All times are CPU time on one thread.
"""

import os
import shutil
import tempfile
import time
import warnings
from functools import partial
from pathlib import Path
from statistics import median

import baseline
import numpy as np
from measure import cpu_seconds, heading, in_process, real_data, row
from threadpoolctl import threadpool_limits

import agrisector as ag
from agrisector.linkage.problem import ScenarioProblem, set_up
from agrisector.linkage.settings import Settings
from agrisector.supply.batch import Batch

SCENARIO = "carbon-price"
OTHER_SCENARIOS = ("drought", "free-trade", "livestock-tax", "no-coupled-support", "swine-fever")
VARY = {"carbon_price": (0, 200), "yield:crops": (0.9, 1.1)}
DRAWS = 64
ELASTICITY_DRAWS = 12
TOLERANCE = 1e-8
IMPORT = "import xarray, scipy.linalg, netCDF4"
REPEATS = 3
PATHS = 20  # so that ours, like the baseline, is timed over more than a moment of the machine


def times_faster(label: str, ours: float, theirs: float, target: object = "") -> None:
    row(
        label,
        _time(ours),
        f"{_time(theirs)}, baseline",
        f"{theirs / ours:.0f} times faster",
        target,
    )


def over_import(label: str, ours: float, imports: float, target: object = "") -> None:
    row(label, _time(ours), f"{_time(imports)}, import", f"{ours / imports:.2f} imports", target)


def _time(seconds: float) -> str:
    return f"{1e3 * seconds:.1f} ms" if seconds < 0.1 else f"{seconds:.2f} s"


def import_time() -> float:
    return in_process("-c", IMPORT).cpu


def commands(label: str, data: object, scratch: Path, target: float) -> None:
    """Time the command with a full and an empty cache, and the import between the runs."""
    run = partial(in_process, "-m", "agrisector", "run", "--data", data, "--out", scratch / "out")
    first = []
    later = []
    imports = []
    for _ in range(REPEATS):
        shutil.rmtree(scratch / "cache", ignore_errors=True)
        first.append(run())
        imports.append(import_time())
        later.append(run())
    for kind, runs, aim in (("cached", later, target), ("the first time", first, "")):
        name = f"`agrisector run` {label}, {kind} ({max(r.megabytes for r in runs):.0f} MB)"
        over_import(name, median(each.cpu for each in runs), median(imports), aim)


def further_runs(label: str, model: ag.Model) -> None:
    """No scenario is timed twice, and each figure has its own timings of the import around it."""
    model.run("mercosur")
    imports = [import_time()]

    def report(name: str, taken: float, target: object = "") -> None:
        imports.append(import_time())
        over_import(name, taken, median(imports[-3:]), target)

    def taxed(price: float) -> ag.Scenario:
        return ag.Scenario(name="tax", shocks=(ag.Shock(target="carbon_price", set=price),))

    taken = [cpu_seconds(partial(model.run, taxed(price))) for price in (90, 95, 100, 105, 110)]
    report(f"One more carbon price on calibrated {label}", median(taken), 0.2)
    taken = [cpu_seconds(partial(model.run, name)) for name in OTHER_SCENARIOS]
    report("One more scenario, median of five others", median(taken))
    model.sweep(SCENARIO, VARY, draws=1)  # imports what makes Sobol points
    swept = cpu_seconds(lambda: solved(model.sweep(SCENARIO, VARY, draws=DRAWS)))
    report(f"One draw of a sweep of {DRAWS} on {label}, one worker", swept / DRAWS, 0.2)
    swept = cpu_seconds(lambda: solved(model.sweep(SCENARIO, draws=ELASTICITY_DRAWS)))
    report(f"One of {ELASTICITY_DRAWS} draws that calibrate anew", swept / ELASTICITY_DRAWS)


def solved(result: ag.Result) -> None:
    if not result.converged:
        raise SystemExit(result.dataset.attrs["failure"])


def pass_time(problem: ScenarioProblem, path: list[np.ndarray], slopes: str | None) -> float:
    """Return the median time to solve all regions at the baseline's prices, the first left out."""
    times = []
    for _ in range(PATHS):
        batch = Batch(problem.sector.calibration, problem.policy)
        prices = map(problem.clearing.price_map.country_prices, path)
        times += [cpu_seconds(partial(batch.respond, each, slopes)) for each in prices][1:]
    return median(times)


def against_baseline(dataset: ag.Dataset) -> str:
    """Print the rows, and return a sentence on how the two methods got there."""
    model = ag.calibrate(dataset)
    model.run("base")  # both methods find the closure calibrated
    problem = set_up(model._sector, ag.Scenario.load(SCENARIO), Settings())
    slow = baseline.run(problem, TOLERANCE)
    tolerance = max(10 ** np.ceil(np.log10(min(slow.residuals))), TOLERANCE)
    steps = next(i for i, residual in enumerate(slow.residuals) if residual <= tolerance)

    def whole(on: ag.Model) -> float:
        return cpu_seconds(lambda: on.run(SCENARIO, tolerance=tolerance))

    label = f"A whole `armington` scenario at CAPRI size, to {tolerance:.0e}"
    times_faster(label, median(whole(model) for _ in range(5)), slow.seconds[steps], 100)
    # A copy is not looked up in the cache, so its first run builds the base year's programmes.
    fresh = median(whole(ag.calibrate(dataset.with_tables())) for _ in range(REPEATS))
    times_faster("The same as a model's first run", fresh, slow.seconds[steps])
    theirs = median(slow.passes[1:])
    times_faster("Solving all regions once", pass_time(problem, slow.prices, None), theirs, 200)
    times_faster("The same with slopes", pass_time(problem, slow.prices, "regional"), theirs)

    result = model.run(SCENARIO, tolerance=tolerance)
    price_map = problem.clearing.price_map
    their_prices = slow.prices[steps][price_map.products].reshape(price_map.shape)[:, 0]
    our_prices = result.dataset["price"].sel(case="scenario").values[price_map.markets]
    return (
        f"agrisector takes {result.iterations} iterations and the baseline {steps + 1}. "
        f"Their prices agree to {np.nanmax(np.abs(their_prices / our_prices - 1)):.0e}."
    )


def main(scratch: Path) -> None:
    os.environ |= {"AGRISECTOR_CACHE": str(scratch / "cache"), "OPENBLAS_NUM_THREADS": "1"}
    warnings.simplefilter("ignore", ag.RunWarning)
    start = time.monotonic()
    data = real_data() or "example"
    name = Path(data).stem
    capri = scratch / "capri"
    in_process("-m", "agrisector", "data", "example", capri, "--size", "capri")
    heading("What", "agrisector", "Against", "Ratio", "Target")
    # The commands come first: a child's peak memory counts that of this process.
    commands(f"on {name}", data, scratch, 2)
    commands("at CAPRI size", capri, scratch, 2.5)
    with threadpool_limits(1):
        further_runs(name, ag.calibrate(ag.load(data)))
        remark = against_baseline(ag.load(capri))
    print(f"\n{remark}\n\nThe benchmark took {time.monotonic() - start:.0f} s.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
