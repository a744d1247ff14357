"""Two irrigation districts lose a third of their water, with and without trade between them.

The model has CES production and exponential land costs. All figures are illustrative.
"""

import pandas as pd

from agrisector.supply.farm import Farm

activities = pd.DataFrame(
    [
        ("NORTH", "rice", 6000, 370, 4.4, 0.4),
        ("NORTH", "alfalfa", 3000, 190, 6.0, 0.5),
        ("NORTH", "almonds", 2000, 5000, 0.8, 0.2),
        ("SOUTH", "alfalfa", 2000, 200, 7.0, 0.5),
        ("SOUTH", "almonds", 7000, 5000, 0.9, 0.2),
    ],
    columns=["region", "activity", "level", "price", "yield", "elasticity"],
)
crops = ["rice", "alfalfa", "almonds"]
per_acre = [
    {"input": "land", "amount": 1, "price": [250, 300, 1000], "floor": 0},
    {"input": "water", "amount": [4.5, 4.0, 3.5], "price": 25, "floor": 0.85},
    {"input": "supplies", "amount": 1, "price": [1000, 400, 1800], "floor": 0},
]
inputs = pd.concat(pd.DataFrame({"activity": crops} | columns) for columns in per_acre)
model = Farm(activities, inputs, {"region": ["NORTH", "SOUTH"], "input": "land"}).calibrate(
    "land-elasticities", land_cost="exponential", substitution=0.17, flexibilities={"almonds": -0.5}
)

base = model.solve()
water = base.inputs["used"].xs("water", level="input").groupby("region").sum() * 2 / 3
plans = {
    "base": base,
    "no trade": model.solve(limits={"region": water.index, "input": "water", "available": water}),
    "trade": model.solve(limits={"input": "water", "available": water.sum()}),
}
print(pd.DataFrame({name: plan.activities["level"] for name, plan in plans.items()}).round())
for name, plan in plans.items():
    print(f"{name}: profit and consumer surplus {plan.profit + plan.consumer_surplus:,.0f} USD")
print(model.derived_demand("water", [15_000, 22_500, 30_000], region="SOUTH").round(1))
