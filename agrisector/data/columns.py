"""How a table declares its columns. Readers, checks and the docs all work from these."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Column:
    """One column. Without a ``default`` it must be there, with every cell filled.

    A default of NaN (numbers) or "" (text) lets a cell stay empty. ``refers_to`` names the
    ``table.column`` in which each filled cell must occur.
    """

    name: str
    kind: Literal["text", "number"]
    meaning: str
    unit: str = ""
    default: float | str | None = None
    minimum: float | None = None
    maximum: float | None = None
    choices: tuple[str, ...] = ()
    refers_to: str = ""


@dataclass(frozen=True)
class Table:
    """A tidy table: ``<name>.csv`` in a folder, or the sheet ``<name>`` of a workbook."""

    name: str
    meaning: str
    key: tuple[str, ...]
    columns: tuple[Column, ...]
    optional: bool = False
