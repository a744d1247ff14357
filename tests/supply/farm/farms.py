"""The farms of Howitt, Msangi and MacEwan (2014), and random ones."""

import numpy as np
import pandas as pd

from agrisector.supply.farm import Farm

MACHAKOS = pd.DataFrame(
    {
        "level": [0.73, 0.71, 0.47, 0.21, 0.66],
        "margin": [13563, 8350, 31125, 37704, 24980],
        "land": 1.0,
        "labour": [40.3, 159, 126.5, 136, 0],
        "chemicals": [8.75, 83.9, 12.03, 181.3, 30],
        "seed": [43, 44.6, 50.3, 22, 0],
    },
    pd.Index(["intercrop", "maize", "beans", "tomatoes", "grass"], name="activity"),
)
# Assumed: the notes give margins alone.
INPUT_PRICES = pd.Series({"land": 3000.0, "labour": 100.0, "chemicals": 40.0, "seed": 60.0})


def long(wide):
    return wide.reset_index().melt("activity", var_name="input", value_name="amount")


def machakos_tables():
    amounts = MACHAKOS[INPUT_PRICES.index]
    activities = MACHAKOS[["level"]].assign(price=MACHAKOS["margin"] + amounts @ INPUT_PRICES)
    inputs = long(amounts)
    inputs["price"] = inputs["input"].map(INPUT_PRICES)
    limits = pd.DataFrame({"input": INPUT_PRICES.index, "available": [2.78, 250, 6000, 6000]})
    return activities.assign(elasticity=[0.6, 0.8, 0.5, 0.4, 0.5]), inputs, limits


def machakos():
    return Farm(*machakos_tables())


def machakos_with_cattle(sense="exactly"):
    activities, inputs, limits = machakos_tables()
    activities.loc["grass", "price"] = 0.0
    activities.loc["cattle"] = {"level": 0.66 / 0.227, "price": 8000.0, "elasticity": 0.3}
    link = pd.DataFrame(
        {"activity": ["grass", "cattle"], "input": "hay", "amount": [-1, 0.227], "price": 0.0}
    )
    balance = {"input": "hay", "available": 0.0, "sense": sense}
    return Farm(activities, pd.concat([inputs, link]), [*limits.to_dict("records"), balance])


def wheat_and_oats(**columns):
    names = ["wheat", "oats"]
    activities = {"activity": names, "level": [3, 2], "price": [2.98, 2.2], "yield": [69, 65.9]}
    return Farm(
        activities | {"cost": [129.62, 109.98]} | columns,
        {"activity": names, "input": "land", "amount": 1},
        {"input": "land", "available": 5},
    )


def random_tables(seed, regions=2, crops=4):
    """Regions with their own land, which share their water."""
    rng = np.random.default_rng(seed)
    names = [[f"R{r}" for r in range(regions)], [f"crop {c}" for c in range(crops)]]
    index = pd.MultiIndex.from_product(names, names=["region", "activity"])
    size = len(index)
    amounts = pd.DataFrame(
        {"land": 1.0, "water": rng.uniform(0.5, 5, size), "labour": rng.uniform(5, 80, size)}, index
    )
    prices = pd.Series({"land": 200.0, "water": 25.0, "labour": 12.0})
    yields = rng.uniform(2, 40, size)
    activities = pd.DataFrame(
        {
            "level": 10 ** rng.uniform(1, 4, size),
            "yield": yields,
            "price": (amounts @ prices + rng.uniform(50, 1500, size)) / yields,
            "elasticity": rng.uniform(0.1, 1.0, size),
        },
        index,
    )
    inputs = amounts.rename_axis(columns="input").stack().rename("amount").reset_index()
    inputs["price"] = inputs["input"].map(prices)
    return activities, inputs, pd.DataFrame({"region": names[0], "input": "land"})
