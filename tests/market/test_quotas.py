"""Tariff-rate quotas, each compared with the plain tariff that must give the same market."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from agrisector import InputError
from tests.market.worlds import FLOWS, FREIGHT, beef_world, imports, opened, run

FULL, INSIDE = 800.0, 100.0  # EUR/t
SOUTH = {"quota": "south", "exporters": "SOUTH", "volume": 200.0, "specific_tariff": INSIDE}


def with_duty(duty, base_duty=FULL):
    """The market without quotas, at this duty on SOUTH."""
    shock = {"target": "specific_tariff", "origins": "SOUTH", "set": duty}
    return run(beef_world(specific_tariff=[FULL, base_duty]), shock)


def resized(volume, closure="armington"):
    data = beef_world(specific_tariff=FULL, quotas=[SOUTH | {"rent_share": 0.5}])
    return run(data, {"target": "quota", "items": "beef", "set": volume}, closure=closure)


def quota(results, figure, name="south", case="scenario"):
    return float(results[f"quota_{figure}"].sel(case=case, quota=name))


def assert_same_market(results, duty):
    plain = with_duty(duty, base_duty=(FULL + INSIDE) / 2)
    np.testing.assert_allclose(results["price"], plain["price"], rtol=1e-9)
    np.testing.assert_allclose(results["trade"], plain["trade"], rtol=1e-9)
    # Rents and revenue together are what the plain duty collects.
    totals = (r["welfare_change"].sum("agent") for r in (results, plain))
    np.testing.assert_allclose(*totals, atol=1e-7)


def test_an_underfilled_quota_is_its_own_duty_and_earns_no_rent():
    results = resized(1000.0)
    assert_same_market(results, INSIDE)
    assert quota(results, "rent") == pytest.approx(0, abs=1e-8)
    assert quota(results, "fill") == pytest.approx(imports(results)[1] / 1000)


def test_a_binding_quota_fixes_the_flow_and_its_rent_is_the_equivalent_duty():
    results = resized(220.0)
    assert imports(results)[1] == pytest.approx(220.0, rel=1e-11)
    assert quota(results, "unit_rent", case="base") == pytest.approx((FULL - INSIDE) / 2)
    assert 0 < quota(results, "unit_rent") < (FULL - INSIDE) / 2
    assert_same_market(results, INSIDE + quota(results, "unit_rent"))


def test_an_overfilled_quota_is_the_full_duty_and_earns_the_whole_gap():
    results = resized(50.0)
    assert_same_market(results, FULL)
    assert imports(results)[1] > 50
    assert quota(results, "rent") == pytest.approx(50 * (FULL - INSIDE) / 1000)


@settings(max_examples=16)
@given(st.floats(0, 400), st.sampled_from(["armington", "spatial"]))
def test_rent_and_room_are_complementary(volume, closure):
    results = resized(volume, closure)
    flow, rent = imports(results)[1], quota(results, "rent")
    if flow < volume - 1e-6:
        assert rent == pytest.approx(0, abs=1e-7)
    elif flow > volume + 1e-6:
        assert rent == pytest.approx(volume * (FULL - INSIDE) / 1000)
    assert -1e-9 <= rent <= volume * (FULL - INSIDE) / 1000 + 1e-9


@pytest.mark.parametrize("closure", ["armington", "net-trade", "spatial"])
def test_a_larger_quota_brings_more_imports(closure):
    flows = resized(230.0, closure)["balance"].sel(market="HOME", product="beef", flow="imports")
    assert 0 < flows.diff("case").item() <= 30 + 1e-6


def test_origins_compete_for_a_multilateral_quota():
    data = beef_world(specific_tariff=FULL, quotas=[{"quota": "all", "volume": FLOWS.sum()}])
    results = run(data, {"target": "supply", "where": "SOUTH", "multiply": 1.2})
    north, south = imports(results) - FLOWS
    assert south == pytest.approx(-north)
    assert south > 1


def test_an_ad_valorem_duty_inside_the_quota_is_on_the_border_price():
    inside = {"quota": "south", "exporters": "SOUTH", "volume": 50.0, "tariff": 0.1}
    results = run(beef_world(tariff=0.4, quotas=[inside]), {"target": "demand", "multiply": 1.1})
    price = results["price"].sel(case="scenario", market="SOUTH").item()
    assert quota(results, "unit_rent") == pytest.approx(0.3 * (price + FREIGHT[1]))


def test_a_new_quota_comes_on_top_of_present_shipments_only_with_add():
    data, new = beef_world(specific_tariff=FULL), {"target": "quota", "items": "beef", "rate": 0}
    added = run(data, new | {"origins": "SOUTH", "add": 40})
    assert imports(added)[1] == pytest.approx(FLOWS[1] + 40)
    absorbed = run(data, new | {"origins": "SOUTH", "set": 40})
    np.testing.assert_allclose(imports(absorbed), FLOWS)
    assert quota(absorbed, "rent", "new_beef") == pytest.approx(40 * FULL / 1000)


def test_shipments_that_are_free_of_duty_do_not_enlarge_a_new_quota():
    data = beef_world(specific_tariff=[0.0, FULL])
    results = run(data, {"target": "quota", "items": "beef", "rate": 0, "add": 40})
    assert imports(results)[1] == pytest.approx(FLOWS[1] + 40)


@pytest.mark.parametrize("demand", [0.5, 1.0, 2.0])
def test_two_quotas_on_one_route_fill_in_the_order_of_their_duties(demand):
    data = beef_world(specific_tariff=FULL, quotas=[SOUTH])
    free = {"target": "quota", "items": "beef", "origins": "SOUTH", "add": 30, "rate": 0}
    shocks = free, {"target": "demand", "multiply": demand}
    results = run(data, *shocks)
    assert quota(results, "fill", "new_beef") == pytest.approx(1)
    assert quota(results, "fill") == pytest.approx(min((imports(results)[1] - 30) / 200, 1))
    gap = quota(results, "unit_rent", "new_beef") - quota(results, "unit_rent")
    assert gap == pytest.approx(INSIDE)

    clearing = opened(data, *shocks).clearing
    equations, point = clearing.equations(data.farms()), clearing.unknowns + 0.1
    steps = 1e-6 * np.eye(len(point))
    differences = [(equations(point + h)[0] - equations(point - h)[0]) / 2e-6 for h in steps]
    jacobian = equations(point)[1]() @ np.eye(len(point))
    np.testing.assert_allclose(jacobian, np.transpose(differences), atol=1e-7)


def test_free_trade_ends_all_rents_and_revenue():
    data = beef_world(specific_tariff=FULL, quotas=[SOUTH])
    results = run(data, {"target": "tariff", "set": 0})
    lost = results["welfare_change"].sel(agent=["tariff_revenue", "quota_rents"]).sum()
    assert lost == pytest.approx(-FLOWS @ [FULL, (FULL + INSIDE) / 2] / 1000)


@pytest.mark.parametrize(
    ("shock", "message"),
    [
        ({"origins": "NORTH", "multiply": 2}, "there is no such quota"),
        ({"add": 10}, "name it in items"),
        ({"items": "beef", "add": -500}, "take away no more"),
        ({"items": "beef", "multiply": 2, "rate": 0}, "a rate opens a new quota"),
        ({"items": "beef", "add": 10, "rate": 0.5}, "would save no duty"),
        ({"items": "beef", "origins": "SOUHT", "add": 1}, 'Did you mean "SOUTH"'),
        ({"items": "beef", "where": "AA", "add": 1}, "is part of the market HOME"),
    ],
)
def test_a_quota_shock_that_cannot_be_applied_is_an_error(shock, message):
    with pytest.raises(InputError, match=message):
        run(beef_world(specific_tariff=FULL, quotas=[SOUTH]), {"target": "quota"} | shock)
