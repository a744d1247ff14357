"""Each instrument does just what it says, and each account adds up."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from agrisector import InputError
from agrisector.market.border.quotas import Quota, make_room
from agrisector.market.world.data import market_data
from tests.market.worlds import (
    FLOWS,
    FREIGHT,
    PRICES,
    PRODUCED,
    beef_world,
    harvest,
    imports,
    opened,
    results_of,
    run,
    world_welfare,
)

QUOTA = {"quota": "south", "exporters": "SOUTH", "volume": 50.0}
QUOTA |= {"tariff": 0.1, "specific_tariff": 100.0}


def protected():
    return beef_world(tariff=0.4, specific_tariff=800.0, quotas=[QUOTA])


def border_after(data, *shocks):
    return opened(data, *shocks).world.border


def gain(results, agent):
    return results["welfare_change"].sel(agent=agent).values


def with_columns(data, **tables):
    changed = {name: data.dataset[name].assign(**columns) for name, columns in tables.items()}
    return market_data(data.dataset.with_tables(**changed))


@pytest.mark.parametrize(
    ("shock", "outside", "inside"),
    [
        ({"target": "tariff", "multiply": 0.5}, (0.2, 400), (0.05, 50)),
        ({"target": "tariff", "add": -0.2}, (0.2, 800), (0, 100)),
        ({"target": "tariff", "set": 0.3}, (0.3, 0), (0.1, 100)),
        ({"target": "specific_tariff", "multiply": 0.5}, (0.4, 400), (0.1, 50)),
        ({"target": "specific_tariff", "add": -300}, (0.4, 500), (0.1, 0)),
        ({"target": "specific_tariff", "set": 300}, (0.4, 300), (0.1, 100)),
    ],
    ids=str,
)
def test_a_shock_to_a_duty_changes_the_parts_that_it_should(shock, outside, inside):
    border = border_after(protected(), shock | {"origins": "SOUTH"})
    (quota,) = border.quotas
    assert (border.tariff[1], border.specific_tariff[1]) == approx(outside)
    assert (quota.tariff[0], quota.specific_tariff[0]) == approx(inside)
    assert (border.tariff[0], border.specific_tariff[0]) == (0.4, 800)


def test_a_cut_in_freight_stops_at_zero():
    border = border_after(beef_world(), {"target": "transport_cost", "add": -120})
    assert list(border.transport_cost) == [0, 30]


@pytest.mark.parametrize("target", ["tariff", "specific_tariff"])
def test_cutting_a_duty_that_nobody_pays_is_an_error(target):
    with pytest.raises(InputError, match="cannot fall below"):
        opened(beef_world(), {"target": target, "add": -0.1})


def test_a_tariff_reaches_only_its_products_and_spares_the_single_market(example_markets):
    shock = {"target": "tariff", "items": "beef", "add": 0.1}
    raised = border_after(example_markets, shock).tariff != example_markets.border.tariff
    assert set(example_markets.border.product[raised]) == {example_markets.products.index("beef")}
    union = replace(beef_world(), farm_markets=np.array([0, 1]))
    assert list(border_after(union, shock).tariff) == [0, 0.1]


def test_several_quotas_share_a_new_volume_as_they_shared_the_old():
    north = QUOTA | {"quota": "north", "exporters": "NORTH", "volume": 10.0}
    data = beef_world(tariff=0.4, quotas=[north, QUOTA])
    border = border_after(data, {"target": "quota", "items": "beef", "add": 60})
    assert [quota.volume for quota in border.quotas] == approx([20, 100])


def test_an_origin_brings_its_share_of_an_older_quota_to_a_new_one():
    older = Quota("all", np.array([0, 1]), 90.0, np.zeros(2), np.zeros(2))
    left, brought = make_room([older], np.array([1]), FLOWS)
    assert (list(left.routes), left.volume) == ([0], approx(30))
    assert (list(brought.routes), brought.volume) == ([1], approx(60))


def test_a_new_quota_earns_the_importer_the_full_duty_less_its_rate():
    new = {"target": "quota", "items": "beef", "origins": "SOUTH", "set": 40, "rate": 0.1}
    results = run(beef_world(tariff=0.4), new)
    rent = 40 * (0.4 - 0.1) * (PRICES[2] + FREIGHT[1]) / 1000
    assert gain(results, "quota_rents") == approx([rent, 0, 0])
    assert gain(results, "tariff_revenue") == approx([-rent, 0, 0], abs=1e-7)


def test_earlier_shipments_that_an_added_quota_carries_fill_no_dearer_quota():
    data = beef_world(specific_tariff=800.0, quotas=[QUOTA | {"tariff": 0.0}])
    new = {"target": "quota", "items": "beef", "origins": "SOUTH", "add": 30, "rate": 0}
    border = border_after(data, new)
    landed = border.landed(border.base_prices, np.array([1.0, 0.0]))
    quotas = border.takings(np.array([100.0, 200.0]), landed).quotas
    assert quotas["south"][1] == approx(200 - 30 - (200 - 50))


def test_nobody_pays_more_inside_a_quota_than_outside():
    data = beef_world(specific_tariff=200.0, quotas=[QUOTA | {"specific_tariff": 0.0}])
    landed = data.border.landed(2 * PRICES[1:], np.zeros(1))  # 10% now exceeds 200 EUR/t
    assert landed.duty == approx([200, 200])


def test_the_price_chain_converts_the_exporters_currency_to_the_importers():
    shocks = [
        {"target": "exchange_rate", "where": "HOME", "multiply": 1.2},
        {"target": "exchange_rate", "where": "SOUTH", "multiply": 2},
    ]
    landed = border_after(beef_world(), *shocks).landed(PRICES[1:], np.zeros(0))
    assert landed.price == approx(1.2 * (PRICES[1:] / [1, 2] + FREIGHT))


@pytest.mark.parametrize("closure", ["net-trade", "spatial"])
def test_a_weaker_currency_raises_prices_at_home(closure):
    results = run(beef_world(), {"target": "exchange_rate", "multiply": 1.1}, closure=closure)
    home, *abroad = results["price"].sel(case="scenario").values[:, 0] / PRICES
    assert 1.1 > home > 1 > max(abroad)


def test_a_shift_in_demand_scales_every_final_use_of_the_named_market_alone():
    uses = {"food": [500.0, 200.0, 350.0], "other": [500.0, 100.0, 175.0], "feed": [0, 100, 175.0]}
    data = with_columns(beef_world(), balances=uses)
    shock = {"target": "demand", "where": "SOUTH", "multiply": 1.2}
    balance = run(data, shock, closure="fixed")["balance"]
    before, after = balance.sel(product="beef", flow=list(uses)).values
    assert after == approx(before * [[1], [1], [1.2]])


def test_other_users_lose_the_area_beside_their_demand_curve():
    data = with_columns(
        beef_world(),
        balances={"food": 0.0, "other": beef_world().food[:, 0]},
        behaviour={"other_elasticity": -0.5},
    )
    results = run(data, {"target": "price", "add": 300}, closure="fixed")
    assert gain(results, "consumers") == approx([-300 * (1000 + 950) / 2 / 1000, 0, 0])


def test_a_larger_harvest_abroad_adds_its_share_of_the_producer_surplus():
    shock = {"target": "supply", "where": "SOUTH", "multiply": 1.2}
    surplus = PRICES[2] * PRODUCED[2] / 2 / 1000  # the curve runs through the origin
    assert gain(run(beef_world(), shock, closure="fixed"), "farms") == approx([0, 0, 0.2 * surplus])


@pytest.mark.parametrize("closure", ["armington", "net-trade", "spatial"])
def test_a_glut_is_in_the_balance_and_is_paid_for(closure):
    data = beef_world()
    markets = opened(data, closure=closure)
    outcome = markets.clear(harvest(data, 1e12 if closure == "armington" else 10, 0.0))
    results = results_of(markets, outcome)
    balance = results["balance"].sel(case="scenario")
    supply = balance.sel(flow=["production", "imports"]).sum("flow")
    np.testing.assert_allclose(supply, balance.sum("flow") - supply, rtol=1e-8)
    bill = (outcome.disposal * outcome.response.prices)[:, 0] / 1000
    assert bill[0] > 0
    assert gain(results, "consumers") == approx(outcome.response.welfare()["consumers"] - bill)


@pytest.mark.parametrize("closure", ["armington", "net-trade", "spatial"])
def test_a_small_export_tax_only_moves_money(closure):
    data = beef_world()
    results = run(data, {"target": "export_tax", "where": "non-EU", "set": 1e-3}, closure=closure)
    revenue = gain(results, "tariff_revenue")
    assert revenue[1:] == approx(1e-3 * PRICES[1:] * FLOWS / 1000, rel=0.05)
    assert abs(world_welfare(data, results)) < 0.02 * revenue.sum()


def test_under_net_trade_a_binding_quota_is_charged_on_its_volume():
    data = beef_world(specific_tariff=800.0, quotas=[QUOTA | {"volume": 200.0, "tariff": 0.0}])
    results = run(data, {"target": "demand", "multiply": 0.95}, closure="net-trade")
    assert results["quota_fill"].values == approx(1)


def test_a_monopoly_that_destroys_a_part_does_not_charge_consumers_for_it():
    data = beef_world()
    markets = opened(data, {"target": "monopoly", "set": 1}, closure="edmp")
    outcome = markets.clear(harvest(data, 4.0, 0.0))
    assert outcome.disposal[0, 0] > 100
    expected = outcome.response.welfare()["consumers"]
    assert gain(results_of(markets, outcome), "consumers") == approx(expected)


def test_the_rent_share_of_an_exactly_filled_quota_is_a_parameter():
    data = beef_world(specific_tariff=800.0, quotas=[QUOTA | {"volume": 200.0, "tariff": 0.0}])
    parameters = data.dataset["parameters"].copy()
    parameters.loc[len(parameters)] = parameters.iloc[0]
    parameters.loc[len(parameters) - 1, ["parameter", "value"]] = "quota_rent_share", 0.2
    results = run(market_data(data.dataset.with_tables(parameters=parameters)))
    assert results["quota_unit_rent"].values == approx(0.2 * 700)
    assert imports(results) == approx(FLOWS)


def test_a_food_elasticity_below_its_income_effect_gives_a_warning():
    data = with_columns(beef_world(), behaviour={"food_elasticity": 0.0, "income_elasticity": 1.0})
    (caveat,) = opened(data).caveats
    assert "beef in HOME falls short of the income effect of its price by 0.03" in caveat
