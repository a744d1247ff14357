"""The record of what completing a base year filled and moved."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from agrisector.numerics.arrays import Array

_LISTED = 12


@dataclass
class Log:
    """Sections of Markdown, one for each kind of figure that changed."""

    sections: list[str] = field(default_factory=list)

    def moved(self, title: str, axes: Iterable[pd.Index], before: Array, after: Array) -> None:
        """Record how many figures changed and by how much, and list the largest changes."""
        change = np.abs(after - before)
        count = int((change > 1e-9 * np.abs(before)).sum())
        if not count:
            return
        total = np.abs(before).sum()
        share = f", in sum by {change.sum() / total:.2%} of their total" if total else ""
        lines = [f"### {title}", "", f"Figures changed: {count}{share}. The largest changes:", ""]
        lines += ["| Figure | Before | After |", "|---|---:|---:|"]
        names = list(axes)
        for flat in np.argsort(-change, axis=None, kind="stable")[: min(count, _LISTED)]:
            cell = np.unravel_index(flat, change.shape)
            name = ", ".join(str(axis[at]) for axis, at in zip(names, cell, strict=True))
            lines.append(f"| {name} | {_short(before.flat[flat])} | {_short(after.flat[flat])} |")
        self.sections.append("\n".join(lines))

    def markdown(self) -> str:
        return "\n\n".join(["## Completing and balancing", *self.sections]) + "\n"


def _short(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.3g}"
