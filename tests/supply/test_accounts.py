"""Income, nitrogen, the dual analysis and welfare, against sums worked out by hand."""

import pytest
from pytest import approx

import agrisector as ag
from tests import small
from tests.small import scenario, shock


def test_income_and_nitrogen_of_the_base_year(small_model):
    base = small_model.run("base", "fixed").dataset.sel(case="base", region="AA12")
    sales = 40 * 7 * 170 + 60 * 6 * 150 + 10 * 3.5 * 350 + 80 * 7 * 320 + 40 * 0.3 * 3700
    calves = (80 * 0.8 - 40) * 150
    feed = (80 * 1.2 + 40 * 0.8) * 150 + (80 * 0.4 + 40 * 0.1) * 300
    inputs = 40 * 500 + 60 * 1100 + 10 * 550 + 90 * 120 + 80 * 600 + 40 * 150
    manure = 80 * 110 + 40 * 40
    mineral = 110 * 160 + 90 * 90 - 0.35 * manure
    payments = 200 * small.DECOUPLED + 40 * small.COUPLED
    income = sales + calves - feed - inputs - mineral + payments
    assert base["farm_income"] == approx(income / 1000)
    surplus = mineral + manure + 200 * 10 - 110 * 120 - 90 * 110
    assert base["nitrogen"].sel(nitrogen_flow="surplus") == approx(surplus / 1000)


def test_each_cause_gets_its_own_part_of_a_change(small_model):
    shocks = scenario(
        shock("cost", "broilers", add=0.3),
        shock("premium", "broilers", add=0.1),
        shock("yield", "broilers", multiply=1.2),
        shock("carbon_price", "broilers", set=100),
    )
    causes = small_model.run(shocks, "fixed").dataset["level_change"]
    heads_per_euro = 10_000 * small.BROILER_ELASTICITY / small.BROILER_VALUE
    parts = causes.sel(region="AA11", activity="broilers").to_series() / heads_per_euro
    expected = {"costs": -0.3, "payments": 0.1, "yields": 0.6, "carbon_price": -0.28}
    assert parts[parts.abs() > 1e-9].to_dict() == approx(expected)


@pytest.mark.parametrize("young_animals", ["pooled", "bilateral"])
@pytest.mark.parametrize("trade", ["inside", "between blocks"])
def test_a_small_carbon_price_without_other_policy_loses_only_its_triangle(young_animals, trade):
    dataset = small.small_dataset()
    tables = {name: dataset[name][:0] for name in ("payments", "ceilings")}
    if trade == "between blocks":
        tables["countries"] = dataset["countries"].assign(block=["west", "east"])
        tables["young_animal_trade"] = dataset["young_animal_trade"][:0]
    model = ag.calibrate(small.small_dataset(**tables))
    tax = scenario(shock("carbon_price", set=1))
    results = model.run(tax, "net-trade", young_animals=young_animals, tolerance=1e-10).dataset
    triangle = results["emissions"].diff("case").sum().item() / 1000 / 2
    assert results["welfare_change"].sum() == approx(triangle, rel=0.01)
