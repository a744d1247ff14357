"""Demand, supply abroad and processing obey the theory that they derive from."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from agrisector.market import Sectors, World
from tests.market.worlds import run

SEEDS = st.integers(0, 1000)


@pytest.fixture(scope="module")
def sectors(example_markets):
    return Sectors(World.base(example_markets))


def scattered(sectors, seed, spread=0.8):
    """Producer and user prices so far from the base that many quantities have stopped."""
    factors = np.random.default_rng(seed).lognormal(0, spread, (2, *sectors.prices.shape))
    return sectors.prices * factors


def test_food_demand_has_the_elasticities_of_the_dataset(sectors):
    data, households = sectors.data, sectors.households
    slopes = households.slopes(households.at(0 * data.price)[0])
    eaten = data.food > 0
    own = (np.diagonal(slopes, axis1=1, axis2=2) * data.price)[eaten] / data.food[eaten]
    np.testing.assert_allclose(own, data.behaviour["food_elasticity"][eaten], atol=1e-12)
    richer = run(data, {"target": "income", "where": "world", "multiply": 1.01}, closure="fixed")
    before, after = richer["balance"].sel(flow="food").values
    measured = np.log(after[eaten] / before[eaten]) / np.log(1.01)
    np.testing.assert_allclose(measured, data.behaviour["income_elasticity"][eaten], atol=1e-9)


@given(SEEDS)
def test_compensated_demand_is_symmetric_concave_and_never_negative(sectors, seed):
    point, _ = sectors.households.at(scattered(sectors, seed)[0] - sectors.prices)
    slopes = point.slopes() * sectors.prices[:, None] * sectors.prices[..., None]
    size = np.abs(slopes).max()
    np.testing.assert_allclose(slopes, slopes.transpose(0, 2, 1), atol=1e-12 * size)
    assert np.linalg.eigvalsh(slopes).max() <= 1e-12 * size
    assert point.quantities.min() >= 0


def test_dearer_beef_raises_the_demand_for_other_meat(sectors):
    data = sectors.data
    dearer = run(data, {"target": "price", "items": "beef", "multiply": 1.2}, closure="fixed")
    food = dearer["balance"].sel(market="EU27", flow="food").diff("case").squeeze("case")
    assert food.sel(product="beef") < 0 < food.sel(product=["pork", "poultry"]).min()


@given(SEEDS)
def test_the_slopes_equal_finite_differences_where_quantities_have_stopped(sectors, seed):
    prices, farms = scattered(sectors, seed), sectors.data.farms()
    step = 1e-7 * prices * np.random.default_rng(seed + 1).normal(size=prices.shape)
    up, down = (sectors.at(*(prices + sign * step), farms) for sign in (1, -1))
    measured = np.stack([up.supply - down.supply, up.use - down.use], axis=1) / 2
    slopes, changes = sectors.at(*prices, farms).slopes(), step.transpose(1, 0, 2)
    np.testing.assert_allclose(slopes @ changes, measured, rtol=1e-5, atol=1e-8)
    np.testing.assert_allclose(slopes.matrix() @ changes.ravel(), measured.ravel(), 1e-5, 1e-8)


@given(SEEDS)
def test_profits_change_by_net_output_times_the_change_in_price(sectors, seed):
    """Hotelling's lemma, for the farms abroad and for processors."""
    prices, farms = scattered(sectors, seed), sectors.data.farms()
    step = 1e-6 * prices
    at, up, down = (sectors.at(*(prices + sign * step), farms) for sign in (0, 1, -1))
    abroad = ~sectors.data.has_regions
    for agent, made, used in (
        ("farms", at.production, at.feed),
        ("processors", at.processed, at.processing),
    ):
        gain = (up.welfare()[agent] - down.welfare()[agent]) / 2
        expected = (made * step[0] - used * step[1]).sum(axis=1) / 1000
        np.testing.assert_allclose(gain[abroad], expected[abroad], rtol=1e-5, atol=1e-8)


@given(SEEDS)
def test_households_gain_lies_between_the_laspeyres_and_paasche_measures(sectors, seed):
    changes = scattered(sectors, seed, 0.3)[0] - sectors.prices
    point, gain = sectors.households.at(changes)
    assert (gain <= -(point.quantities * changes).sum(axis=1)).all()
    compensating = -sectors.households.compensated.at(changes).cost
    assert (compensating >= -(sectors.data.food * changes).sum(axis=1)).all()
    np.testing.assert_allclose(gain, compensating, rtol=0.1)


@pytest.mark.parametrize("closure", ["armington", "net-trade"])
def test_demand_for_butter_makes_fat_dearer_and_protein_cheaper(example_markets, closure):
    shock = {"target": "demand", "items": "butter", "where": "world", "multiply": 1.2}
    results = run(example_markets, shock, closure=closure).sel(market="EU27")
    change = results["price"].diff("case").squeeze("case").to_series()
    assert change[["butter", "milk_fat", "milk"]].min() > 0
    assert change[["milk_protein", "skim_milk_powder"]].max() < 0

    recipes = example_markets.dataset["processes"].query("market == 'EU27'")
    levels = results["process_level"].sel(case="scenario").to_series()
    tonnes = recipes["amount"] * recipes["process"].map(levels)
    for component in ("milk_fat", "milk_protein"):
        made_and_used = tonnes[recipes["product"] == component]
        final = results["balance"].sel(case="scenario", product=component, flow=["food", "other"])
        assert made_and_used.sum() == pytest.approx(final.sum().item(), abs=1e-6)


def test_feed_use_abroad_follows_animal_output(example_markets):
    more = {"target": "supply", "items": ["meat", "dairy", "eggs"], "where": "BRA", "multiply": 1.1}
    feed = run(example_markets, more, closure="fixed")["balance"].sel(market="BRA", flow="feed")
    np.testing.assert_allclose(feed.sel(case="scenario"), 1.1 * feed.sel(case="base"))
