import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import agrisector as ag
from agrisector.supply.batch import Batch
from agrisector.supply.calibration.pmp import calibrate_regions
from agrisector.supply.policy.scope import FarmScope
from agrisector.supply.policy.shocks import apply_shocks
from agrisector.supply.programme.columns import base_prices
from agrisector.supply.programme.regions import read_regions
from tests.small import LEVELS, at_fixed_prices, scenario, shock, small_dataset, table

TECHNOLOGIES = """technology,treats,through,activities,effect,side_effects,fertiliser_value,\
takes_land,cost,cost_per,base_share,greatest_share,choice
    digester,manure_methane,,broilers,-0.5,,0,,0.1,level,0,0.6,
    additive,enteric_methane,,cattle,-0.8,,0,,0.5,,0.1,1,
    vaccine,enteric_methane,,cattle,-0.5,,0,,0.3,,0,1,
    lid,storage_losses,,,-0.6,storage_n2o=-10%,0.5,,1,,0.2,0.8,
    inhibitor,soil_n2o,mineral_nitrogen,,-0.4,,0,,8,,0,0.5,
    mapping,nitrogen_need,,arable,-0.1,,0,,0.2,,0,0.6,dosing
    sensors,nitrogen_need,,arable,-0.2,,0,,0.5,,0,0.4,dosing
    rewetting,peat,,,-1,peat_gas=5,0,grassland,400,,0,0.8,"""
PEAT = {
    "indicators": "indicator,unit,group\npeat,ha,\npeat_gas,t CO2e,emissions",
    "indicator_factors": "indicator,per,factor\npeat,grassland,0.2\npeat_gas,peat,25",
}
SCENARIO = {"case": "scenario"}


def equipped(technologies=TECHNOLOGIES, **more):
    tables = PEAT | {"technologies": technologies} | more
    return small_dataset(**{name: table(text) for name, text in tables.items()})


@pytest.fixture(scope="module")
def model():
    return ag.calibrate(equipped(technology_shares="country,technology,base_share\nBB,lid,0.5"))


def only(name):
    """Hold every technology but one at its base."""
    return shock("max_adoption", multiply=1), shock("max_adoption", name, set=1)


def change(results, name, **where):
    base, after = results[name].sel(**where).transpose("case", ...)
    return after - base


def test_the_base_year_is_reproduced_with_its_adoption(model):
    results = at_fixed_prices(model)
    np.testing.assert_allclose(*results["level"], atol=1e-7)
    np.testing.assert_allclose(*results["adoption"], atol=1e-10)
    lid = results["adoption"].sel(technology="lid", **SCENARIO)
    np.testing.assert_allclose(lid, [0.2, 0.2, 0.5])


def test_with_adoption_held_the_results_are_those_without_technologies(model):
    shocks = shock("carbon_price", set=80), shock("nitrogen_surplus", multiply=0.9)
    held = model.run(scenario(*shocks, shock("max_adoption", multiply=1)), tolerance=1e-9).dataset
    plain = ag.calibrate(small_dataset(**{name: table(text) for name, text in PEAT.items()}))
    without = plain.run(scenario(*shocks), tolerance=1e-9).dataset
    for name in ("level", "price", "emissions", "nitrogen", "farm_income", "welfare_change"):
        xr.testing.assert_allclose(held[name], without[name], rtol=1e-7, atol=1e-7)
    free = model.run(scenario(*shocks)).dataset
    assert change(free, "emissions").sum() < 1.5 * change(held, "emissions").sum() < 0


@pytest.mark.parametrize("price", [30, 50, 90, 150])
def test_adoption_follows_the_closed_form(model, price):
    # Treating a kilogram of methane costs 1 EUR on average, and from 0.5 to 1.5 over the range.
    gain = price * 0.028 * 0.5
    results = at_fixed_prices(model, shock("carbon_price", set=price)).sel(region="BB11")
    before, after = results["level"].sel(activity="broilers").values
    heads = np.clip(0.6 * before * (gain - 0.5), 0, 0.6 * after)
    own = results.sel(technology="digester", **SCENARIO)
    assert own["adoption"] == pytest.approx(heads / after, abs=1e-9)
    assert own["abatement"] == pytest.approx(heads * 0.1 * 0.028 * 0.5, abs=1e-9)


@settings(max_examples=8)
@given(price=st.floats(10, 200), least=st.floats(0, 0.5), seed=st.integers(0, 99))
def test_slopes_match_finite_differences(price, least, seed):
    dataset = equipped()
    calibration = calibrate_regions(read_regions(dataset))
    shocks = scenario(
        shock("carbon_price", set=price),
        shock("min_adoption", "rewetting", set=least),
        shock("max_adoption", "lid", set=0.1),
        shock("technology_subsidy", "sensors", set=0.5),
        shock("emission_cap", multiply=0.9),
    )
    policy, _ = apply_shocks(FarmScope(dataset, calibration.regions), shocks.numbered("farm"))
    batch = Batch(calibration, policy)
    prices = base_prices(policy)[[0, 2]]
    push = np.random.default_rng(seed).normal(size=prices.shape) * 1e-7 * (1 + prices)
    up, down = (batch.respond(prices + sign * push, None).quantities for sign in (1, -1))
    expected = np.einsum("cij,cj->ci", batch.respond(prices, "regional").slopes, push)
    np.testing.assert_allclose((up - down) / 2, expected, rtol=1e-4, atol=1e-8)


def test_technologies_on_one_source_multiply(model):
    results = at_fixed_prices(model, shock("min_adoption", "additive", "vaccine", set=1))
    heads = results["level"].sel(activity=["dairy_cows", "calf_fattening"], **SCENARIO)
    untreated = heads.values @ [120, 45] * 0.028 / (1 - 0.8 * 0.1)
    left = results["emissions"].sel(source="enteric", **SCENARIO)
    np.testing.assert_allclose(left, untreated * (1 - 0.8) * (1 - 0.5))


def test_alternatives_share_their_room(model):
    dear = shock("cost", inputs=["fertiliser"], multiply=8)
    shares = at_fixed_prices(model, dear)["adoption"].sel(region="BB11", **SCENARIO).to_series()
    assert shares["mapping"] / 0.6 + shares["sensors"] / 0.4 == pytest.approx(1)


def test_nitrogen_kept_in_the_store_reaches_the_field(model):
    results = at_fixed_prices(model, *only("lid"), shock("min_adoption", "lid", set=0.8))
    levels = results["level"].sel(region="AA11", **SCENARIO).to_series()
    stored = levels["dairy_cows"] * 110 * 0.75 + levels["calf_fattening"] * 40
    value = model.dataset.parameter
    kept = stored * value("volatilised_manure") * 0.6 * (0.8 - 0.2) / (1 - 0.6 * 0.2)
    leached = value("leached_share") * value("n2o_leached")
    on_field = {
        source: value("n2o_direct") + value(f"volatilised_{source}") * value("n2o_volatilised")
        for source in ("manure", "mineral")
    }
    nitrous_oxide = kept * (
        value("n2o_volatilised") - on_field["manure"] - leached
    ) + 0.5 * kept * (on_field["mineral"] + leached)
    direct = stored * (
        value("n2o_storage") + value("volatilised_manure") * value("n2o_volatilised")
    )
    nitrous_oxide += direct * 0.1 * (0.8 - 0.2) / (1 - 0.1 * 0.2)
    abated = results["abatement"].sel(region="AA11", technology="lid", **SCENARIO)
    assert abated == pytest.approx(nitrous_oxide * 44 / 28 * value("gwp_nitrous_oxide") / 1000)


def test_rewetting_takes_its_land_and_counts_each_hectare_once(model):
    results = at_fixed_prices(
        model, *only("rewetting"), shock("min_adoption", "rewetting", set=0.5)
    )
    own = results.sel(technology="rewetting", **SCENARIO)
    wet = own["withdrawn_land"]
    grass = own["land_use"].sel(land="grassland")
    np.testing.assert_allclose(wet, 0.5 * 0.2 * (grass + wet))
    assert (grass < LEVELS["grass"].to_numpy()).all()
    np.testing.assert_allclose(own["emissions"].sel(source="peat_gas"), (25 + 5) * wet)
    np.testing.assert_allclose(own["abatement"], (25 - 5) * wet)


def test_a_subsidy_is_paid_by_the_budget_and_costs_welfare(model):
    results = at_fixed_prices(model, shock("technology_subsidy", "digester", set=0.8))
    # The marginal cost rises from 0.05 to 0.15 EUR a head, so 0.08 buys 30% of the range.
    heads = 0.3 * 0.6 * LEVELS["broilers"].sum()
    assert change(results, "budget", scheme="technology_subsidy").sum() == pytest.approx(
        8e-5 * heads
    )
    costs = change(results, "income_parts", income_part="technology_costs").sum()
    assert costs == pytest.approx(-1e-4 * heads)
    assert change(results, "gross_value_added").sum() == pytest.approx(-1e-4 * heads)
    welfare = results["welfare_change"].sum("market").to_series()
    assert welfare["budget"] == pytest.approx(-8e-5 * heads)
    assert welfare["farms"] == pytest.approx((8e-5 - 5e-5) / 2 * heads)


def test_a_ban_undoes_the_base_adoption(model):
    results = at_fixed_prices(model, shock("max_adoption", "additive", where=["AA"], set=0))
    own = results.sel(technology="additive", **SCENARIO)
    np.testing.assert_allclose(own["adoption"], [0, 0, 0.1], atol=1e-10)
    assert (own["abatement"][:2] < 0).all()
    assert results["welfare_change"].sel(agent="farms").sum() < 0


def test_below_the_base_share_a_subsidy_is_no_charge(model):
    ban = shock("max_adoption", "additive", set=0)
    results = at_fixed_prices(model, ban, shock("technology_subsidy", "additive", set=0.5))
    assert not results["budget"].sel(scheme="technology_subsidy").any()


def test_no_bound_reaches_below_the_base_share_or_beyond_the_greatest(model):
    regions = calibrate_regions(read_regions(model.dataset)).regions
    wide = scenario(shock("min_adoption", "lid", set=0.1), shock("max_adoption", set=1))
    policy, _ = apply_shocks(FarmScope(model.dataset, regions), wide.numbered("farm"))
    np.testing.assert_allclose(policy.adoption.least, regions.base_adoption)
    assert (policy.adoption.most <= regions.greatest_adoption).all()


def test_batches_of_regions_have_the_same_rows(model):
    bound = scenario(shock("min_adoption", "vaccine", where=["BB"], set=0.5))
    policy, _ = apply_shocks(
        FarmScope(model.dataset, calibrate_regions(read_regions(model.dataset)).regions),
        bound.numbered("farm"),
    )
    names = [[row.name for row in policy.take(part).rows()] for part in (slice(2), slice(2, 3))]
    assert names[0] == names[1]


def test_the_parts_of_a_cut_add_up(model):
    results = model.run(scenario(shock("carbon_price", set=60))).dataset
    parts = results["emission_cut"].to_series()
    assert parts.sum() == pytest.approx(-change(results, "emissions").sum())
    assert parts["vaccine"] == pytest.approx(results["abatement"].sel(technology="vaccine").sum())
    # With levels all but unmoved, nothing is left for the mix.
    forced = at_fixed_prices(model, shock("technology_subsidy", "digester", set=1))["emission_cut"]
    assert forced.sel(means="digester") == pytest.approx(forced.sum())


@pytest.mark.parametrize(
    ("shocks", "message"),
    [
        ([shock("min_adoption", "digester", set=0.7)], "digester cannot reach 0.7.*is 0.6"),
        ([shock("min_adoption", "dosing", set=0.3)], "exclude each other.*125%"),
        ([shock("min_adoption", "vaccine", multiply=2)], "base adoption of vaccine is 0"),
        ([shock("max_adoption", "vacine", set=0)], 'Did you mean "vaccine"'),
        ([shock("max_adoption", "digester", where=["AA12"], set=0)], "matches nothing"),
        (
            [shock("min_adoption", "lid", set=0.6), shock("max_adoption", set=0.5)],
            "what max_adoption allows",
        ),
    ],
)
def test_impossible_shocks_are_refused(model, shocks, message):
    with pytest.raises(ag.InputError, match=message):
        model.run(scenario(*shocks))


def test_a_dataset_without_technologies_refuses_a_shock_unless_it_is_optional(small_model):
    with pytest.raises(ag.InputError, match="has no technologies"):
        small_model.run(scenario(shock("technology_subsidy", set=0.5)))
    results = at_fixed_prices(small_model, shock("min_adoption", "lid", set=0.5, optional=True))
    assert "shock 1 (min_adoption) was left out" in results.attrs["warnings"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0.1,level,0,0.6", "0.1,level,0,60", "row 2, greatest_share: 60 is above 1"),
        ("0.5,,0.1,1,", "0.5,,0.7,0.6,", "row 3, base_share: 0.7 is above the greatest"),
        ("cattle,-0.5", "cattle,-1.5", "row 4, effect: -1.5 is below -1"),
        ("lid,storage_losses", "lid,storage_loses", 'row 5, treats: .*mean "storage_losses"'),
        ("broilers,-0.5", "broiler,-0.5", 'row 2, activities: .*mean "broilers"'),
        ("n2o=-10%", "n2o=-0.1", "row 5, side_effects: .* could cut more"),
        ("n2o=-10%", "n2o -10%", "row 5, side_effects: .* cannot be read"),
        ("soil_n2o,mineral_nitrogen", "soil_n2o,land", 'row 6, through: "land" is no term'),
        ("-0.4,,", "-0.4,storage_n2o=-95%,", "row 6, side_effects: .*more than all"),
        ("arable,-0.2", "cereals,-0.2", "row 8, choice: mapping is of the same choice"),
        ("0.4,dosing", "0.4,Dosing", 'row 8, choice: mapping has "dosing"'),
        ("grassland,400", "grassland,0", "row 9, cost: a free technology"),
    ],
)
def test_an_impossible_technology_is_refused_with_its_file_and_row(stored, old, new, message):
    lines = TECHNOLOGIES.replace(old, new).splitlines()
    (stored / "technologies.csv").write_text("\n".join(map(str.strip, lines)), encoding="utf-8")
    with pytest.raises(ag.InputError, match=f"technologies.csv, {message}"):
        ag.load(stored)


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("equipped") / "dataset"
    equipped().save(folder)
    return folder
