"""Read a user's table into clean columns of labels and numbers."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from agrisector.errors import InputError, suggest


def read_table(
    name: str,
    table: pd.DataFrame,
    labels: Sequence[str],
    numbers: Sequence[str],
    optional: Sequence[str] = (),
) -> tuple[pd.DataFrame, list[str]]:
    """Return the table with its rows numbered from 1, and the faults in its cells.

    An optional column may be absent or have blanks, which become "" or NaN.
    """
    _check_columns(name, table, [*labels, *numbers], optional)
    given = table.reindex(columns=[*labels, *numbers]).set_axis(range(1, len(table) + 1))
    given = given.astype(object)
    blank = given.isna() | (given == "")
    clean = pd.DataFrame(index=given.index)
    problems = []
    for column in given:
        if column not in optional:
            problems += [
                f"{name}, row {row}, {column}: the cell is blank. Fill it in."
                for row in given.index[blank[column]]
            ]
        if column in labels:
            clean[column] = given[column].astype(str).where(~blank[column], "")
            continue
        clean[column] = pd.to_numeric(given[column], errors="coerce").astype(float)
        faulty = ~blank[column] & ~np.isfinite(clean[column])
        problems += [
            f'{name}, row {row}, {column}: "{cell}" is not a finite number. Correct it.'
            for row, cell in given[column][faulty].items()
        ]
    return clean, problems


def _check_columns(
    name: str, table: pd.DataFrame, known: Sequence[str], optional: Sequence[str]
) -> None:
    if not isinstance(table, pd.DataFrame):
        raise InputError(f"{name}: give a pandas DataFrame with the columns {', '.join(known)}.")
    problems = [
        f'{name}: the column "{column}" is missing. Add it.'
        for column in known
        if column not in table and column not in optional
    ]
    problems += [
        f'{name}: "{column}" is not a column of this table. {suggest(str(column), known)}'
        for column in table
        if column not in known
    ]
    problems += [
        f'{name}: the column "{column}" appears twice. Keep one.'
        for column in table.columns[table.columns.duplicated()]
    ]
    refuse(problems)


def repeated(name: str, table: pd.DataFrame, keys: Sequence[str]) -> list[str]:
    """Return a fault for each row whose labels an earlier row has."""
    return [
        f"{name}, row {row}: {place(labels)} is listed twice. Keep one row."
        for row, *labels in table.loc[table.duplicated(keys), list(keys)].itertuples()
    ]


def negative(name: str, table: pd.DataFrame, column: str = "value") -> list[str]:
    """Return a fault for each negative flow."""
    return [
        f"{name}, row {row}, {column}: {value:g} is negative. Give gross flows of zero or more."
        for row, value in table[column][table[column] < 0].items()
    ]


def place(labels: Iterable[str]) -> str:
    """Join the labels that are not blank."""
    return " / ".join(label for label in labels if label)


def refuse(problems: list[str]) -> None:
    """Raise all the faults at once, if there are any."""
    if problems:
        raise InputError(problems)
