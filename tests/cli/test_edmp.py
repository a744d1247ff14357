"""``agrisector edmp``."""

import pandas as pd
import pytest
import xarray as xr

from agrisector.edmp import Model, load
from tests.edmp.markets import meat_tables


def test_the_files_hold_what_the_python_api_returns(command, tmp_path):
    status, output, _ = command("edmp", "example", "--monopoly", "pork,oil=0.5", "--out", tmp_path)
    assert status == 0
    assert "(illustrative)" in output
    expected = load("example").solve(monopoly={"pork": 1, "oil": 0.5})
    xr.testing.assert_allclose(xr.load_dataset(tmp_path / "edmp.nc"), expected)
    welfare = pd.read_csv(tmp_path / "welfare.csv", index_col=0)["scenario"]
    assert welfare["deadweight_loss"] == pytest.approx(expected["deadweight_loss"].values[1])
    assert "Marginal revenue" in (tmp_path / "market_pork.svg").read_text(encoding="utf-8")


def test_a_linear_run_notes_a_fall_past_100_percent_and_replaces_older_files(command, tmp_path):
    (tmp_path / "market_pork.svg").write_text("old")
    (tmp_path / "mine.txt").write_text("mine")
    arguments = ("--linear", "--scenario", "drought", "--shock", "shift:pork_demand=-2")
    status, output, _ = command("edmp", *arguments, "--out", tmp_path)
    assert status == 0
    assert "yield grow_grain -0.2" in output
    assert "past -100%" in output
    names = {path.name for path in tmp_path.iterdir()}
    assert {"reduced_form.csv", "mine.txt"} <= names
    assert "market_pork.svg" not in names


def test_the_example_can_be_saved_and_solved_twice_in_its_own_folder(command, tmp_path):
    load("example").save(tmp_path)
    first = command("edmp", tmp_path, "--linear", "--scenario", "drought", "--out", tmp_path)
    assert first[0] == 0
    assert (
        command("edmp", tmp_path, "--linear", "--scenario", "drought", "--out", tmp_path) == first
    )


def test_slopes_are_repaired_only_on_request(command, tmp_path):
    Model(meat_tables(0.3, 0.2)).save(tmp_path)
    status, _, errors = command("edmp", tmp_path)
    assert status == 2
    assert "not symmetric" in errors
    status, output, _ = command("edmp", tmp_path, "--nearest-slopes")
    assert status == 0
    assert "moved from 0.3 to 0.2" in output


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["nowhere"], 2, "nowhere"),
        (["--monopoly", "prok"], 2, 'Did you mean "pork"'),
        (["--monopoly", "pork=50%"], 2, "not a number"),
        (["--monopoly", "pork=0,5"], 2, "decimal point"),
        (["--monopoly", "pork=2"], 2, "from 0 to 1"),
        (["--monopoly", "pork", "--linear"], 2, "cannot see"),
        (["--scenario", "draught"], 2, 'Did you mean "drought"'),
        (["--shock", "tax=3"], 2, "TARGET:ITEM=VALUE"),
        (["--figure", "prok"], 2, 'Did you mean "pork"'),
        (["--shock", "available:land=-1"], 3, "No plan meets all of these: land"),
    ],
)
def test_a_fault_is_explained_and_nothing_is_written(command, tmp_path, arguments, status, message):
    found, output, errors = command("edmp", *arguments, "--out", tmp_path / "out")
    assert (found, output) == (status, "")
    assert message in errors
    assert not (tmp_path / "out").exists()
