"""Two published models of California, from the Water Systems Management Lab at UC Merced."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from agrisector.supply.farm import Farm

pytestmark = pytest.mark.shared_data
FORM = {"method": "land-elasticities", "land_cost": "exponential"}


def tables(region, data, others, floor=0.0):
    key = {"region": region, "activity": data["crops"]}
    activities = key | {
        "level": data["area"],
        "price": data["price"],
        "yield": data["yields"],
        "elasticity": data["theta"],
        "substitution": data["sigma"],
    }
    water = {"amount": data["water_per_acre"], "price": data["water_price"], "floor": floor}
    inputs = [key | {"input": "water"} | water] + [
        key | {"input": name, "amount": 1, "price": data[f"{name}_cost"], "floor": 0.0}
        for name in ("land", *others)
    ]
    return pd.DataFrame(activities), pd.concat(map(pd.DataFrame, inputs))


def betas(model, *inputs):
    beta = model.input_parameters["beta"].unstack().loc[model.parameters.index, list(inputs)]
    return np.column_stack([model.parameters["beta"], beta])


def test_the_delta_calibration(shared):
    case = json.loads((shared / "reference" / "delta_pmp_calibration.json").read_text())
    published = case["published"]
    farm = Farm(*tables("", case["inputs"], ["supply", "labour"]), {"input": "land"})
    first = farm.calibrate(adjustment=0, **FORM)
    assert_allclose(first.parameters["dual"], published["lambda_crop"], rtol=1e-12)
    assert_allclose(first.solve().limits["shadow_price"], published["lambda_land"], rtol=1e-8)

    # This model moves all of the land's dual into the crops' costs.
    model = farm.calibrate(adjustment=1, **FORM)
    assert_allclose(betas(model, "water", "supply", "labour"), published["beta"], rtol=1e-12)
    for name in "tau", "gamma", "delta":
        assert_allclose(model.parameters[name], published[name], rtol=1e-12)
    assert_allclose(model.solve().activities["level"], published["base_run_area"], rtol=1e-7)


@pytest.fixture(scope="module")
def valley(shared):
    """The case, and its two regions in one model."""
    case = json.loads((shared / "reference" / "central_valley_water_cuts.json").read_text())
    regions, floor = case["inputs"]["regions"], case["inputs"]["water_per_acre_floor"]
    parts = [tables(name, data, ["other"], floor) for name, data in regions.items()]
    activities, inputs = (pd.concat(frames) for frames in zip(*parts, strict=True))
    farm = Farm(activities, inputs, {"region": list(regions), "input": "land"})
    return case, farm.calibrate(adjustment=0, **FORM)


def test_the_central_valley_calibration(valley):
    case, model = valley
    for region, published in case["published"].items():
        # The source's duals of these two crops in Yolo do not follow from its own margins.
        odd = ["cucurbits", "grapes wine"]
        rows = model.parameters.index.get_level_values("region") == region.upper()
        found = model.parameters[rows].droplevel("region")
        sound = ~found.index.isin(odd)
        assert_allclose(found["dual"][sound], np.array(published["lambda_crop"])[sound], atol=1e-5)
        for name in "tau", "gamma", "delta":
            assert_allclose(found[name][sound], np.array(published[name])[sound], rtol=1e-6)
            assert_allclose(found[name], case["recomputed"]["regions"][region][name], rtol=1e-9)
        beta = betas(model, "water", "other")[rows]
        assert_allclose(beta[sound], np.array(published["beta"])[sound], rtol=1e-6)


@pytest.mark.parametrize("share", [0.9, 0.8, 0.7, 0.6, 0.5])
def test_the_central_valley_water_cuts(valley, share):
    case, model = valley
    regions = case["inputs"]["regions"]
    water = [share * np.dot(data["area"], data["water_per_acre"]) for data in regions.values()]
    plan = model.solve(limits={"region": list(regions), "input": "water", "available": water})
    for region, acres in zip(regions, (0.005, 1.1), strict=True):
        area = plan.activities.loc[region.upper(), "level"]
        used = plan.inputs["used"].xs("water", level="input").loc[region.upper()]
        dual = plan.limits.loc[(region.upper(), "water"), "shadow_price"]
        for source, tolerance in (case["published"], acres), (case["recomputed"]["regions"], 0.02):
            answer = source[region]["scenarios"][str(share)]
            assert_allclose(area, answer["area"], atol=tolerance)
            assert_allclose(used, answer["water"], atol=4 * tolerance)
            assert dual == pytest.approx(answer["water_dual"], abs=tolerance / 50)
