"""Find the header and the delimiter of a text table, and parse the rows below it."""

import csv
import io
import re
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import IO

import numpy as np
import pandas as pd

from agrisector.data.tables import limits
from agrisector.errors import InputError

HEADER_ROWS = 50
HEAD_LENGTH = 1 << 18
_PANDAS = tuple(int(part) for part in pd.__version__.split(".")[:2])
SHOWN = 10  # faults of one kind that a message lists


@dataclass(frozen=True)
class TextLayout:
    """The header's cells, its row as a spreadsheet counts, and the lines up to its end."""

    delimiter: str
    header: tuple[str, ...]
    row: int
    lines: int


def find_layout(text: str, score: Callable[[Sequence[str]], int]) -> TextLayout | None:
    """Return the first of the top rows that scores highest as a header, if any scores at all.

    A row scores at most one point for each of its cells.
    """
    best = None
    best_score = 0
    head = io.StringIO(text[:HEAD_LENGTH], newline=None)
    for delimiter in ",;\t|":
        head.seek(0)
        reader = csv.reader(head, delimiter=delimiter, skipinitialspace=True)
        try:
            for row, cells in enumerate(islice(reader, HEADER_ROWS), 1):
                if not best_score < len(cells) <= limits.TABLE_COLUMNS:
                    continue
                header = tuple(cell.strip() for cell in cells)
                if (points := score(header)) > best_score:
                    best = TextLayout(delimiter, header, row, reader.line_num)
                    best_score = points
        except csv.Error:
            continue
    return best


def read_rows(
    stream: IO[str] | IO[bytes],
    layout: TextLayout,
    name: str,
    dtype: Mapping[int, str | type],
    chunk: int = 500_000,
) -> Iterator[pd.DataFrame]:
    """Yield the rows below the header in chunks, columns by position and rows by their number.

    An empty cell is NaN. A column that is not in ``dtype`` is numeric if all its cells are.
    """
    for _ in range(layout.lines):
        stream.readline()
    # One spare column catches a row that has split in too many cells.
    spare = len(layout.header)
    # Asked for categories, pandas turns text that looks like numbers into numbers.
    texts = [column for column, kind in dtype.items() if kind == "category"]
    options = {
        "sep": layout.delimiter,
        "names": range(spare + 1),
        "dtype": {**dtype, **dict.fromkeys([*texts, spare], object)},
        "index_col": False,
        "keep_default_na": False,
        "na_values": [""],
        "skip_blank_lines": False,
        "skipinitialspace": True,
        "low_memory": False,
        "chunksize": chunk,
    }
    if _PANDAS < (3, 1):  # later releases read every digit unasked
        options["float_precision"] = "round_trip"
    chunks = None
    first = layout.row + 1
    while True:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("error", pd.errors.ParserWarning)
                chunks = chunks or pd.read_csv(stream, **options)
                rows = next(chunks)
        except (StopIteration, pd.errors.EmptyDataError):
            return
        except (pd.errors.ParserError, pd.errors.ParserWarning) as error:
            raise InputError(_parser_problem(str(error), layout, name)) from None
        rows.index = pd.RangeIndex(first, first + len(rows))
        first += len(rows)
        extra = rows.pop(spare).dropna()
        if long := [row for row, cell in extra.items() if cell.strip()]:
            raise InputError(some([_too_long(name, row) for row in long[: SHOWN + 1]], name))
        for column in texts:
            codes, distinct = pd.factorize(rows[column].to_numpy(object))
            rows[column] = pd.Categorical.from_codes(codes, pd.Index(distinct, dtype=object))
        yield rows


def map_text(column: pd.Series, change: Callable[[str], object]) -> pd.Series:
    """Return a column with ``change`` applied once to each distinct cell; empty cells are ""."""
    codes, distinct = pd.factorize(column)
    changed = np.array([*(change(cell) for cell in distinct), change("")], dtype=object)
    return pd.Series(changed[codes], index=column.index, dtype=object)


def some(problems: Sequence[str], place: str, count: int | None = None) -> list[str]:
    """Return the first of many problems of one kind, and a line that counts the rest."""
    shown = list(problems[:SHOWN])
    if count is None:
        return shown + [f"{place}: there are more like these."] * (len(problems) > SHOWN)
    return shown + [f"{place}: and {count - SHOWN:,} more like these."] * (count > SHOWN)


def _too_long(name: str, row: int) -> str:
    return (
        f"{name}, row {row}: it has more cells than the header. Put quotes around a cell that "
        "holds the delimiter, such as a number with a comma, or give the extra column a name."
    )


def _parser_problem(message: str, layout: TextLayout, name: str) -> str:
    if match := re.search(r"fields in line (\d+)", message):
        return _too_long(name, layout.row + int(match[1]))
    if match := re.search(r"inside string starting at row (\d+)", message):
        return (
            f"{name}, row {layout.row + int(match[1]) + 1}: a quote opens and never closes. "
            "Close it, or fetch the file again if it was cut short."
        )
    if "does not match length of data" in message:
        return _too_long(name, layout.row + 1)
    return f"{name}: cannot be read as a table ({message.strip()}). Save it again as CSV."
