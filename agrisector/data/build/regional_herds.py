"""A country's herds, shared among its regions."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from agrisector.data.build.figures import PUBLISHED, Series, basis_of, shares
from agrisector.data.build.herds import TOPIC, Herds, Livestock
from agrisector.data.build.mappings import mapping
from agrisector.data.build.report import Log

_MILK_TOPIC = "Milk yields (t/cow)"
_MILK_BAND = 2.5
# Assumed: the young stock that a cow keeps on the farm, and the least share of a region's cattle
# that is kept for beef.
_FOLLOWERS = 0.7
_LEAST_BEEF_SHARE = 0.05
_BY_KEY = "shared out by a key"


def regional_herds(
    livestock: Livestock, herds: Herds, milk: Series, areas: pd.DataFrame, log: Log
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the ``levels`` and ``yields`` of a country's animal activities.

    An activity follows its own category where the regional census has it, and else a key made of
    the main herds and of ``areas`` (1000 ha by region and crop).
    """
    keys = _keys(livestock, herds, milk, areas)
    levels, heads = [], {}
    for activity, categories, key in mapping("herd_categories").to_numpy():
        total = herds.levels[activity]
        table = _category(livestock, categories.split(), keys[key])
        heads[activity] = pd.Series(total.value * shares(table["value"]), table.index)
        for region, value, rule in table.itertuples():
            used = heads[activity][region]
            if len(table) == 1:
                value, rule = total
            elif total.rule != PUBLISHED:
                rule = "shared out by the regional census" if rule == PUBLISHED else rule
            if rule == PUBLISHED:
                log.moved(TOPIC, "regions add up to the country", region, activity, value, used)
            elif len(table) > 1:
                log.filled(TOPIC, rule, region, activity, used)
            levels.append((region, activity, used, basis_of(rule, value, used)))
    yields = _yields(herds, heads, milk.by_region(livestock.territory), log)
    return (
        pd.DataFrame(levels, columns=["region", "activity", "level", "basis"]),
        pd.DataFrame(yields, columns=["region", "activity", "good", "amount", "basis"]),
    )


def _category(livestock: Livestock, categories: list[str], key: pd.Series) -> pd.DataFrame:
    """Return the regions' stocks of some categories together, or the key if they are unknown."""
    territory, tables = livestock.territory, []
    for category in categories:
        series = livestock.census[category]
        if series.by_region(territory)["value"].sum() > 0:
            tables.append(series.filled(territory, livestock.stock(category).value, key))
    if not tables:
        return pd.DataFrame({"value": key, "rule": _BY_KEY})
    return tables[0].assign(value=sum(table["value"] for table in tables))


def _keys(
    livestock: Livestock, herds: Herds, milk: Series, areas: pd.DataFrame
) -> dict[str, pd.Series]:
    """Return what each herd is taken to be proportional to."""
    territory, farmland = livestock.territory, areas.sum(axis=1)

    def share(values: pd.Series) -> pd.Series:
        return pd.Series(shares(values if values.any() else farmland), areas.index)

    def stock(category: str, key: pd.Series) -> pd.Series:
        assumed = mapping("herd_shares").query("category == @category").set_index("region")
        if (assumed := assumed["share"].reindex(areas.index, fill_value=0.0)).any():
            key = assumed
        known = _category(livestock, [category], key)["value"]
        return share(known) * livestock.stock(category).value

    grazed = areas["grass"] + areas["other_fodder"]
    forage = grazed + areas["fodder_maize"]
    arable = share(farmland - areas[["grass", "fruit", "olives", "vineyards"]].sum(axis=1))
    milked = share(milk.filled(territory, herds.outputs["dairy_cows", "milk"], forage)["value"])
    dairy = stock("A2300F", milked)
    cattle = stock("A2000", 0.7 * share(dairy) + 0.3 * share(forage))
    least = _LEAST_BEEF_SHARE * cattle
    for_beef = np.maximum(cattle - (1 + _FOLLOWERS) * dairy, least)
    suckler = stock("A2300G", for_beef * (grazed / forage).fillna(1.0) ** 2)
    young = np.maximum(cattle - dairy - suckler, least)
    pigs = stock("A3100", arable)
    return {
        "dairy_cows": share(dairy),
        "suckler_cows": share(suckler),
        "cows": share(dairy + 0.6 * suckler),
        "young_cattle": share(young),
        "fattening_cattle": share(np.maximum(young - _FOLLOWERS * (dairy + suckler), 0.2 * young)),
        "pigs": share(pigs),
        "sheep_and_goats": share(stock("A4100", grazed) + stock("A4200", grazed)),
        "poultry": 0.5 * share(pigs) + 0.5 * arable,
    }


def _yields(
    herds: Herds, heads: dict[str, pd.Series], milk: pd.DataFrame, log: Log
) -> Iterator[tuple[str, str, str, float, str]]:
    for (activity, good), output in herds.outputs.items():
        kept = heads[activity][heads[activity] > 0]
        if kept.empty:
            continue
        amounts = pd.Series(output / kept.sum(), kept.index)
        if (activity, good) == ("dairy_cows", "milk") and output > 0:
            amounts = _milk_yields(milk.loc[kept.index], kept, output, log)
        yield from ((region, activity, good, a, "derived") for region, a in amounts.items())


def _milk_yields(milk: pd.DataFrame, cows: pd.Series, output: float, log: Log) -> pd.Series:
    """Return the regions' own yields, but for outliers, scaled alike to the country's output."""
    own = milk["value"] / cows
    mean = milk["value"].sum() / cows[own.notna()].sum() if own.any() else 1.0
    usable = (own / mean).between(1 / _MILK_BAND, _MILK_BAND)
    pattern = own.where(usable, mean)
    used = pattern * output / (pattern @ cows)
    for region in cows.index if len(cows) > 1 else ():
        if milk.at[region, "rule"] == PUBLISHED:
            rule = "milk adds up to the country's" if usable[region] else "outlier"
            log.moved(_MILK_TOPIC, rule, region, "dairy_cows", own[region], used[region])
        elif not usable[region]:
            log.filled(_MILK_TOPIC, "the country's yield", region, "dairy_cows", used[region])
    return used
