"""The figure shows the curves and the prices of the result."""

import pandas as pd
import pytest
from pytest import approx

from agrisector.edmp import load
from agrisector.errors import InputError
from tests.edmp.markets import market


def drawn(chart, column):
    tables = [pd.DataFrame(rows) for rows in chart.to_dict()["datasets"].values()]
    return pd.concat([table for table in tables if column in table])


def test_the_four_curves_are_those_of_the_tables():
    model = market()
    chart = model.figure(model.solve(monopoly="grain", monopsony="grain"), "grain")
    lines = drawn(chart, "curve").query("quantity < 170")
    for name, intercept, slope in [
        ("Demand", 112.5, -0.3125),
        ("Marginal revenue", 112.5, -0.625),
        ("Supply", 18.75, 0.15625),
        ("Marginal outlay", 18.75, 0.3125),
    ]:
        line = lines[lines["curve"] == name]
        assert len(line) > 10
        assert line["price"].to_numpy() == approx(intercept + slope * line["quantity"].to_numpy())
    assert set(drawn(chart, "label")["label"]) == {"81.2", "34.4"}
    assert set(drawn(chart, "area")["area"]) == {"Residual rent", "Deadweight loss"}
    assert chart.title["text"] == "Grain: monopoly and monopsony"


def test_on_a_vertical_supply_competition_still_has_one_price():
    model = load("example")
    assert set(drawn(model.figure(model.solve(), "pork"), "label")["label"]) == {"2,500"}
    model = market(capacity=210)
    chart = model.figure(model.solve({"shift": {"buyers": 0.3}}), "grain")
    assert set(drawn(chart, "label")["label"]) == {"65.6"}


def test_a_market_that_has_shut_down_is_drawn_without_a_price():
    model = market(average_variable_cost=40)
    chart = model.figure(model.solve({"shift": {"buyers": -1.2}}), "grain")
    assert set(drawn(chart, "curve")["curve"]) == {"Demand", "Supply"}


def test_a_good_that_nobody_can_supply_has_no_figure():
    model = market()
    with pytest.raises(InputError, match="nobody can supply"):
        model.figure(model.solve({"capacity": {"farms": 0}}, monopoly="grain"), "grain")


def test_an_unknown_good_and_a_foreign_result_are_refused():
    model = market()
    with pytest.raises(InputError, match='Did you mean "grain"'):
        model.figure(model.solve(), "gain")
    with pytest.raises(InputError, match="another model's result"):
        model.figure(market(-0.5).solve(monopoly="grain"), "grain")
