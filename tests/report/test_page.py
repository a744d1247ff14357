import re
from pathlib import Path

import numpy as np
import pytest

import agrisector as ag
from agrisector.report.content.blocks import ReportColumn, ReportTable
from agrisector.report.page import html as page
from tests.report.pages import page_of, words
from tests.small import scenario, shock

SECTIONS = [
    *("production", "member-states", "regions", "balances", "trade", "young-animals"),
    *("environment", "welfare", "causes", "convergence", "data"),
]


def sections(text):
    return re.findall(r'<section id="([^"]+)"', text)


@pytest.mark.parametrize("closure", ["fixed", "net-trade", "armington", "spatial", "edmp"])
def test_every_closure_gets_every_section(small_model, closure, tmp_path):
    text = page_of(small_model.run("carbon-price", closure), tmp_path)
    assert [name for name in sections(text) if name != "abatement"] == SECTIONS
    assert "puts no value on emissions" in words(text)
    assert not re.search(r"\b(nan|inf|None)\b", words(text))


def test_a_closure_may_lack_variables_and_add_its_own(result, tmp_path):
    dataset = result.dataset.drop_vars(["trade", "balance", "user_price", "emissions_abroad"])
    labels = {"units": "1000 t", "long_name": "Public stocks"}
    dataset["stocks"] = ("case", "market"), [[5.0, 0.0], [2.0, 4.0]], labels
    dataset["reserve"] = "case", [np.nan, 7.0], labels
    dataset["remark"] = "market", ["a", "b"], labels
    own = ag.Result(dataset)
    assert "Public stocks: the largest changes" in words(page_of(own, tmp_path))
    assert list(own.tables["largest_stocks"]["change_percent"]) == [np.inf, -60]
    assert list(own.tables["largest_reserve"]["scenario"]) == [7]
    assert re.search(r"0 4\.0+ \+4\.0+ new", words(page_of(own, tmp_path)))


def test_the_base_year_shows_no_change_and_no_bars(small_model, tmp_path):
    text = page_of(small_model.run("base"), tmp_path)
    assert "Farm income stays the same and farm emissions stay the same." in words(text)
    assert "No crop area and no herd changes." in text
    assert "<rect" not in text[: text.index('<section id="data"')]


def test_illustrative_and_unconverged_results_are_marked(result, unconverged, tmp_path):
    real = ag.Result(result.dataset.assign_attrs(illustrative=0))
    assert "llustrative" not in words(page_of(real, tmp_path)) + repr(real)
    assert "<title>[Illustrative data]" in page_of(result, tmp_path)
    text = page_of(unconverged, tmp_path)
    assert words(text).startswith("[Not converged]") and "What happened" not in text
    assert unconverged.dataset.attrs["failure"] in words(text)
    assert "Not converged" in unconverged._repr_html_() and "NOT CONVERGED" in repr(unconverged)
    assert "NOT CONVERGED" in unconverged.charts["products"].to_dict()["title"]["subtitle"]


def test_shocks_are_put_in_words(small_model, tmp_path):
    shocks = scenario(
        shock("yield", "soft_wheat", "barley", where="AA11", multiply=0.75),
        shock("emission_cap", multiply=0.95, per="country"),
        shock("input_tax", inputs="fertiliser", add=0.2),
        shock("tariff", "beef", origins="ROW", set=0.1),
    )
    capped = small_model.run(shocks)
    text = words(page_of(capped, tmp_path))
    assert "Yield cut by 25% for soft wheat and barley in AA11." in text
    assert "Emission cap set to 95% of the base year in each country." in text
    assert "Input tax (fertiliser) raised by 20 percentage points." in text
    assert "Tariff set to 10% for beef from " in text
    assert list(capped.tables["emission_caps"]["price"]) == list(
        capped.dataset["emission_cap_price"]
    )


def test_the_assumed_share_is_that_of_the_dataset(result, tmp_path):
    dataset = result.dataset.copy(deep=True)
    dataset["provenance"][:] = 0
    dataset["provenance"][0] = [5, 3, 2]
    text = words(page_of(ag.Result(dataset), tmp_path))
    assert "10 rows, 50% are observed, 30% are derived" in text and "20% are assumed" in text


def test_a_failure_in_the_report_leaves_the_earlier_pair(
    result, unconverged, tmp_path, monkeypatch
):
    before = (result.save(tmp_path) / "report.html").read_text(encoding="utf-8")

    def full_disk(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(page, "write_page", full_disk)
    with pytest.raises(ag.InputError, match="Free some space"):
        unconverged.save(tmp_path)
    assert ag.Result.load(tmp_path).converged
    assert (tmp_path / "report.html").read_text(encoding="utf-8") == before


def test_results_of_format_1_open_whole_and_report(tmp_path):
    stored = ag.Result.load(Path(__file__).parent / "fixtures" / "results_v1.nc")
    assert stored.dataset.attrs["format_version"] == 1 and len(stored.dataset.data_vars) == 36
    assert stored.sum("level", by="activity").loc["soft_wheat", "base"] == pytest.approx(200)
    assert sections(page_of(stored, tmp_path)) == SECTIONS


def test_the_text_of_a_cell_is_escaped():
    column = ReportColumn("remark", "Remark", ["<b>"], style="text")
    table = ReportTable("remarks", "Remarks", {}, ["<i>"], [column])
    text = page.environment().get_template("blocks.html").module.table(table)
    assert '<th scope="row">&lt;i&gt;</th><td class="text">&lt;b&gt;</td>' in text
