import altair as alt
import numpy as np
import pytest
from numpy.testing import assert_allclose

import agrisector as ag
from tests.report.pages import ODD_SCENARIO
from tests.small import LEVELS


def test_sums_by_country_and_group_equal_the_base_year(result):
    national = result.sum("level", by=["country", "activity"])
    assert national.loc[("AA", "barley"), "base"] == pytest.approx(110)
    kinds = result.sum("level", by="kind")
    animals = LEVELS[["dairy_cows", "calf_fattening", "broilers"]].sum().sum()
    assert list(kinds.loc["animal", ["unit", "base"]]) == ["1000 head", pytest.approx(animals)]
    groups = result.dataset["production"].sum("country").groupby("product_group").sum()
    expected = groups.to_pandas().T.rename_axis(index="group", columns=None)
    assert_allclose(result.sum("production", "group").loc[expected.index, list(expected)], expected)
    total = result.sum("farm_income", by="market").loc["EU27", "change"]
    assert total == pytest.approx(result.tables["headlines"].loc["farm_income", "change"])


def test_hectares_and_heads_are_never_added(result):
    assert list(result.sum("level")["unit"]) == ["1000 ha", "1000 head"]
    assert list(result.sum("farm_income")["unit"]) == ["million EUR"]


@pytest.mark.parametrize(
    ("variable", "by", "message"),
    [
        ("levels", (), 'Did you mean "level"'),
        ("price", "group", "only quantities and money add up"),
        ("farm_income", "group", 'cannot be summed by "group"'),
        ("nitrogen", "country", 'Add "nitrogen_flow" to by'),
        ("balance", None, 'Add "flow" to by'),
    ],
)
def test_a_sum_without_meaning_is_refused(result, variable, by, message):
    with pytest.raises(ag.InputError, match=message):
        result.sum(variable, by)


def test_the_tables_agree_with_each_other(result):
    tables = result.tables
    change = tables["headlines"]["change"]
    assert tables["income"].loc["total", "change"] == pytest.approx(change["farm_income"])
    assert tables["welfare"].loc["total", "change"] == pytest.approx(change["welfare"])
    assert tables["public_budget"]["change"].sum() == pytest.approx(
        tables["welfare"].loc["budget", "change"]
    )
    assert tables["leakage_by_market"]["change"].sum() == pytest.approx(change["emissions_abroad"])
    balances, trade = tables["balances"], tables["trade_by_product"]
    for part in ("base", "change"):
        uses = [f"{use}_{part}" for use in ("food", "feed", "other", "net_exports")]
        assert_allclose(balances[uses].sum(axis=1), balances[f"supply_{part}"], atol=1e-3)
        net = trade[f"exports_{part}"] - trade[f"imports_{part}"]
        assert_allclose(net, balances.loc[net.index, f"net_exports_{part}"], atol=1e-6)
    assert tables["products"].attrs["units"]["price_base"] == "EUR/t"


def test_the_causes_add_up_to_the_change(result):
    tables = result.tables
    changes = result.sum("level", by="activity")["change"]
    explained = {
        name: tables[f"causes_{name}"] for name in changes.index if f"causes_{name}" in tables
    }
    assert len(explained) > 3
    for name, table in explained.items():
        assert table["effect"].drop("total").sum() == pytest.approx(changes[name])


def test_sensitivities_are_ranked_for_a_tenth_more(result):
    table = result.tables["sensitivities"]
    derivative = result.dataset["sensitivity"].sel(indicator="emissions", elasticity_group="demand")
    assert table.loc["emissions", "demand_effect"] == pytest.approx(derivative.item() * np.log(1.1))
    assert table.filter(like="_percent").abs().max(axis=1).dropna().is_monotonic_decreasing


def test_charts_are_altair_objects_with_the_figures_of_the_tables(result):
    charts = result.charts
    assert all(isinstance(charts[n], alt.TopLevelMixin) for n in ("convergence", "map_emissions"))
    spec = charts["countries"].to_dict()
    drawn = spec["hconcat"][0]["data"]["values"]
    expected = result.tables["countries"].set_index("label")["farm_income_change_percent"]
    assert {row["label"]: row["value"] for row in drawn} == expected.to_dict()
    with pytest.raises(KeyError, match='Did you mean "countries"'):
        charts["country"]


def test_the_notebook_view_is_the_first_screen_with_names_as_text(result, oddly_named):
    assert "Carbon price set to 100" in result._repr_html_() and "Leakage" in result._repr_html_()
    assert ODD_SCENARIO not in oddly_named._repr_html_()
    assert "&lt;script&gt;" in oddly_named._repr_html_()


def test_compare_gives_a_column_for_each_run(result, unconverged, small_model):
    other = small_model.run("carbon-price", "fixed", young_animals="bilateral")
    table = result.compare(other)
    assert list(table)[3:] == ["Carbon price, armington", "Carbon price, fixed"]
    assert list(table.iloc[:-1, 4]) == list(other.dataset["headline"].sel(case="scenario"))
    assert table.loc["leakage", "Carbon price, armington"] == result.dataset["leakage"]
    assert list(result.compare(result))[3:] == [f"Carbon price (result {n})" for n in (1, 2)]
    assert list(result.compare(unconverged))[-1].endswith("(NOT CONVERGED)")
    with pytest.raises(ag.InputError, match="at least two"):
        result.compare()


def test_a_path_is_not_taken_for_a_dataset():
    with pytest.raises(ag.InputError, match=r"use Result\.load"):
        ag.Result("carbon")


def test_exports_are_valued_at_the_price_of_the_market_that_sells_them(result):
    dataset = result.dataset.drop_dims(["exporter", "importer"]).isel(market=[0, 0, 1])
    markets = ["A", "B", "ROW"]
    dataset = dataset.assign_coords(market=markets, country_market=("country", markets[:2]))
    flows = np.zeros((2, 3, 3, dataset.sizes["product"]))
    flows[:, 0, 2, 0] = 50
    dataset["trade"] = ("case", "exporter", "importer", "product"), flows
    dataset["price"] = dataset["price"].transpose("case", "product", "market").copy(deep=True)
    dataset["price"][:] = [100, 300, 200]
    tables = ag.Result(dataset.assign_coords(exporter=markets, importer=markets)).tables
    assert tables["trade_by_partner"].loc["ROW", "exports_base"] == pytest.approx(5)
