"""One Eurostat series by place and year, and the rules that fill its gaps."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from agrisector.data.build.mappings import mapping
from agrisector.data.build.regions import Territory
from agrisector.numerics.arrays import Vector

# Years further from the base year say too little about it.
REACH = 10

PUBLISHED = "published"
OTHER_YEAR = "nearest year"
SUM_OF_REGIONS = "sum of the regions"
SHARED_OUT = "rest of a larger area, shared out"
MISSING = "missing"


class Figure(NamedTuple):
    """A value, and the rule that gave it."""

    value: float
    rule: str


@dataclass
class Series:
    """The values of one item by place and year, seen from a base year."""

    year: int
    values: dict[str, dict[int, float]] = field(default_factory=dict)

    def at(self, *places: str) -> Figure:
        """Return the sum over places in the base year or the nearest that has them all."""
        value, year = self._nearest(places)
        if year is None:
            return Figure(np.nan, MISSING)
        return Figure(value, PUBLISHED if year == self.year else OTHER_YEAR)

    def national(self, territory: Territory) -> Figure:
        """Return a country's figure: its own row, the sum of its regions, or another year's."""
        own, summed = self.at(territory.country), self.at(*territory.regions)
        if own.rule != PUBLISHED and summed.rule == PUBLISHED:
            return Figure(summed.value, SUM_OF_REGIONS)
        return summed if own.rule == MISSING else own

    def by_region(self, territory: Territory) -> pd.DataFrame:
        """Return the ``value`` and ``rule`` of each region that has a figure of its own.

        A figure of another year follows the country's trend since then.
        """
        found = dict.fromkeys(territory.regions, Figure(np.nan, MISSING))
        distance: dict[str, int] = {}
        for codes, (region, *others) in territory.sums:
            value, year = (np.nan, None) if others else self._nearest(codes)
            if year is not None and abs(year - self.year) < distance.get(region, REACH + 1):
                distance[region] = abs(year - self.year)
                rule = PUBLISHED if year == self.year else OTHER_YEAR
                found[region] = Figure(value * self._trend(territory.country, year), rule)
        return pd.DataFrame(list(found.values()), index=list(found))

    def filled(self, territory: Territory, total: float, proxy: pd.Series) -> pd.DataFrame:
        """Return ``by_region`` without gaps.

        What the smallest area around a gap has left, after the regions that are known, is shared
        among its gaps in proportion to ``proxy``. The country holds ``total``.
        """
        table = self.by_region(territory)
        values = table["value"].to_dict()
        gaps = table["value"].isna()
        for codes, regions in territory.sums if gaps.any() else ():
            missing = [region for region in regions if np.isnan(values[region])]
            whole, year = self._nearest(codes)
            if codes == (territory.country,):
                whole = total
            elif year is None:
                continue
            else:
                whole *= self._trend(territory.country, year)
            if missing:
                rest = max(whole - np.nansum([values[region] for region in regions]), 0.0)
                values.update(zip(missing, rest * shares(proxy[missing]), strict=True))
        return table.assign(value=pd.Series(values), rule=table["rule"].mask(gaps, SHARED_OUT))

    def _nearest(self, places: Sequence[str]) -> tuple[float, int | None]:
        known = [self.values.get(place, {}) for place in places]
        years = set(known[0]).intersection(*known[1:])
        if not years:
            return np.nan, None
        year = min(years, key=lambda year: (abs(year - self.year), year))
        return sum(values[year] for values in known), year

    def _trend(self, country: str, since: int) -> float:
        national = self.values.get(country, {})
        then, now = national.get(since), national.get(self.year)
        return now / then if then and now is not None else 1.0


def series_by(
    tables: Iterable[pd.DataFrame], key: Sequence[str], year: int
) -> defaultdict[Hashable, Series]:
    """Return the series of Eurostat tables by the codes in ``key``. A later table prevails."""
    series: defaultdict[Hashable, Series] = defaultdict(lambda: Series(year))
    first_years = mapping("nuts_reused").set_index("region")["first_year"]
    for table in tables:
        usable = (table["value"] >= 0) & ((table["year"] - year).abs() <= REACH)
        # A code that was given to another region later stands for the newer one only.
        rows = table[usable & ~(table["year"] < table["geo"].map(first_years))]
        columns = (rows[column].tolist() for column in ("geo", "year", "value", *key))
        for place, when, value, *codes in zip(*columns, strict=True):
            name = codes[0] if len(codes) == 1 else tuple(codes)
            series[name].values.setdefault(place, {})[when] = value
    return series


def shares(weights: pd.Series) -> Vector:
    """Return weights that add up to one; equal ones if all are zero."""
    values = weights.to_numpy(dtype=float)
    return values / values.sum() if values.sum() > 0 else np.full(len(values), 1 / len(values))


def basis_of(rule: str, published: float, used: float) -> str:
    """A published figure stays observed as long as it is moved by no more than 1%."""
    kept = rule == PUBLISHED and abs(used - published) <= 0.01 * published
    return "observed" if kept else "derived"
