"""``agrisector run``."""

from dataclasses import fields
from pathlib import Path

import typer

from agrisector.cli import options


def run(
    scenario: options.ScenarioName = "carbon-price",
    data: options.Data = "example",
    closure: options.Closure = None,
    slopes: options.Slopes = "regional",
    young_animals: options.YoungAnimals = None,
    tolerance: options.Tolerance = 1e-6,
    max_iterations: options.MaxIterations = 100,
    scheduler: options.Scheduler = "sync",
    backend: options.Backend = "daqp",
    solver: options.Solver = None,
    calibration: options.Calibration = "elasticities",
    sensitivity: options.Sensitivity = False,
    out: options.Out = Path("results"),
) -> None:
    """Solve a scenario, and write results.nc and report.html."""
    from agrisector.cli.summary import print_summary
    from agrisector.linkage.loop import Iteration
    from agrisector.linkage.settings import Settings
    from agrisector.model import NotConvergedError, calibrate

    def say(line: str) -> None:
        typer.echo(line, err=True)

    def show(step: Iteration) -> None:
        where = f"  largest for {step.worst_market}" if step.residual > tolerance else ""
        say(f"  iteration {step.number:2}  residual {step.residual:.1e}{where}")

    settings = Settings(
        closure, slopes, young_animals, tolerance, max_iterations, scheduler, backend, solver
    )
    shocks, dataset = options.read_inputs(scenario, data, settings, out)
    say(f"Calibrating {len(dataset['regions'])} regions of {dataset.name}")
    model = calibrate(dataset, calibration)
    say(f"Solving {shocks.name}")
    chosen = {field.name: getattr(settings, field.name) for field in fields(settings)}
    try:
        result = model.run(shocks, **chosen, sensitivity=sensitivity, progress=show)
    except NotConvergedError as error:
        error.result.save(out)
        say(f"NOT CONVERGED. {out} holds the best point, for diagnosis only.")
        raise
    result.save(out)
    print_summary(result.dataset)
    typer.echo(f"Wrote {out / 'results.nc'} and {out / 'report.html'}")
