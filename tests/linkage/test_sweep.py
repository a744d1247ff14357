from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pytest
import xarray as xr

import agrisector as ag
from agrisector.linkage.ensemble.design import make_design
from agrisector.linkage.ensemble.draws import KEPT, distance, run_draw, start_left_by
from agrisector.linkage.ensemble.effects import without_effect
from agrisector.linkage.ensemble.starts import FIRST_WAVE, waves
from agrisector.linkage.settings import Settings
from agrisector.linkage.solve import Start
from agrisector.market.closures.armington import clearing
from agrisector.result import RunWarning
from tests.small import scenario, shock, small_dataset

RANGES = {"carbon_price": (0, 200), "yield:cereals@AA": (0.8, 1.2), "elasticity:demand": (0.5, 2)}


def test_a_grid_equals_single_runs(small_model):
    vary = {"carbon_price": [20, 80], "yield:cereals@AA": [0.9, 1.0, 1.1]}
    swept = small_model.sweep("carbon-price", vary, closure="net-trade").dataset
    assert swept["input"].values.tolist() == [[c, y] for c in (20, 80) for y in (0.9, 1.0, 1.1)]
    shocks = shock("carbon_price", set=80), shock("yield", "cereals", where=["AA"], multiply=0.9)
    alone = small_model.run(scenario(*shocks), "net-trade").dataset
    for name in ("headline", "level", "price", "welfare_change"):
        xr.testing.assert_allclose(swept[name].sel(draw=3, drop=True), alone[name], rtol=1e-12)


def test_a_factor_on_elasticities_equals_a_dataset_that_has_them(small_model):
    swept = small_model.sweep("carbon-price", {"elasticity:regional_supply": [2]}).dataset
    table = small_model.dataset["activities"]
    doubled = small_model.dataset.with_tables(
        activities=table.assign(elasticity=2 * table["elasticity"])
    )
    alone = ag.calibrate(doubled).run("carbon-price").dataset
    np.testing.assert_allclose(swept["level"][0], alone["level"], rtol=1e-9)


def test_sobol_draws_fill_each_range_evenly_and_follow_the_seed():
    from agrisector.linkage.ensemble.design import make_design

    first, again, other = (make_design(scenario(), RANGES, 16, seed).values for seed in (1, 1, 2))
    low, high = np.array(list(RANGES.values())).T
    sixteenths = np.sort(np.floor(16 * (first - low) / (high - low)), axis=0)
    assert (sixteenths == np.arange(16)[:, None]).all()
    assert (first == again).all() and (first != other).all()


def test_a_failed_draw_is_recorded_with_its_reason(small_model, tmp_path):
    small_model.sweep("base", {"min_level:crops": [0.5, 3]}, out=tmp_path)
    result = ag.Result.load(tmp_path)
    swept = result.dataset
    assert not result.converged and swept["converged"].values.tolist() == [1, 0]
    assert "region AA11" in swept["failure"].values[1] and swept["failure"].values[0] == ""
    assert swept["headline"][1].isnull().all() and swept["headline"][0].notnull().all()


class Stop(Exception):
    pass


def stop_after(count):
    def progress(done, _):
        if done == count:
            raise Stop

    return progress


def test_an_interrupted_sweep_resumes_and_never_mixes_with_another(small_model, tmp_path):
    sweep = {"scenario": "base", "vary": RANGES, "draws": 6, "closure": "net-trade"}
    with pytest.raises(Stop):
        small_model.sweep(**sweep, out=tmp_path, progress=stop_after(4))
    with pytest.raises(ag.InputError, match="unfinished sweep with other"):
        small_model.sweep(**sweep, seed=1, out=tmp_path)
    damaged = next(tmp_path.glob("*/*.npz"))
    damaged.write_bytes(damaged.read_bytes()[:500])
    seen = []
    resumed = small_model.sweep(**sweep, out=tmp_path, progress=lambda done, _: seen.append(done))
    assert seen == [4, 5, 6]
    assert resumed.dataset.identical(small_model.sweep(**sweep, scheduler="threads").dataset)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["report.html", "results.nc"]


def test_every_fault_of_a_design_is_reported(small_model):
    vary = {"carbon_prize": (0, 1), "elasticity:demnd": (1, 2), "yield": (-1, 1), "cost": (2, 1)}
    with pytest.raises(ag.InputError) as raised:
        small_model.sweep("base", vary, draws=0)
    hints = ["draws: is 0", '"carbon_price"', '"demand"', "negative", "low end"]
    assert all(hint in problem for hint, problem in zip(hints, raised.value.problems, strict=True))
    with pytest.raises(ag.InputError, match="shock1 or shock2"):
        small_model.sweep("drought", {"yield": [1]})
    with pytest.raises(ag.InputError, match="soft_wheat"):
        small_model.sweep("base", {"yield:soft_weat": [1]})


def test_elasticities_that_howitt_never_reads_are_refused_or_named():
    model = ag.calibrate(small_dataset(), "howitt")
    with pytest.raises(ag.InputError, match="elasticity:regional_supply: Howitt's"):
        model.sweep("carbon-price", {"elasticity:regional_supply": [0.5, 2]})
    with pytest.warns(RunWarning, match="No result is sensitive to them"):
        model.run("carbon-price", "fixed", sensitivity=True)


@pytest.mark.parametrize("draws", [None, 2])
@pytest.mark.parametrize("idle", ["elasticity:armington", "max_level:broilers"])
def test_a_parameter_without_effect_is_named(small_model, idle, draws):
    vary = {"carbon_price": [20, 80], idle: [2, 3]}
    with pytest.warns(RunWarning) as caught:
        result = small_model.sweep("carbon-price", vary, draws=draws, closure="net-trade")
    (warning,) = result.warnings
    assert warning.startswith(f"Varying {idle} from 2") and "changes no result" in warning
    assert [str(each.message) for each in caught] == [warning]


def test_later_draws_start_nearby_and_do_not_depend_on_how_the_sweep_ran(small_model, tmp_path):
    sweep = {"scenario": "carbon-price", "vary": {"carbon_price": np.linspace(40, 70, 12)}}
    whole = small_model.sweep(**sweep).dataset
    for draw in np.argsort(whole["iterations"].values)[:2]:
        price = float(whole["input"][draw, 0])
        alone = small_model.run(scenario(shock("carbon_price", set=price)), tolerance=1e-10)
        assert whole["iterations"][draw] < alone.iterations - 1
        xr.testing.assert_allclose(whole["level"].sel(draw=draw, drop=True), alone.dataset["level"])
    with pytest.raises(Stop):
        small_model.sweep(**sweep, out=tmp_path, progress=stop_after(FIRST_WAVE + 1))
    min(tmp_path.glob("*/*.npz")).unlink()
    resumed = small_model.sweep(**sweep, out=tmp_path, scheduler="threads").dataset
    assert resumed.identical(whole)


def test_a_draw_starts_its_markets_where_a_neighbour_ended_if_that_fits(small_model):
    arguments = small_model._sector, ag.Scenario.load("carbon-price"), {}
    settings = Settings(tolerance=1e-10)
    plain = run_draw(*arguments, settings=settings)
    start = start_left_by(plain)
    steps = []
    for unknowns in (start.unknowns, start.unknowns[1:]):
        with patch.object(clearing, "ArmingtonJacobian", wraps=clearing.ArmingtonJacobian) as spy:
            again = run_draw(*arguments, replace(start, unknowns=unknowns), settings=settings)
        assert distance(again, plain) < 1e-9
        steps.append(spy.call_count)
    assert steps[0] <= 1 < steps[1]


def test_the_trace_of_a_start_is_told_from_a_small_effect():
    vary = {"carbon_price": range(6), "yield": [1, 2]}
    design = make_design(ag.Scenario.load("base"), vary, None, 0)

    def solved(values, trace=0.0):
        figures = np.array([1 + 1e-8 * values[0] + trace])
        return dict.fromkeys(KEPT, figures) | {"failure": np.array("")}

    draws = {n: solved(values, 1e-7 * (n % 3)) for n, values in enumerate(design.values)}
    (warning,) = without_effect(design, draws, solved, 1e-6)
    assert warning.startswith("Varying yield")


def test_a_draw_that_its_start_misleads_is_solved_from_the_base_year(small_model):
    arguments = small_model._sector, ag.Scenario.load("carbon-price"), {}
    plain = run_draw(*arguments, settings=Settings())
    few = Settings(max_iterations=int(plain["iterations"]))
    far = Start(plain["prices"] * np.linspace(0.01, 30, len(plain["prices"])))
    assert distance(run_draw(*arguments, far, settings=few), plain) == 0


@pytest.mark.parametrize("count", [1, 8, 9, 500, 5000])
def test_every_draw_is_in_one_wave(count):
    design = make_design(ag.Scenario.load("base"), {"carbon_price": range(count)}, None, 0)
    found = waves(design)
    assert sorted(number for wave in found for number in wave) == list(range(count))
    assert all(found) and {0, count - 1} <= set(found[0])
