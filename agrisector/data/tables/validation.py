"""The one validator: cells become the declared columns, each fault named by row and column."""

from collections.abc import Callable, Iterable, Mapping

import numpy as np
import pandas as pd

from agrisector.data.tables.columns import Column, Table
from agrisector.data.tables.layout import SHOWN, some
from agrisector.data.tables.numbers import date_for_code, quote, read_numbers, was_region_code
from agrisector.data.tables.sheet import Sheet, row_place
from agrisector.errors import Problems, suggest
from agrisector.numerics.arrays import Indices, Mask, Vector

_TRUTHS = {"true": "yes", "false": "no"}


class CheckedTable:
    """A sheet in the columns of its table. Texts are categories until ``frame`` is called.

    ``rows`` holds the number of each row, and ``faulty`` marks those that ``problems`` speak of.
    """

    def __init__(self, sheet: Sheet, table: Table) -> None:
        self.table = table
        self.place = sheet.place
        self.problems = Problems(sheet.problems)
        self.columns: dict[str, Vector | pd.Categorical] = {}
        self._notation = sheet.notation
        # In memory NaN comes from a calculation that failed: it must not pass as the default.
        self._refuses_nan = sheet.in_memory and not table.nan_is_empty
        cells = sheet.cells if sheet.in_memory else _without_empty_rows(sheet.cells)
        self.rows = cells.index
        self.faulty = np.zeros(len(cells), dtype=bool)
        for column in table.columns:
            if column.name in cells:
                convert = self._numbers if column.kind == "number" else self._texts
                self.columns[column.name] = convert(cells[column.name], column)
            elif column.default is not None or cells.shape == (0, 0):
                self.columns[column.name] = _constant(column, len(cells))
            else:
                self.faulty[:] = True
                self.problems.append(
                    f"{self.place}: the column {column.name} is missing. Add it to the header."
                )
        if table.needs_rows and not len(cells):
            self.problems.append(f"{self.place}: it has no rows. Add at least one.")
        self._check_key()

    def frame(self) -> pd.DataFrame:
        """Return the table, with its texts as strings and a plain index."""
        series = {}
        for column in self.table.columns:
            cells = self.columns.get(column.name)
            if cells is None:
                cells = _constant(column, len(self.rows))
            dtype = float if column.kind == "number" else object
            series[column.name] = pd.Series(np.asarray(cells), dtype=dtype, copy=False)
        return pd.DataFrame(series, copy=False)

    def check_references(self, others: Mapping[str, "CheckedTable"]) -> None:
        """Find the cells that name what another table lacks."""
        for column in self.table.columns:
            table, _, name = column.refers_to.partition(".")
            home = others[table].columns.get(name) if table in others else None
            if not isinstance(home, pd.Categorical):
                continue
            names = home.categories[home.categories != ""]
            # An empty home table or column is one fault, which is reported there.
            if len(names) or not others[table].problems:
                self.check_names(column.name, names, f"is not in {others[table].place}")

    def check_names(self, column: str, known: Iterable[str], verdict: str = "is unknown") -> None:
        """Find the filled cells of a column of texts that are not among the ``known`` names."""
        cells = self.columns.get(column)
        if not isinstance(cells, pd.Categorical):
            return
        names = known if isinstance(known, pd.Index) else list(known)
        unknown = ~cells.categories.isin(names) & (cells.categories != "")
        self._report_texts(
            column, cells, unknown, lambda text: f"{quote(text)} {verdict}. {suggest(text, names)}"
        )

    def _numbers(self, cells: pd.Series, column: Column) -> Vector:
        faults: dict[int, str] = {}
        if cells.dtype.kind in "iuf":
            numbers = cells.to_numpy(dtype=float, na_value=np.nan, copy=True)
        else:
            numbers, faults = read_numbers(cells.to_numpy(dtype=object), self._notation)
        unread = np.zeros(len(numbers), dtype=bool)
        unread[list(faults)] = True
        self._report(column.name, unread, faults.__getitem__)
        empty = np.isnan(numbers) & ~unread
        if self._refuses_nan and not column.may_be_nan:
            self._report(
                column.name, empty, lambda _: "NaN is not a finite number. Give the figure."
            )
        elif column.default is None:
            self._report(column.name, empty, lambda _: "it is empty. Write the figure.")
        self._report(column.name, column.excludes(numbers), lambda i: column.why_not(numbers[i]))
        if column.default is not None:
            numbers[empty] = column.default
        return numbers

    def _texts(self, cells: pd.Series, column: Column) -> pd.Categorical:
        codes, distinct = _factorized(cells)
        texts = [self._spelt(cell, column) for cell in distinct]
        if (codes < 0).any():  # The code -1 of an empty cell picks the last text.
            texts.append(self._spelt("", column))
        merged, names = pd.factorize(np.array(texts, dtype=object))
        codes = merged[codes]
        result = pd.Categorical.from_codes(codes, pd.Index(names, dtype=object), validate=False)
        if column.default is None:
            self._report(column.name, (names == "")[codes], lambda _: "it is empty. Fill it in.")
        if column.choices:
            choices = [choice for choice in column.choices if choice]
            self._report_texts(
                column.name,
                result,
                ~np.isin(names, [*choices, ""]),
                lambda text: f"{quote(text)} is not allowed. {suggest(text, choices)}",
            )
        if column.name == "region" and not self.table.names_as_written:
            dates = np.array([was_region_code(name) for name in names], dtype=bool)
            if dates.any():
                self._report_texts(column.name, result, dates, date_for_code)
                result = result.remove_categories(names[dates])
        return result

    def _spelt(self, cell: object, column: Column) -> str:
        whole = isinstance(cell, float) and cell.is_integer()
        text = f"{cell:.0f}" if whole else str(cell)
        if column.choices or not self.table.names_as_written or text.isspace():
            text = column.spell(text)
        if "yes" in column.choices:
            text = _TRUTHS.get(text, text)
        return text or str(column.default or "")

    def _check_key(self) -> None:
        if not self.table.key or not set(self.table.key) <= set(self.columns):
            return
        columns = {name: self.columns[name] for name in self.table.key}
        if _texts_tell_apart(columns.values(), len(self.rows)):
            return
        key = pd.DataFrame(columns)
        repeated = (key.duplicated() & key.notna().all(axis=1)).to_numpy()

        def cause(position: int) -> str:
            first = (key == key.iloc[position]).all(axis=1).argmax()
            names = ", ".join(map(quote, key.iloc[position]))
            return f"{names} is repeated from row {self.rows[first]}. Keep one of the two rows."

        self._report(", ".join(self.table.key), repeated, cause)

    def _report_texts(
        self, column: str, cells: pd.Categorical, wrong: Mask, cause: Callable[[str], str]
    ) -> None:
        """Report each ``wrong`` category once, at its first row."""
        codes = np.flatnonzero(wrong)
        if not len(codes):
            return
        self.faulty |= np.isin(cells.codes, codes)
        shown = []
        for code in codes[:SHOWN]:
            rows = self.rows[cells.codes == code]
            more = f" (and {len(rows) - 1:,} more)" if len(rows) > 1 else ""
            place = f"{row_place(self.place, rows[0])}{more}, {column}"
            shown.append(f"{place}: {cause(cells.categories[code])}")
        self.problems += some(shown, f"{self.place}, {column}", len(codes))

    def _report(self, column: str, wrong: Mask, cause: Callable[[int], str]) -> None:
        """Report each ``wrong`` row, with the cause at its position."""
        self.faulty |= wrong
        positions = np.flatnonzero(wrong).tolist()
        shown = [
            f"{row_place(self.place, self.rows[position], column)}: {cause(position)}"
            for position in positions[:SHOWN]
        ]
        self.problems += some(shown, f"{self.place}, {column}", len(positions))


def _constant(column: Column, size: int) -> Vector | pd.Categorical:
    if column.kind == "number":
        return np.full(size, column.default or 0.0, dtype=float)
    texts = pd.Index([column.default or ""][:size], dtype=object)
    return pd.Categorical.from_codes(np.zeros(size, dtype=np.int8), texts)


def _factorized(cells: pd.Series) -> tuple[Indices, Iterable[object]]:
    """Return each cell's position among the distinct ones, or -1 if it is empty, and these."""
    return pd.factorize(cells.to_numpy() if cells.dtype == object else cells)


def _texts_tell_apart(columns: Iterable[Vector | pd.Categorical], size: int) -> bool:
    """Whether no two rows can have the same texts, as one number for each row shows quickly."""
    number = np.zeros(size, dtype=np.int64)
    for cells in columns:
        if isinstance(cells, pd.Categorical):
            number = number * len(cells.categories) + cells.codes
    return len(pd.unique(number)) == size


def _without_empty_rows(cells: pd.DataFrame) -> pd.DataFrame:
    empty = np.arange(len(cells))
    # A column of numbers is the quickest to search, and usually settles it.
    for position in np.argsort([dtype.kind != "f" for dtype in cells.dtypes]):
        empty = empty[_are_blank(cells.iloc[:, position].to_numpy()[empty])]
        if not len(empty):
            return cells
    return cells.drop(cells.index[empty])


def _are_blank(cells: np.ndarray) -> Mask:
    if cells.dtype.kind == "f":
        return np.isnan(cells)
    codes, distinct = pd.factorize(cells)
    blank = [isinstance(cell, str) and not cell.strip() for cell in distinct]
    return np.array([*blank, True])[codes]
