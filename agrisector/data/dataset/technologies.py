"""A dataset's abatement technologies: their tables, and the faults that these can have."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from agrisector.data.dataset.indicators import (
    LAND_QUANTITIES,
    QUANTITIES,
    factors_of,
    indicators_of,
)
from agrisector.data.tables.columns import RowFault
from agrisector.errors import suggest
from agrisector.numerics.arrays import Mask

# Levels and mineral nitrogen are variables of the programme, which no coefficient can change.
_CHANGEABLE = [
    name
    for name in QUANTITIES
    if name not in ("level", "land", "mineral_nitrogen", *LAND_QUANTITIES)
]
# How emissions fall without a technology, by the names and labels that results give them.
OTHER_MEANS = {"less_production": "Less production", "changed_mix": "A changed mix"}
_SIDE_EFFECT = re.compile(r"([^\s=]+)=([+-]?(?:\d{1,9}\.?\d*|\.\d+))(%?)")


@dataclass(frozen=True, eq=False)
class AbatementTechnology:
    """A row of the table ``technologies``, whose columns say what each field means."""

    name: str
    label: str
    treats: str
    through: tuple[str, ...]
    acts_on: str
    activities: Mask  # over the dataset's activities
    effect: float
    side_effects: dict[str, float]  # by indicator: its relative change on what is treated
    by_products: dict[str, float]  # by indicator: the amount added per unit treated
    fertiliser_value: float
    takes_land: str
    cost: float
    cost_per: str
    cost_spread: float
    choice: str  # its own name, if it has no alternatives


def technologies_of(tables: Mapping[str, pd.DataFrame]) -> tuple[AbatementTechnology, ...]:
    """Return the technologies in the order of their names, in which those on one source stack."""
    rows = sorted(tables["technologies"].to_dict("records"), key=lambda row: row["technology"])
    return tuple(_technology(row, tables["activities"]) for row in rows)


def members(activities: pd.DataFrame, names: str) -> Mask:
    """Return the activities that a cell names by their own name, group or land. Empty means all."""
    if not names:
        return np.ones(len(activities), dtype=bool)
    named = set(names.split())
    rows = zip(*(activities[name].tolist() for name in ("activity", "group", "land")), strict=True)
    return np.array([not named.isdisjoint(row) for row in rows], dtype=bool)


def _technology(row: dict, activities: pd.DataFrame) -> AbatementTechnology:
    parts = _SIDE_EFFECT.findall(row["side_effects"])
    return AbatementTechnology(
        name=row["technology"],
        label=row["label"] or row["technology"],
        treats=row["treats"],
        through=tuple(row["through"].split()),
        acts_on=row["acts_on"] or row["treats"],
        activities=members(activities, row["activities"]),
        effect=row["effect"],
        side_effects={name: float(figure) / 100 for name, figure, share in parts if share},
        by_products={name: float(figure) for name, figure, share in parts if not share},
        fertiliser_value=row["fertiliser_value"],
        takes_land=row["takes_land"],
        cost=row["cost"],
        cost_per=row["cost_per"],
        cost_spread=row["cost_spread"],
        choice=row["choice"] or row["technology"],
    )


def technology_faults(tables: Mapping[str, pd.DataFrame]) -> Iterator[RowFault]:
    """Yield what is impossible in the table ``technologies``."""
    rows = tables["technologies"].to_dict("records")
    changeable = [*(each.name for each in indicators_of(tables)), *_CHANGEABLE]
    factors = factors_of(tables)
    bases = [*changeable, *QUANTITIES, *tables["outputs"]["good"].unique()]
    technologies = [_technology(row, tables["activities"]) for row in rows]
    for position, row in enumerate(rows):
        terms = [factor.per for factor in factors if factor.indicator == row["treats"]]
        faults = [
            *_name_faults(row, tables["activities"], changeable, bases, terms),
            *_side_effect_faults(row, changeable),
            *_figure_faults(row),
            *_faults_beside(rows[: position + 1], technologies[: position + 1]),
        ]
        yield from (RowFault(position, column, cause) for column, cause in faults)


def _name_faults(
    row: dict, activities: pd.DataFrame, changeable: list[str], bases: list[str], terms: list[str]
) -> Iterator[tuple[str, str]]:
    named = [name for column in ("activity", "group", "land") for name in activities[column]]
    expected = {
        "treats": ("indicator or coefficient", changeable),
        "through": (f"term of {row['treats']}", terms),
        "acts_on": ("indicator or coefficient", changeable),
        "cost_per": ("indicator, quantity or good", bases),
        "activities": ("activity, group or kind of land", [name for name in named if name]),
    }
    for column, (kind, known) in expected.items():
        for name in row[column].split() if column in ("activities", "through") else [row[column]]:
            if name and name not in known:
                yield column, f'"{name}" is no {kind}. {suggest(name, dict.fromkeys(known))}'
    if not re.fullmatch(r"\w+", row["technology"]):
        yield "technology", "a scenario could not name this. Use letters, digits and _ only."
    if row["technology"] in OTHER_MEANS:
        yield "technology", "the results give this name another meaning. Choose another."


def _side_effect_faults(row: dict, changeable: list[str]) -> Iterator[tuple[str, str]]:
    seen = {row["treats"], row["acts_on"]}
    for part in row["side_effects"].split():
        match = _SIDE_EFFECT.fullmatch(part)
        if not match:
            yield "side_effects", f'"{part}" cannot be read. Write it as manure_methane=-10%.'
            continue
        name, figure, share = match.groups()
        if name not in changeable:
            hint = suggest(name, changeable)
            yield "side_effects", f'"{name}" is no indicator or coefficient. {hint}'
        elif name in seen:
            yield "side_effects", f"the row already has an effect on {name}. Keep one."
        elif float(figure) < (-100 if share else 0):
            yield "side_effects", f'"{part}" could cut more than there is. Write -100% to 0%.'
        seen.add(name)


def _figure_faults(row: dict) -> Iterator[tuple[str, str]]:
    if cause := _share_fault(row["base_share"], row["greatest_share"]):
        yield "base_share", cause
    if row["cost"] == 0 and not (row["fertiliser_value"] * row["effect"] < 0):
        yield "cost", "a free technology would be in full use already. Write a cost above 0."
    if row["cost_spread"] == 0:
        yield "cost_spread", "all farms would adopt at the same price. Write a share above 0."


def _share_fault(base: float, greatest: float) -> str:
    if base > greatest:
        return f"{base:g} is above the greatest share, {greatest:g}. Lower it, or raise that."
    return "at 1, nothing is left to treat. Write less, or drop the row." if base == 1 else ""


def _faults_beside(
    rows: list[dict], technologies: list[AbatementTechnology]
) -> Iterator[tuple[str, str]]:
    """Yield the conflicts of the last row, and its technology, with those above it."""
    *earlier, row = rows
    *others, own = technologies
    base_share = row["base_share"]
    for other, its_row in zip(others, earlier, strict=True):
        if other.name.lower() == own.name.lower():
            yield "technology", f'"{other.name}" differs only in letter case. Rename one.'
        if row["choice"] != its_row["choice"] and _letters(row) == _letters(its_row) != "":
            yield (
                "choice",
                f'{other.name} has "{other.choice}", which is nearly the same. Spell them alike if '
                "the two exclude each other, or else rename one.",
            )
        if other.choice != own.choice:
            continue
        base_share += its_row["base_share"]
        same_source = (other.treats, other.through) == (own.treats, own.through)
        if not same_source or (other.activities != own.activities).any():
            yield (
                "choice",
                f"{other.name} is of the same choice, but treats another source or other "
                "activities. Make them agree, or leave choice empty so that the two stack.",
            )
    if row["base_share"] < 1 <= base_share:
        yield "base_share", f"those of the choice {own.choice} add up to 1 or more. Lower them."
    for name, change in own.side_effects.items():
        cuts = sum(min(each.side_effects.get(name, 0), 0) * each.activities for each in others)
        if change >= -1 and ((cuts + change) * own.activities < -1).any():
            yield (
                "side_effects",
                f"with the rows above, more than all of {name} could be cut. Lower the cuts, or "
                "let one technology treat it.",
            )


def _letters(row: dict) -> str:
    """Return a row's choice without what a slip in typing changes."""
    return re.sub(r"[\W_]", "", row["choice"].casefold())


def national_faults(tables: Mapping[str, pd.DataFrame]) -> Iterator[RowFault]:
    national = tables["technology_shares"]
    common = tables["technologies"].set_index("technology")
    columns = ["base_share", "greatest_share"]
    shares = national[columns].fillna(
        common.loc[national["technology"], columns].reset_index(drop=True)
    )
    for position, (base, greatest) in enumerate(shares.to_numpy()):
        if cause := _share_fault(base, greatest):
            yield RowFault(position, "base_share", cause)
