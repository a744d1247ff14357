import numpy as np
import pandas as pd
import pytest
from pytest import approx

from agrisector.errors import InfeasibleError, NoEquilibriumError
from agrisector.supply.farm import Farm
from tests.supply.farm import farms


@pytest.fixture(scope="module")
def yolo():
    crops = pd.Index(["alfalfa", "wheat", "corn", "tomatoes"], name="activity")
    amounts = {
        "land": 1,
        "water": [4.5, 2.5, 3.5, 3.25],
        "labour": [6, 4.2, 5.6, 14],
        "contract": [0, 0, 0, 33.25],
    }
    return Farm(
        pd.DataFrame({"price": [121, 160, 135, 825]}, crops),
        farms.long(pd.DataFrame(amounts, crops)),
        {"input": list(amounts), "available": [600, 1800, 5000, 6000]},
    )


def test_yolo(yolo):
    plan = yolo.solve()
    assert list(plan.activities["level"]) == approx([0, 419.549, 0, 180.451], abs=5e-4)
    assert plan.profit == approx(216_000)
    assert list(plan.limits["shadow_price"]) == approx([160, 0, 0, 20])
    assert list(plan.activities["reduced_cost"]) == approx([-39, 0, -25, 0])


def test_machakos():
    plan = farms.machakos().solve()
    assert list(plan.activities["level"]) == approx([0, 0, 0, 1.8382, 0.9418], abs=5e-5)
    assert list(plan.limits["shadow_price"]) == approx([24_980, 93.559, 0, 0], abs=5e-4)
    assert list(plan.limits["used"]) == approx([2.78, 250, 361.52, 40.44], abs=6e-3)
    assert plan.limits["available"] @ plan.limits["shadow_price"] == approx(plan.profit)


def test_the_derived_demand_of_a_linear_farm_falls_in_steps(yolo):
    curve = yolo.derived_demand("Water", [300, 1000, 2000])
    assert list(curve["shadow_price"]) == approx([825 / 3.25, 160 / 2.5, 0])
    assert list(curve["used"]) == approx([300, 1000, 1635.338], abs=1e-3)


def test_a_lower_limit_has_a_negative_shadow_price(yolo):
    plan = yolo.solve(limits={"input": "water", "available": 1700, "sense": "at least"})
    assert plan.limits.loc["water", "used"] == approx(1700)
    assert plan.limits.loc["water", "shadow_price"] == approx((121 - 160) / (4.5 - 2.5))


def test_limits_in_conflict_are_named(yolo):
    with pytest.raises(InfeasibleError, match="limits on land, water\\."):
        yolo.solve(limits={"input": "water", "available": 3000, "sense": "exactly"})


def test_an_activity_that_nothing_limits_is_named():
    with pytest.raises(NoEquilibriumError, match="without end with hens"):
        Farm({"activity": ["hens", "geese"], "price": [2, 1], "cost": 1.5}).solve()


def test_a_limit_without_a_region_is_shared():
    farm = Farm(
        {"region": ["up", "down"], "activity": "rice", "price": [5, 3]},
        [
            {"activity": "rice", "input": "land", "amount": 1},
            {"activity": "rice", "input": "water", "amount": 2},
            {"region": "down", "activity": "rice", "input": "water", "amount": 3},
        ],
        {"region": ["up", "down", ""], "input": ["land", "land", "water"], "available": [4, 9, 14]},
    )
    plan = farm.solve()
    assert plan.activities["level"].to_dict() == approx({("UP", "rice"): 4, ("DOWN", "rice"): 2})
    np.testing.assert_allclose(plan.limits["shadow_price"], [3, 0, 1])
