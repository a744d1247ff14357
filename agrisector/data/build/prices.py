"""Producer prices in EUR/t, screened for outliers, by country and by market."""

import numpy as np
import pandas as pd

from agrisector.data.build.faostat import World
from agrisector.data.build.mappings import by_item, mapping
from agrisector.data.build.report import Log
from agrisector.errors import InputError

_TOPIC = "Producer prices (EUR/t)"
# Tariffs and distance let prices outside the single market differ more.
_WORLD_BAND = 1.5


def dollars_per_euro(year: int) -> float:
    """Return the mean exchange rate of a year."""
    rates = mapping("exchange_rates").set_index("year")["dollars_per_euro"]
    if year not in rates.index:
        raise InputError(
            f"year: {year} cannot be built. Choose one from {rates.index[0]} to {rates.index[-1]}."
        )
    return float(rates[year])


def country_prices(world: World, areas: pd.DataFrame, year: int, log: Log) -> pd.DataFrame:
    """Return area, product, price, its ``output`` (1000 t) and basis.

    A product of several items has their mean price by output. A price beyond the product's band
    around the median, of the member states or of the other countries, is replaced by that median.
    """
    items = by_item("price_items")
    rows = world.prices.merge(world.production, on=["area", "item"]).join(items, on="item")
    rows = rows[(rows["value"] > 0) & (rows["tonnes"] > 0) & rows["area"].isin(areas.index)]
    rows = rows.assign(value=rows.eval("value * factor * tonnes") / dollars_per_euro(year))
    table = rows.groupby(["area", "product"], as_index=False).agg(
        value=("value", "sum"),
        output=("tonnes", "sum"),
        band=("band", "first"),
        factor=("factor", "first"),
    )
    table["price"] = table["value"] / table["output"]
    table["basis"] = np.where(table["factor"] == 1, "observed", "derived")
    inside = table["area"].map(areas["member_state"]) != ""
    for (is_inside, product), peers in table.groupby([inside, "product"]):
        # The root of output lets large producers count more, but none decide alone.
        median = weighted_median(peers["price"], np.sqrt(peers["output"]))
        band = peers["band"] * (1.0 if is_inside else _WORLD_BAND)
        outliers = peers[(peers["price"] > median * band) | (peers["price"] < median / band)]
        table.loc[outliers.index, ["price", "basis"]] = median, "derived"
        rule = f"outlier {'in' if is_inside else 'outside'} the EU"
        topic = _TOPIC if is_inside else f"{_TOPIC}, other countries"
        for area, price in zip(outliers["area"], outliers["price"], strict=True):
            log.moved(topic, rule, areas.at[area, "name"], product, price, median)
    return table[["area", "product", "price", "output", "basis"]]


def market_prices(prices: pd.DataFrame, areas: pd.DataFrame) -> pd.DataFrame:
    """Return market, product and the mean price of its countries, by output."""
    market = prices["area"].map(areas["market"]).rename("market")
    valued = prices.assign(value=prices["price"] * prices["output"])
    sums = valued.groupby([market, "product"])[["value", "output"]].sum()
    return (sums["value"] / sums["output"]).rename("price").reset_index()


def weighted_median(values: pd.Series, weights: pd.Series) -> float:
    """Return the value with no more than half of the weight on either side."""
    return float(np.quantile(values, 0.5, weights=weights, method="inverted_cdf"))
