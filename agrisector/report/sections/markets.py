"""Market balances and trade. Closures differ in what they give, so each table is optional."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from agrisector.linkage.results.variables import VARIABLES
from agrisector.numerics.arrays import Array, Matrix
from agrisector.report.content.blocks import (
    ReportColumn,
    ReportTable,
    Section,
    base_and_change,
    comparison,
)
from agrisector.report.content.numbers import NOISE, largest, written
from agrisector.report.content.view import View, printable
from agrisector.report.content.wording import in_sentence
from agrisector.report.sections import instruments

_ROWS = 12
_ROUTE = "{2}: {0} → {1}"
_TECHNICAL = ("process_level", "trade_margin")
_QUOTAS = ("quota_volume", "quota_fill", "quota_unit_rent")
_SHOWN_ELSEWHERE = {"price", "user_price", "balance", "trade", "emissions_abroad", "sensitivity"}


def balances(view: View) -> Section:
    text = [
        "What the member states together produce, use and trade. Supply equals use plus net "
        "exports. Other use includes processing."
    ]
    blocks = [_balance(view)] if "balance" in view else []
    return Section("balances", "Market balances", text, [*blocks, *_further_results(view)])


def _flows(view: View, *names: str) -> Matrix:
    """Return the sum of some flows of the home markets, by (case, product)."""
    balance = view("balance", "case market product flow")[:, view.home]
    return balance[..., np.isin(view("flow"), names)].sum(axis=(1, 3))


def _balance(view: View) -> ReportTable:
    parts = {
        ("supply", "Supply"): _flows(view, "production", "processed"),
        ("food", "Food"): _flows(view, "food"),
        ("feed", "Feed"): _flows(view, "feed"),
        ("other", "Other use"): _flows(view, "processing", "other"),
        ("net_exports", "Net exports"): _flows(view, "exports") - _flows(view, "imports"),
    }
    rows = (np.abs(list(parts.values())) > NOISE).any(axis=(0, 1))
    columns = [
        column
        for (name, group), values in parts.items()
        for column in base_and_change(name, group, values[:, rows], "1000 t", False, bar=False)
    ]
    keys = {"product": view.codes("product")[rows]}
    return ReportTable("balances", "Supply and use", keys, view.labels("product")[rows], columns)


def trade(view: View) -> Section:
    blocks = []
    text = []
    if "trade" in view:
        flows = view("trade", "case exporter importer product")
        home = view.home
        bought = flows[:, ~home][:, :, home]
        sold = flows[:, home][:, :, ~home]
        blocks += [_by_product(view, bought.sum(axis=(1, 2)), sold.sum(axis=(1, 2)), "")]
        blocks += [_by_partner(view, bought, sold), routes(view, "trade", "trade_flows")]
    elif "balance" in view:
        text.append(f"The closure {view.text('closure')} does not say who trades with whom.")
        note = "Trade between the member states' markets is included." * bool(view.home.sum() > 1)
        blocks.append(_by_product(view, _flows(view, "imports"), _flows(view, "exports"), note))
    if blocks:
        text.insert(0, _largest_shift(blocks[0]))
    if all(name in view for name in _QUOTAS):
        blocks.append(_quotas(view))
    return Section("trade", "Trade", text, blocks)


def _by_product(view: View, imports: Matrix, exports: Matrix, note: str) -> ReportTable:
    rows = (imports + exports > NOISE).any(axis=0)
    return ReportTable(
        "trade_by_product",
        "Trade with the rest of the world",
        {"product": view.codes("product")[rows]},
        view.labels("product")[rows],
        base_and_change("imports", "Imports", imports[:, rows], "1000 t", relative=False)
        + base_and_change("exports", "Exports", exports[:, rows], "1000 t", relative=False),
        note,
    )


def _largest_shift(table: ReportTable) -> str:
    sentences = []
    for column in (column for column in table.columns if column.bar):
        for row in largest(column.numbers.round(1), 1):
            change = column.numbers[row]
            sentences.append(
                f"{column.group} change most for {in_sentence(table.labels[row])} "
                f"({written(change, signed=True)} thousand t)."
            )
    return " ".join(sentences)


def _by_partner(view: View, bought: Array, sold: Array) -> ReportTable:
    """Return the value of flows that are given by (case, exporter, importer, product)."""
    prices = np.nan_to_num(view("price", "case market product")[0]) / 1000
    imports = np.einsum("ceip,ep->ce", bought, prices[~view.home])
    exports = np.einsum("ceip,ep->ci", sold, prices[view.home])
    return ReportTable(
        "trade_by_partner",
        "Trade by partner",
        {"market": view.codes("market")[~view.home]},
        view.labels("market")[~view.home],
        base_and_change("imports", "Imports from", imports, "million EUR", relative=False)
        + base_and_change("exports", "Exports to", exports, "million EUR", relative=False),
        "Valued at the sellers' prices of the base year.",
        shown=largest((imports + exports).max(axis=0), len(imports[0])).tolist(),
    )


def routes(view: View, variable: str, name: str) -> ReportTable:
    """Return the flows that change most, of a variable by (case, from, to, good)."""
    title = f"{view.meaning(variable)}: the largest changes"
    return largest_changes(view, variable, name, title, _ROUTE)


def largest_changes(
    view: View, variable: str, name: str, title: str, label: str = ""
) -> ReportTable:
    """Return the cells of a variable that change most, or are largest if it has no cases."""
    every = [str(dimension) for dimension in view.dataset.variables[variable].dims]
    dimensions = [d for d in every if d != "case"]
    unit = view.unit(variable)
    values = view(variable, " ".join(sorted(every, key=lambda d: d != "case"))).astype(float)
    if "case" in every:
        shape = values.shape[1:]
        flat = values.reshape(2, -1)
        rows = largest((flat[1] - np.nan_to_num(flat[0])).round(2), _ROWS)
        columns = comparison(flat[:, rows], unit, relative=False)
        if (flat[:, rows] >= 0).all():  # per cent mean little where the sign can change
            columns.append(replace(comparison(flat[:, rows])[-1], bar=False))
        if np.isnan(flat[0]).all():
            columns = columns[1:2]
    else:
        shape = values.shape
        rows = largest(values.ravel(), _ROWS)
        columns = [ReportColumn("value", "Value", values.ravel()[rows], unit)]
    if not dimensions:
        return ReportTable(
            name, title, {"variable": [variable] * len(rows)}, [title] * len(rows), columns
        )
    cells = dict(zip(dimensions, np.unravel_index(rows, shape), strict=True))
    names: Iterator[Sequence[str]] = zip(
        *(view.labels(d)[at] for d, at in cells.items()), strict=True
    )
    labels = [label.format(*parts) if label else ": ".join(parts) for parts in names]
    return ReportTable(
        name, title, {d: view.codes(d)[at] for d, at in cells.items()}, labels, columns
    )


def _quotas(view: View) -> ReportTable:
    volume, fill, rent = (view(name, "case quota") for name in _QUOTAS)
    columns = [
        ReportColumn(f"{name}_{case}", case.title(), values[n], unit, group=group, minor=not n)
        for name, group, values, unit in (
            ("volume", "Volume", volume, "1000 t"),
            ("fill", "Share used", 100 * fill, "%"),
            ("rent", "Rent", rent, "EUR/t"),
        )
        for n, case in enumerate(("base", "scenario"))
    ]
    labels = [label.title() for label in view.labels("quota")]
    note = "A rent arises where a quota is full: it is what the right to import a tonne is worth."
    return ReportTable(
        "quotas", "Tariff-rate quotas", {"quota": view.codes("quota")}, labels, columns, note
    )


def _further_results(view: View) -> Iterator[ReportTable]:
    """Yield a table for each variable that only this closure gives, such as a mark-up."""
    known = {*VARIABLES, *_SHOWN_ELSEWHERE, *_QUOTAS, "quota_rent", *instruments.VARIABLES}
    for key in view.dataset.data_vars:
        variable = view.dataset.variables[key]
        if (name := str(key)) not in known and variable.dtype.kind in "fiu":
            ranked = "changes" if "case" in variable.dims else "values"
            title = f"{view.meaning(name)}: the largest {ranked}"
            label = _ROUTE * (variable.dims == ("case", "exporter", "importer", "product"))
            table = largest_changes(view, name, f"largest_{printable(name)}", title, label)
            yield replace(table, layout="folded") if name in _TECHNICAL else table
