"""A base year in memory."""

import hashlib
import os
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from agrisector.data.dataset.contents import DatasetContents
from agrisector.data.dataset.saving import save_dataset
from agrisector.data.dataset.schema import OPTIONAL_PARAMETERS, TABLES
from agrisector.data.tables import Column, check_frames
from agrisector.errors import InputError, suggest

_OPTIONAL = {table.name: table for table in TABLES if table.optional}


@dataclass(frozen=True, eq=False, repr=False)
class Dataset(DatasetContents):
    """The tables of one base year: ``dataset["levels"]`` is a DataFrame.

    ``tables`` holds every table of the schema with all its columns, the optional ones perhaps
    empty. ``boundaries`` is a GeoJSON FeatureCollection whose features have the region's code as
    ``id``. ``notes`` is the build report, in Markdown. A projected year names the observed one as
    ``projected_from``, and its money is in that year's euros. ``mean_of`` names the years, such as
    ``"2014-2016"``, of a base year that is a mean.
    """

    def __getitem__(self, table: str) -> pd.DataFrame:
        name = str(table)
        if name in self.tables:
            return self.tables[name]
        if name in _OPTIONAL:
            return check_frames({}, [_OPTIONAL[name]])[name]
        raise InputError(f'A dataset has no table "{name}". {suggest(name, self.tables)}')

    def __repr__(self) -> str:
        kind = "illustrative, " if self.illustrative else ""
        kind += "projected " if self.projected_from else ""
        sizes = ", ".join(f"{len(self[t])} {t}" for t in ("regions", "activities", "markets"))
        return f"<Dataset {self.name} ({kind}{self.year}): {sizes}>"

    def with_tables(self, **tables: pd.DataFrame) -> "Dataset":
        """Return a copy in which the named tables are replaced."""
        for name, frame in tables.items():
            self[name]  # refuses an unknown name
            if not isinstance(frame, pd.DataFrame):
                raise InputError(f"{name}: give a DataFrame, not a {type(frame).__name__}.")
        return replace(self, tables={**self.tables, **tables})

    def save(self, path: str | os.PathLike[str], force: bool = False) -> None:
        """Check the tables and write them to a folder, or to a workbook that ends in ``.xlsx``."""
        save_dataset(self, path, force)

    def parameter(self, name: str) -> float:
        """Return one value of the table ``parameters``, or the default of an optional one."""
        table = self["parameters"]
        values = OPTIONAL_PARAMETERS | dict(zip(table["parameter"], table["value"], strict=True))
        if name not in values:
            raise InputError(f'parameters: there is no row "{name}". Add it, with its value.')
        return float(values[name])

    @property
    def hash(self) -> str:
        """A fingerprint of the figures, the same for a folder and a workbook in any row order."""
        digest = hashlib.sha256()
        for table in TABLES:
            frame = self[table.name]
            if len(frame):
                columns = {
                    column.name: _hashable(frame[column.name].to_numpy(), column)
                    for column in table.columns
                    if _counts(column, frame)
                }
                rows = pd.util.hash_pandas_object(pd.DataFrame(columns, copy=False), index=False)
                digest.update(table.name.encode() + rows.to_numpy().sum().tobytes())
        return digest.hexdigest()[:16]


def _counts(column: Column, frame: pd.DataFrame) -> bool:
    """Whether a column enters the hash, which must outlast the addition of columns."""
    if not column.added_later:
        return True
    return column.name in frame and not frame[column.name].isin([column.default]).all()


def _hashable(cells: np.ndarray, column: Column) -> np.ndarray | pd.Categorical:
    if column.kind == "number":
        # Single precision hides the last digit that a spreadsheet may lose; + 0.0 turns -0 into 0.
        return cells.astype("float32") + np.float32(0.0)
    codes, distinct = pd.factorize(cells)
    return pd.Categorical.from_codes(codes, pd.Index(distinct, dtype=object), validate=False)
