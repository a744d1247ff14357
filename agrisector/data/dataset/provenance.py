"""How much of each member state's farming rests on observed, derived and assumed figures."""

import numpy as np
import pandas as pd

from agrisector.data.dataset.base_year import Dataset
from agrisector.numerics.arrays import Array, ratio

BASES = ("observed", "derived", "assumed")
COUNTRY_TABLES = ("levels", "outputs", "prices", "coefficients")


def country_shares(dataset: Dataset) -> Array:
    """Return (countries, COUNTRY_TABLES, BASES): shares of the value of the country's products.

    Rows are weighted, or a guess for a rare crop would count as much as the dairy herd.
    """

    def table(name: str, *columns: str) -> pd.DataFrame:
        return dataset[name][[*columns, "basis"]].rename(columns={"basis": name})

    farm = ("region", "activity")
    goods = dataset["goods"]
    rows = table("outputs", *farm, "good", "amount")
    rows = rows[rows["good"].isin(goods["good"][goods["kind"] == "product"])]
    rows = rows.merge(table("levels", *farm, "level"))
    rows = rows.merge(dataset["regions"][["region", "country"]])
    rows = rows.merge(table("prices", "country", "good", "price"))
    rows = rows.merge(table("coefficients", *farm), how="left")
    value = (rows["level"] * rows["amount"] * rows["price"]).clip(lower=0).to_numpy()
    country = pd.Index(dataset["countries"]["country"]).get_indexer(rows["country"])
    sums = np.zeros((len(dataset["countries"]), len(COUNTRY_TABLES), len(BASES)))
    for position, name in enumerate(COUNTRY_TABLES):
        basis = rows[name].to_numpy()[:, None] == np.array(BASES, dtype=object)
        np.add.at(sums[:, position], country, value[:, None] * basis)
    return ratio(sums, sums.sum(axis=2, keepdims=True), np.nan)
