"""The record of what a build filled and moved, and its report in Markdown."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import pandas as pd

_LARGEST = 15


@dataclass
class Log:
    """Figures that were filled or moved. A topic names its unit, as in ``Areas (1000 ha)``."""

    fills: list[tuple[str, str, str, str, float]] = field(default_factory=list)
    moves: list[tuple[str, str, str, str, float, float]] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)

    def filled(self, topic: str, rule: str, place: str, item: str, value: float) -> None:
        """Record a figure that the statistics lack. Zeros are not worth a line."""
        if value > 0:
            self.fills.append((topic, rule, place, item, value))

    def moved(self, topic: str, rule: str, place: str, item: str, old: float, new: float) -> None:
        """Record a published figure that was changed by more than 0.1%."""
        if abs(new - old) > 1e-3 * abs(old):
            self.moves.append((topic, rule, place, item, old, new))

    def markdown(self, title: str) -> str:
        """Return the report: remarks, fills by rule, and moves by rule and by size."""
        parts = [f"# {title}", "\n".join(f"- {remark}" for remark in self.remarks)]
        parts += ["## Gaps filled", *self._fills(), "## Published figures moved", *self._moves()]
        return "\n\n".join(parts) + "\n"

    def _fills(self) -> Iterable[str]:
        fills = pd.DataFrame(self.fills, columns=["topic", "rule", "place", "item", "value"])
        for topic, rows in fills.groupby("topic", sort=False):
            lines = []
            for rule, filled in rows.groupby("rule", sort=False):
                largest = filled.nlargest(3, "value").itertuples()
                cases = "; ".join(f"{r.place} {r.item} {_figure(r.value)}" for r in largest)
                lines.append((rule, len(filled), cases))
            yield f"### {topic}"
            yield _table(("Rule", "Figures", "Largest"), lines)

    def _moves(self) -> Iterable[str]:
        moves = pd.DataFrame(self.moves, columns=["topic", "rule", "place", "item", "old", "new"])
        moves["size"] = (moves["new"] - moves["old"]).abs()
        moves["far"] = moves["size"] > 0.05 * moves["old"].abs()
        for topic, rows in moves.groupby("topic", sort=False):
            counts = rows.groupby("rule", sort=False)["far"].agg(["size", "sum"])
            largest = [
                (r.place, r.item, _figure(r.old), _figure(r.new), r.rule)
                for r in rows.nlargest(_LARGEST, "size").itertuples()
            ]
            yield f"### {topic}"
            yield _table(("Rule", "Figures", "By more than 5%"), counts.itertuples())
            yield _table(("Place", "Item", "Published", "Used", "Rule"), largest)


def _figure(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def _table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)
