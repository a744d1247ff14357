"""Read the bundled default parameters, and lay a user's own over them."""

import csv
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from agrisector.data.columns import Column, Table
from agrisector.data.defaults.tables import DEFAULT_TABLES
from agrisector.errors import InputError, suggest

FOLDER = Path(__file__).parent

Row = dict[str, str | float]
Rows = dict[tuple[str, ...], Row]


@dataclass(frozen=True, eq=False, repr=False)
class Defaults:
    """The tables of default parameters: ``defaults["activities"]`` is a DataFrame."""

    tables: Mapping[str, pd.DataFrame]

    def __getitem__(self, table: str) -> pd.DataFrame:
        if table not in self.tables:
            raise InputError(f'The defaults have no table "{table}". {suggest(table, self.tables)}')
        return self.tables[table]

    def indexed(self, table: str) -> pd.DataFrame:
        """Return a table with its first column as the index."""
        return self[table].set_index(self[table].columns[0])

    def parameter(self, name: str) -> float:
        """Return one value of the table ``parameters``."""
        return float(self.indexed("parameters").at[name, "value"])


def load_defaults(overrides: str | Path | None = None) -> Defaults:
    """Return the default parameters, changed by the CSV files in the folder ``overrides``.

    A file there is named like a bundled one and holds its key columns and any of the others.
    A filled cell replaces the default, and a row with a new key is added.
    """
    problems: list[str] = []
    rows: dict[str, Rows] = {table.name: {} for table in DEFAULT_TABLES}
    for table in DEFAULT_TABLES:
        problems += _read(FOLDER / f"{table.name}.csv", table, rows[table.name])
    if overrides is not None:
        problems += _override(Path(overrides), rows)
    if problems:
        raise InputError(problems)
    return Defaults(
        {
            table.name: pd.DataFrame(
                list(rows[table.name].values()), columns=[c.name for c in table.columns]
            )
            for table in DEFAULT_TABLES
        }
    )


def _override(folder: Path, rows: dict[str, Rows]) -> Iterator[str]:
    tables = {f"{table.name}.csv": table for table in DEFAULT_TABLES}
    files = sorted(folder.glob("*.csv")) if folder.is_dir() else []
    if not files:
        yield f"{folder}: this is not a folder with CSV files. Name one that holds your parameters."
    known_parameters = [key[0] for key in rows["parameters"]]
    for path in files:
        if path.name in tables:
            yield from _read(path, tables[path.name], rows[path.stem])
        else:
            yield f"{path.name}: no table of defaults has this name. {suggest(path.name, tables)}"
    for (name,) in rows["parameters"]:
        if name not in known_parameters:
            yield f'parameters.csv: "{name}" is unknown. {suggest(name, known_parameters)}'
    yield from _unknown_names(rows)
    yield from _missing_rows(rows)


def _read(path: Path, table: Table, rows: Rows) -> Iterator[str]:
    """Enter a file's rows into ``rows``, and yield its faults."""
    try:
        with path.open(encoding="utf-8-sig", newline="") as file:
            header, *lines = [[cell.strip() for cell in line] for line in csv.reader(file)] or [[]]
    except (OSError, UnicodeDecodeError, csv.Error) as error:
        yield f"{path.name}: cannot be read ({error}). Save it as CSV in UTF-8."
        return
    if faults := list(_header_faults(header, table)):
        yield from (f"{path.name}: {fault}" for fault in faults)
        return
    seen: set[tuple[str, ...]] = set()
    for number, line in enumerate(lines, start=2):
        cells = {name: cell for name, cell in zip(header, line, strict=False) if cell}
        key = tuple(cells.get(name, "") for name in table.key)
        place = f"{path.name}, row {number}"
        if any(line[len(header) :]):
            yield f"{place}: more cells than columns. Write decimals with a point."
        elif cells and key in seen:
            yield f"{place}: {' '.join(key)} is there twice. Keep one row."
        elif cells:
            seen.add(key)
            row = rows.setdefault(key, {})
            yield from (f"{place}, {fault}" for fault in _enter(cells, table, row))


def _header_faults(header: list[str], table: Table) -> Iterator[str]:
    names = [column.name for column in table.columns]
    for name in header:
        if name not in names:
            yield f'there is no column "{name}". {suggest(name, names)}'
    for name in table.key:
        if name not in header:
            yield f'the column "{name}" is missing. Add it, and put commas between columns.'


def _enter(cells: dict[str, str], table: Table, row: Row) -> Iterator[str]:
    # The source of a bundled row does not vouch for a figure that a user has changed.
    cells = {"basis": "assumed"} | cells
    for column in table.columns:
        if column.name in cells:
            try:
                row[column.name] = _parse(cells[column.name], column)
            except ValueError as error:
                yield f"{column.name}: {error}"
        elif column.name not in row:
            if column.default is None:
                yield f"{column.name}: the cell is empty. A new row needs it."
            else:
                row[column.name] = column.default


def _parse(cell: str, column: Column) -> str | float:
    if column.kind == "text":
        if column.choices and cell not in column.choices:
            raise ValueError(f'"{cell}" is not allowed. {suggest(cell, column.choices)}')
        return cell
    try:
        value = float(cell)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise ValueError(f'"{cell}" is not a number. Write one such as 0.25.')
    if column.minimum is not None and value < column.minimum:
        raise ValueError(f"{cell} is too small. The least is {column.minimum:g}.")
    if column.maximum is not None and value > column.maximum:
        raise ValueError(f"{cell} is too large. The most is {column.maximum:g}.")
    return value


def _unknown_names(rows: dict[str, Rows]) -> Iterator[str]:
    for table in DEFAULT_TABLES:
        for column in (column for column in table.columns if column.refers_to):
            home = column.refers_to.split(".")[0]
            known = [key[0] for key in rows[home]]
            for name in sorted(
                {str(row.get(column.name, "")) for row in rows[table.name].values()}
            ):
                if name and name not in known:
                    place = f"{table.name}.csv, {column.name}"
                    yield f'{place}: "{name}" is not in {home}.csv. {suggest(name, known)}'


def _missing_rows(rows: dict[str, Rows]) -> Iterator[str]:
    """Yield the rows that a new activity or product lacks in other tables."""
    needed = [
        ("behaviour", key[0]) for key, r in rows["goods"].items() if r.get("kind") == "product"
    ]
    for (name,), row in rows["activities"].items():
        if row.get("kind") == "animal":
            needed += [("animals", name), ("feed_mixes", str(row["feed_group"]))]
        elif "kind" in row:
            needed.append(("crops", name))
    for table, name in needed:
        if not any(key[0] == name for key in rows[table]):
            yield f'{table}.csv: there is no row for "{name}". Add one.'
