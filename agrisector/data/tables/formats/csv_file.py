"""Read the cells of a CSV file, whatever its encoding, delimiter and decimal mark."""

import io
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from agrisector.data.tables import limits
from agrisector.data.tables.columns import Table
from agrisector.data.tables.layout import TextLayout, find_layout, read_rows
from agrisector.data.tables.numbers import Notation
from agrisector.data.tables.sheet import Sheet, fold, header_score, named_columns, no_header
from agrisector.data.tables.text import read_text
from agrisector.errors import InputError


def read_csv(path: Path, table: Table) -> Sheet:
    """Return the cells of one file."""
    text = read_text(path, limits.TABLE_BYTES)
    if text.count("\n") > limits.TABLE_ROWS:
        raise InputError(f"{path.name}: it has more than {limits.TABLE_ROWS:,} rows, the limit.")
    layout = find_layout(text, header_score(table))
    if layout is None:
        raise no_header(path.name, table)
    content = text.encode()
    del text
    numeric = {column.name for column in table.columns if column.kind == "number"}
    numbers = [i for i, cell in enumerate(layout.header) if fold(cell) in numeric]
    texts = {i: "object" for i in range(len(layout.header)) if i not in numbers}
    # Spreadsheets write commas between cells only in countries with a decimal point.
    commas = layout.delimiter == ","
    # The parser's own conversion is quick and exact, but knows plain decimal points only.
    rows = _rows(content, layout, path.name, texts) if commas else None
    notation = Notation()
    if rows is None or not all(_is_plain(rows[i]) for i in numbers):
        rows = _rows(content, layout, path.name, texts | dict.fromkeys(numbers, "object"))
        notation = Notation.of(_distinct(rows, numbers), usual_point=commas)
    cells, problems = named_columns(rows, layout.header, table, path.name)
    return Sheet(path.name, cells, notation, problems, localised=not commas)


def _rows(content: bytes, layout: TextLayout, name: str, dtype: dict[int, str]) -> pd.DataFrame:
    chunks = list(read_rows(io.BytesIO(content), layout, name, dtype))
    if len(chunks) <= 1:
        return chunks[0] if chunks else pd.DataFrame(columns=range(len(layout.header)))
    return pd.concat(chunks)


def _is_plain(column: pd.Series) -> bool:
    return column.dtype.kind in "if" and not np.isinf(column.to_numpy()).any()


def _distinct(rows: pd.DataFrame, positions: list[int]) -> Iterator[str]:
    for position in positions:
        yield from rows[position].dropna().unique()
