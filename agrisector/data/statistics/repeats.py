"""A figure that a download repeats counts once. Two figures for one thing are a fault."""

from collections.abc import Collection

import pandas as pd

from agrisector.errors import InputError


def merge_repeats(
    table: pd.DataFrame, labels: Collection[str]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the table with each figure once, and the keys that still have a second figure.

    The key is every column but ``value`` and the ``labels``.
    """
    key = [column for column in table if column not in (*labels, "value")]
    if (repeated := table.duplicated(key)).any():
        table = table.drop_duplicates([*key, "value"])
        repeated = table.duplicated(key)
    return table.reset_index(drop=True), table[repeated.to_numpy()][key]


def without_repeats(table: pd.DataFrame, labels: Collection[str], name: str) -> pd.DataFrame:
    """Return one file's table, which is indexed by row number, with each figure once."""
    table, clashes = merge_repeats(table, labels)
    if len(clashes):
        raise InputError(
            f"{name}, row {clashes.index[0]}: {', '.join(map(str, clashes.iloc[0]))} "
            "is repeated with another figure. Keep one row, or download the table again."
        )
    return table
