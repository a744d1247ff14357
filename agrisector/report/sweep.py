"""The report of a sweep: ranges, what drives them, and the draws that failed."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from agrisector.numerics.arrays import Array, Matrix, Vector
from agrisector.report import wording
from agrisector.report.content import Column, Notice, Plot, Report, Section, Series, Table, Tile
from agrisector.report.numbers import NOISE, decimals, largest, per_cent, plain, written
from agrisector.report.sections.reliability import provenance, settings
from agrisector.report.view import View
from agrisector.report.wording import counted, in_sentence, unit_words

_QUANTILES = {"lowest": 0, "p05": 0.05, "median": 0.5, "p95": 0.95, "highest": 1}
_MAIN = ("farm_income", "welfare", "emissions", "leakage")
_TOTALS = ("budget", "emissions_abroad", "mineral_nitrogen", "nitrogen_surplus", "land_use")
_DRIVERS = 8
_DRAWS_LISTED = 500
_CURVES = 30

Outcomes = dict[str, tuple[str, str, Vector]]  # label, unit, and the change in each solved draw


def sweep_report(view: View) -> Report:
    description, shocks = wording.scenario(view)
    solved = view("converged") == 1
    good = View(view.dataset.isel(draw=np.flatnonzero(solved)))
    design = {"grid": "on a grid", "sobol": "at random (Sobol)"}.get(view.text("design"), "")
    sections, tiles, notices = [], [], wording.notices(view)
    summary = [f"{solved.sum():,} of {counted(len(solved), 'draw')} found an equilibrium."]
    if failed := int((~solved).sum()):
        text = "They are listed below and are in no range, so the true ranges may be wider."
        notices.insert(0, Notice("failed", f"{failed} of {len(solved)} draws failed", text))
    if solved.any():
        outcomes = _outcomes(good)
        tiles = [_tile(name, *outcomes[name]) for name in _MAIN]
        summary.append("The figures below are their medians, with the lowest and the highest.")
        sections = [_ranges(good, outcomes), *_abatement(view), *_drivers(good, outcomes)]
    return Report(
        view.text("scenario_name"),
        description,
        f"{wording.context(view)} · closure {view.text('closure')} · {counted(len(solved), 'draw')}",
        notices,
        ({"The scenario": shocks} if shocks else {}) | {f"What was varied {design}": _varied(view)},
        "What happened",
        summary,
        tiles,
        [*sections, _draws(view), provenance(view)],
    )


def _inputs(view: View) -> Iterator[tuple[str, str, str, Vector]]:
    """Yield each parameter's code, label, unit and values."""
    units = ["" if unit == "1" else unit for unit in view.codes("parameter_unit")]
    labels = [label[:1].upper() + label[1:] for label in view.labels("parameter")]
    yield from zip(
        view.codes("parameter"), labels, units, view("input", "parameter draw"), strict=True
    )


def _varied(view: View) -> list[str]:
    return [
        f"{label}: {_short(values.min())} to {_short(values.max())} {unit_words(unit)}".strip()
        + "."
        for _, label, unit, values in _inputs(view)
    ]


def _short(value: float) -> str:
    return plain(float(f"{value:.3g}"))


def _outcomes(view: View) -> Outcomes:
    labels = dict(zip(view("indicator"), view.labels("indicator"), strict=True))
    found = {
        name: (labels[name], "%", per_cent(view.headline(name)))
        for name in ("farm_income", "emissions", *_TOTALS)
    }
    found["welfare"] = (labels["welfare"], "million EUR", view.headline("welfare")[1])
    found["leakage"] = ("Leakage", "%", 100 * view("leakage"))
    return {name: found[name] for name in (*_MAIN, *_TOTALS)}


def _quantiles(changes: Matrix) -> dict[str, Vector]:
    """Return the quantiles of figures by (draw, row), over the draws that have one."""
    frame = pd.DataFrame(np.where(np.isfinite(changes), changes, np.nan))
    return dict(zip(_QUANTILES, frame.quantile(list(_QUANTILES.values())).to_numpy(), strict=True))


def _tile(name: str, label: str, unit: str, changes: Vector) -> Tile:
    ends = _quantiles(changes[:, None])
    values = [ends[key].item() for key in ("lowest", "median", "highest")]
    low, median, high = (
        written(v, unit, name != "leakage", decimals(values, unit)) for v in values
    )
    detail = "Emissions fall in no draw" if np.isnan(values[1]) else f"From {low} to {high}"
    return Tile(name, label, median, "" if unit == "%" else unit, detail)


def _range_table(
    name: str, title: str, keys: dict[str, Any], labels: Sequence[str], changes: Array, unit: str
) -> Table:
    ends = _quantiles(changes)
    headings = {"p05": "5th percentile", "p95": "95th percentile"}
    columns = [
        Column(
            key, headings.get(key, key.title()), ends[key], unit, "change", minor=key in headings
        )
        for key in ("lowest", "p05", "p95", "highest")
    ]
    span = ends["lowest"], ends["highest"]
    median = Column(
        "median", "Median and range", ends["median"], unit, "change", bar=True, span=span
    )
    return Table(name, title, keys, labels, [*columns, median])


def _ranges(view: View, outcomes: Outcomes) -> Section:
    names = [name for name in outcomes if name not in ("welfare", "leakage")]
    totals = np.column_stack([outcomes[name][2] for name in names])
    products = {"product": view.codes("product")[view.farm_products]}
    product_labels = view.labels("product")[view.farm_products]
    income = np.array([view.national(case) for case in view("farm_income", "case draw region")])
    relative = [
        ("ranges", "Totals", {"indicator": names}, [outcomes[n][0] for n in names], totals),
        (
            "output_ranges",
            "Output",
            products,
            product_labels,
            per_cent(view.product_headlines("production")),
        ),
        (
            "price_ranges",
            "Farm-gate prices",
            products,
            product_labels,
            per_cent(view.product_headlines("price")),
        ),
        (
            "income_ranges",
            "Farm income",
            {"country": view.codes("country")},
            view.labels("country"),
            per_cent(income),
        ),
    ]
    tables = [_range_table(*parts, "%") for parts in relative]
    if "welfare_change" in view:
        gains = view("welfare_change", "draw market agent")[:, view.home].sum(axis=1)
        keys, labels = {"agent": [*view.codes("agent"), "total"]}, [*view.labels("agent"), "Total"]
        gains = np.column_stack([gains, gains.sum(axis=1)])
        tables.insert(
            1, _range_table("welfare_ranges", "Welfare", keys, labels, gains, "million EUR")
        )
    text = (
        "Changes from the base year. Each bar runs from the lowest draw to the highest, and its "
        "dot is the median. The ranges reflect only what was varied: they are not probabilities."
    )
    return Section("ranges", "Ranges", [text], tables)


def _drivers(view: View, outcomes: Outcomes) -> Iterator[Section]:
    inputs = [parameter for parameter in _inputs(view) if np.ptp(parameter[3]) > 0]
    blocks: list[Table | Plot] = []
    text = []
    for name in _MAIN:
        label, unit, changes = outcomes[name]
        known = np.isfinite(changes)
        if not inputs or known.sum() < 3 or np.ptp(changes[known]) < NOISE:
            continue
        ranks = pd.DataFrame([changes[known], *(values[known] for *_, values in inputs)]).T
        strength = ranks.corr("spearman").to_numpy()[0, 1:]
        order = largest(strength, _DRIVERS)
        if len(inputs) > 1:
            column = Column("correlation", "Rank correlation", strength, style="change", bar=True)
            keys, labels = {"parameter": [p[0] for p in inputs]}, [p[1] for p in inputs]
            title = f"What drives {in_sentence(label)}"
            blocks.append(
                Table(
                    f"drivers_{name}",
                    title,
                    keys,
                    labels,
                    [column],
                    shown=order.tolist(),
                    layout="half",
                )
            )
        for _, driver, driver_unit, values in (inputs[n] for n in order[:1]):
            if len(inputs) > 1:
                text.append(f"{label} moves most with {in_sentence(driver)}.")
            x_title = f"{driver} ({driver_unit})" if driver_unit else driver
            y_title = (
                f"{label} ({unit})"
                if name == "leakage"
                else f"Change in {in_sentence(label)} ({unit})"
            )
            points = [Series("Draw", values[known], changes[known])]
            title = f"{label} in each draw"
            blocks.append(Plot(f"draws_{name}", title, x_title, y_title, points, joined=False))
    if len(inputs) > 1:
        text.append(
            "A rank correlation near +1 or −1 means that the result rises or falls steadily with "
            "that input. With few draws, small correlations are chance."
        )
    if blocks:
        yield Section("drivers", "What drives the ranges", text, blocks)


def _abatement(view: View) -> Iterator[Section]:
    """Yield the curve of emission cuts against the carbon price, if a grid varies one."""
    inputs = view("input", "draw parameter")
    is_price = (view("parameter_target") == "carbon_price") & (np.ptp(inputs, axis=0) > 0)
    is_price &= view("parameter_unit") != "1"
    if view.text("design") != "grid" or is_price.sum() != 1:
        return
    prices, others = inputs[:, is_price][:, 0], inputs[:, ~is_price]
    cut = -np.diff(view.headline("emissions"), axis=0)[0]
    net = cut - np.diff(view.headline("emissions_abroad"), axis=0)[0]
    grid, curve = np.unique(others, axis=0, return_inverse=True)
    order, solved = np.lexsort((prices, curve)), view("converged") == 1
    names = [
        ", ".join(
            f"{label} {plain(v)}"
            for label, v in zip(view.labels("parameter")[~is_price], row, strict=True)
        )
        for row in grid
    ]
    members = [order[solved[order] & (curve[order] == n)] for n in range(len(grid))]
    note = "Farms cut emissions only by changing what they produce and how intensively."
    if len(grid) == 1:
        cuts = {"In the member states": cut, "In the world, after leakage": net}
        series = [Series(name, x[members[0]], prices[members[0]]) for name, x in cuts.items()]
    else:
        series = [
            Series(name, cut[at], prices[at]) for name, at in zip(names, members, strict=True)
        ]
        note += " Each line is one setting of the other inputs, and shows the member states' cut."
        if len(series) > _CURVES:
            note += f" The first {_CURVES} of {len(series)} are drawn."
    axes = "Cut in emissions (Mt CO2e a year)", "Carbon price (EUR/t CO2e)"
    title = "The cut in farm emissions that each price brings"
    plot = Plot("abatement_curve", title, *axes, series[:_CURVES], note, layout="wide")
    columns = [
        Column("carbon_price", "Carbon price", prices[order], "EUR/t CO2e"),
        Column("cut", "Cut in the member states", cut[order], "Mt CO2e"),
        Column("net_cut", "Cut in the world", net[order], "Mt CO2e"),
        Column("leakage", "Leakage", 100 * view("leakage")[order], "%"),
        Column("welfare", "Welfare", view.headline("welfare")[1, order], "million EUR", "change"),
    ]
    draws = _draw_labels(view)
    labels = [f"{draws[n]} {names[curve[n]]}".strip() for n in order.tolist()]
    table = Table(
        "abatement",
        "The points of the curve",
        {"draw": view.codes("draw")[order]},
        labels,
        columns,
        shown=range(min(len(order), _DRAWS_LISTED)),
        layout="folded" if len(order) > 15 else "wide",
    )
    yield Section("abatement", "The abatement curve", [], [plot, table])


def _draw_labels(view: View) -> list[str]:
    return [
        f"Draw {code}{'' if solved else ' (failed)'}"
        for code, solved in zip(view.codes("draw"), view("converged"), strict=True)
    ]


def _draws(view: View) -> Section:
    keys, labels = {"draw": view.codes("draw")}, _draw_labels(view)
    failed = np.flatnonzero(view("converged") != 1)
    inputs = [
        Column(f"input_{code}", label, values, unit) for code, label, unit, values in _inputs(view)
    ]
    results = [
        Column(name, label, changes, unit, "amount" if name == "leakage" else "change")
        for name, (label, unit, changes) in _outcomes(view).items()
        if name in _MAIN
    ]
    reasons = Column("failure", "Reason", view.codes("failure")[failed], style="text")
    failures = Table(
        "failed_draws",
        "Draws that failed",
        {"draw": keys["draw"][failed]},
        [f"Draw {code}" for code in keys["draw"][failed]],
        [
            *(replace(column, values=column.numbers[failed]) for column in inputs[:_DRIVERS]),
            reasons,
        ],
    )
    every = Table(
        "draws",
        "Inputs and results of each draw",
        keys,
        labels,
        inputs + results,
        f"The first {_DRAWS_LISTED}; the exports hold all." * (len(labels) > _DRAWS_LISTED),
        shown=range(min(len(labels), _DRAWS_LISTED)),
        layout="folded",
    )
    text = f"{counted(len(failed), 'draw')} failed." if len(failed) else "Every draw converged."
    return Section(
        "convergence", "Draws and convergence", [text], [failures, every, settings(view)]
    )
