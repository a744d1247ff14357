"""The short tables that end a run and a sweep."""

import numpy as np
import xarray as xr
from rich.console import Console
from rich.table import Column, Table

from agrisector.numerics.arrays import Matrix
from agrisector.report.content import wording
from agrisector.report.content.numbers import MINUS, decimals
from agrisector.report.content.view import View
from agrisector.report.findings import findings
from agrisector.report.sections import shocks

_TOTALS = ("farm_income", "budget", "emissions", "emissions_abroad", "mineral_nitrogen", "land_use")
_PRODUCTS_SHOWN = 8
_FINDINGS_SHOWN = 6
_PLAIN = str.maketrans({MINUS: "-", "\N{SUBSCRIPT TWO}": "2"})


def print_summary(results: xr.Dataset) -> None:
    """Print the shocks in words, the totals, and the products whose sales change most."""
    residual = results.attrs["final_residual"]
    count = results.attrs["iterations"]
    console = _heading(
        results, f"converged to {residual:.0e} in {count} iteration{'s' * (count > 1)}"
    )
    view = View(results)
    split = "headline_by_shock" in view
    for number, shock in enumerate(wording.scenario(view)[1], 1):
        console.print(f"{number}. {shock}" if split else f"- {shock}")
    console.print("", _totals(results), "", _products(results), "", sep="\n")
    if split:
        console.print(_by_shock(view), "", sep="\n")
    _print_findings(console, view)
    if "sensitivity" in results:
        console.print(_sensitivity(results), "", sep="\n")
    met, missed = results["elasticity_targets"].sel(target_status=["met", "out of reach"]).values
    if missed:
        console.print(f"{missed} of {met + missed} regional elasticity targets are out of reach.")


def print_ranges(sweep: xr.Dataset) -> None:
    """Print the range of each total's change over the draws that converged."""
    solved = sweep["converged"].values == 1
    console = _heading(sweep, f"{solved.sum()} of {solved.size} draws converged")
    table = _table("Change from the base year", "Lowest", "Median", "Highest")
    view = View(sweep)
    for name in ("welfare", *_TOTALS, *view.declared_headlines) if solved.any() else ():
        row = sweep["headline"].sel(indicator=name)
        changes = np.quantile(np.diff(row.values[solved]), [0, 0.5, 1])
        table.add_row(_label(view, name), *(f"{change:+z,.0f}" for change in changes))
    console.print(table, "", sep="\n")


def _heading(results: xr.Dataset, outcome: str) -> Console:
    console = Console(markup=False, highlight=False, emoji=False)
    about = results.attrs
    what = f"{about['scenario_name']} on {about['dataset_name']}, {about['closure']}"
    console.print(f"\n{what}: {outcome}", style="bold")
    if (view := View(results)).projected_from:
        console.print(f"The base is the {wording.year(view)}.")
    if about["illustrative"]:
        console.print("These data are illustrative: do not quote the results.", style="bold yellow")
    return console


def _label(view: View, indicator: str) -> str:
    row = view.position("indicator", indicator)
    return f"{view('indicator_label')[row]} ({view('indicator_unit')[row]})"


def _print_findings(console: Console, view: View) -> None:
    found = findings(view)
    if not found:
        return
    console.print("What decided the result", style="bold")
    for finding in found[:_FINDINGS_SHOWN]:
        # Left to the terminal to wrap, so that a search of a log finds each sentence whole.
        console.print(f"- {finding.text.translate(_PLAIN)}", soft_wrap=True)
    if rest := found[_FINDINGS_SHOWN:]:
        console.print(f"The report has {len(rest)} more.")
    console.print()


def _by_shock(view: View) -> Table:
    rows = [view.position("indicator", name) for name in shocks.SHOWN]
    parts = view("headline_by_shock", "shock indicator")[:, rows]
    headings = (f"{view('indicator_label')[n]}\n({view('indicator_unit')[n]})" for n in rows)
    table = _table("Part of each shock", *headings)
    places = [decimals(column) for column in parts.T]
    labels = [f"{n}. {target}" for n, target in enumerate(view("shock_target"), 1)]
    for label, values in zip([*labels, "Total"], [*parts, parts.sum(axis=0)], strict=True):
        table.add_row(label, *(f"{v:+z,.{p}f}" for v, p in zip(values, places, strict=True)))
    return table


def _sensitivity(results: xr.Dataset) -> Table:
    groups = [name.replace("_", " ").capitalize() for name in results["elasticity_group"].values]
    table = _table("With elasticities 10% higher", *groups)
    view = View(results)
    for name in ("welfare", *_TOTALS, *view.declared_headlines):
        slopes = results["sensitivity"].sel(indicator=name).values
        table.add_row(_label(view, name), *(f"{slope * np.log(1.1):+z,.1f}" for slope in slopes))
    return table


def _table(first: str, *numbers: str) -> Table:
    return Table(first, *(Column(name, justify="right") for name in numbers), box=None)


def _per_cent(base: float, scenario: float) -> str:
    if base == 0:
        return "new" if scenario else ""
    return f"{100 * (scenario - base) / abs(base):+z.1f}%"


def _totals(results: xr.Dataset) -> Table:
    table = _table("", "Base", "Scenario", "Change")
    view = View(results)
    for name in (*_TOTALS, *view.declared_headlines):
        base, scenario = view.headline(name)
        change = _per_cent(base, scenario)
        table.add_row(_label(view, name), f"{base:,.0f}", f"{scenario:,.0f}", change)
    welfare = view.headline("welfare")[1]
    table.add_row("EU welfare (million EUR)", "", "", f"{welfare:+z,.0f}")
    if np.isfinite(leakage := results["leakage"].item()):
        table.add_row("Leakage of the emission cut", "", "", f"{100 * leakage:z.0f}%")
    for cap, price in zip(results["cap"].values, results["emission_cap_price"].values, strict=True):
        table.add_row(f"Price of the emission cap {cap} (EUR/t)", "", f"{price:,.2f}", "")
    for n in range(results.sizes.get("capped", 0)):
        cap = results["indicator_cap_price"].isel(capped=n)
        label = f"Price of the cap {cap['capped'].item()} ({cap['capped_price_unit'].item()})"
        table.add_row(label, "", f"{cap.item():,.2f}", "")
    return table


def _products(results: xr.Dataset) -> Table:
    """Return the products whose sales change most; of those that tie, the largest."""
    view = View(results)
    output = view.product_headlines("production")
    price = view.product_headlines("price")
    paid = _spending(view)[:, view.farm_products]
    labels = view("product_label")[view.farm_products]
    moved = abs(output[1] - output[0]) * price[0] + abs(price[1] - price[0]) * output[0]
    ranked = np.lexsort((output[0] * price[0], moved.round()))[::-1]
    table = _table(
        "Most affected",
        "Output\n(1000 t)",
        "Change",
        "Farm price\n(EUR/t)",
        "Change",
        "Price to\nusers",
    )
    for row in ranked[:_PRODUCTS_SHOWN]:
        table.add_row(
            labels[row],
            f"{output[1, row]:,.0f}",
            _per_cent(*output[:, row]),
            f"{price[1, row]:,.0f}",
            _per_cent(*price[:, row]),
            _per_cent(*paid[:, row]),
        )
    return table


def _spending(view: View) -> Matrix:
    """Return what the base year's use costs at home at the prices of each case (case, product)."""
    is_use = np.isin(view("flow"), ["food", "feed", "processing", "other"])
    used = np.nansum(view("balance", "case market product flow")[0][..., is_use], axis=2)
    return np.nansum((view("user_price", "case market product") * used)[:, view.home], axis=1)
