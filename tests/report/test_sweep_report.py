import numpy as np
import pytest
from scipy.stats import spearmanr

import agrisector as ag
from tests.report.pages import page_of, words


def test_failed_draws_are_listed_and_are_in_no_range(grid, tmp_path):
    text, tables, dataset = words(page_of(grid, tmp_path)), grid.tables, grid.dataset
    assert text.startswith("[3 of 6 draws failed]") and "3 of 6 draws FAILED" in repr(grid)
    assert list(tables["failed_draws"].index) == [1, 3, 5] and len(tables["draws"]) == 6
    assert " ".join(dataset["failure"].values[1].split()) in text
    income = dataset["farm_income"].sum("region", skipna=False).dropna("draw")
    changes = 100 * (income.sel(case="scenario") / income.sel(case="base") - 1)
    ends = tables["ranges"].loc["farm_income", ["lowest", "median", "highest"]]
    assert list(ends) == pytest.approx(sorted(changes.values))
    assert grid.sum("farm_income")["change"].isna().tolist() == [False, True] * 3


def test_the_abatement_curve_holds_the_cuts_of_single_runs(small_model, tmp_path):
    sweep = small_model.sweep("carbon-price", {"carbon_price": [100, 0, 50]})
    curve = sweep.tables["abatement"]
    change = small_model.run("carbon-price").tables["headlines"]["change"]
    assert list(curve["carbon_price"]) == [0, 50, 100]
    assert curve["cut"].iloc[-1] == pytest.approx(-change["emissions"])
    assert curve["net_cut"].iloc[-1] == pytest.approx(
        -change["emissions"] - change["emissions_abroad"]
    )
    assert "In the world, after leakage" in page_of(sweep, tmp_path)
    assert {"abatement_curve", "draws_welfare"} <= set(sweep.charts)
    assert sweep.charts["ranges"].to_dict()["title"]["text"] == "Totals"


def test_drivers_are_rank_correlations(sobol):
    emissions = sobol.dataset["headline"].sel(indicator="emissions", case="scenario")
    expected = [spearmanr(values, emissions).statistic for values in sobol.dataset["input"].T]
    assert list(sobol.tables["drivers_emissions"]["correlation"]) == pytest.approx(expected)
    assert "abatement" not in sobol.tables


@pytest.mark.parametrize(("draws", "opening"), [([1, 3], "0 of 2 draws"), ([2], "1 of 1 draw")])
def test_a_sweep_with_one_solved_draw_or_none_has_a_report(grid, draws, opening, tmp_path):
    few = ag.Result(grid.dataset.isel(draw=np.array(draws)))
    assert f"{opening} found an equilibrium" in words(page_of(few, tmp_path))
    assert few.export("iamc", tmp_path).is_file()
