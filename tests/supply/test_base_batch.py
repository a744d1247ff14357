"""Runs share the base year's factors and accounts, and must not feel each other through them."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from agrisector.supply.accounts.figures import accounts
from agrisector.supply.base_batch import BaseBatch
from agrisector.supply.batch import Batch
from agrisector.supply.policy.shocks import apply_shocks
from agrisector.supply.programme.columns import base_prices
from agrisector.supply.programme.indicators import Indicators
from agrisector.supply.programme.technologies import sources
from tests.small import scenario, shock

SOME = slice(0, 12)
SHOCKS = [
    shock("carbon_price", set=150),
    shock("yield", "crops", multiply=0.7),
    shock("landscape", set=0.15),
    shock("premium", multiply=0.3),
    shock("cost", "rapeseed", "suckler_cows", multiply=30),
]


def test_runs_on_a_shared_base_year_equal_those_on_their_own(example_model):
    sector = example_model._sector
    calibration = sector.calibration.take(SOME)
    policies = [apply_shocks(sector.scope, scenario(s).numbered("farm"))[0] for s in SHOCKS]

    def run(policy, kept):
        firsts = np.unique(policy.regions.country, return_index=True)[1]
        prices = base_prices(policy)[firsts]
        batch = Batch(calibration, policy.take(SOME), kept=kept)
        slopes = batch.respond(prices, "regional").slopes
        found = accounts(batch, prices)
        cases = found.base, found.scenario
        kinds = [np.array(list(kind.values())) for case in cases for kind in case.values()]
        return [slopes, np.array(list(found.causes.values())), *kinds]

    alone = [run(policy, None) for policy in policies]
    shared = BaseBatch(calibration, reused=True)
    with ThreadPoolExecutor(3) as pool:
        together = list(pool.map(run, [*policies, *reversed(policies)], [shared] * 10))
    for found, expected in zip(together, [*alone, *reversed(alone)], strict=True):
        for one, other in zip(found, expected, strict=True):
            np.testing.assert_allclose(one, other, atol=1e-9 * np.abs(other).max(initial=1.0))


def test_indicators_that_share_the_base_years_equal_those_worked_out_afresh(example_model):
    sector = example_model._sector
    harvests = scenario(shock("yield", "cereals", "grass", "dairy_cows", multiply=0.7))
    regions = apply_shocks(sector.scope, harvests.numbered("farm"))[0].regions
    base = Indicators(sector.calibration.regions)
    shared = base.after_harvest(regions)
    fresh = Indicators(regions)
    for name in (*regions.layout.indicators, *regions.layout.outputs):
        np.testing.assert_array_equal(shared[name], fresh[name])
    np.testing.assert_array_equal(sources(shared).dense(), sources(fresh).dense())
    assert shared["enteric"] is base["enteric"]
    assert (shared["soils"] != base["soils"]).any()
