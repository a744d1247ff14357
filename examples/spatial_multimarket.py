"""Trade policy and a devaluation in a small country. All figures are illustrative."""

from dataclasses import replace

import networkx as nx
import pandas as pd

from agrisector.market.spatial import MultiMarketModel

COLUMNS = ["region", "product", "price", "quantity", "elasticity"]
supply = pd.DataFrame(
    [
        ("coast", "rice", 900, 200, 0.4),
        ("plains", "rice", 860, 500, 0.4),
        ("plains", "maize", 340, 900, 0.5),
        ("highlands", "maize", 400, 300, 0.3),
    ],
    columns=COLUMNS,
)
demand = pd.DataFrame(
    [
        ("coast", "rice", 900, 600, -0.6),
        ("plains", "rice", 860, 250, -0.7),
        ("highlands", "rice", 920, 80, -0.9),
        ("coast", "maize", 380, 300, -0.4),
        ("plains", "maize", 340, 350, -0.3),
        ("highlands", "maize", 400, 350, -0.3),
    ],
    columns=COLUMNS,
).assign(income_elasticity=0.4)
cross_price = pd.DataFrame(
    [
        ("demand", "coast", "maize", "rice", 0.25),
        ("demand", "coast", "rice", "maize", 0.02),
        ("supply", "plains", "maize", "rice", -0.15),
    ],
    columns=["side", "region", "product", "price_of", "elasticity"],
)
roads = nx.Graph()
roads.add_edge("world", "coast", cost=20)
roads.add_edge("coast", "plains", cost=40)
roads.add_edge("plains", "highlands", cost=60)
world = pd.DataFrame({"product": ["rice", "maize"], "fob": [400, 200], "cif": [440, 240]})
households = [{"region": "plains", "income": 2_500_000, "farm_share": 0.6}]

model = MultiMarketModel(
    supply, demand, roads, world, exchange_rate=2.0, cross_price=cross_price, households=households
)
base = model.solve()
print(base.markets[["export_parity", "price", "import_parity", "net_exports"]].round(), end="\n\n")

experiments = {
    "10% tax on rice imports": replace(model, world=world.assign(import_tax=[0.1, 0])),
    "rice imports limited to 100": replace(model, world=world.assign(import_quota=[100, None])),
    "maize export ban": replace(model, world=world.assign(export_quota=[None, 0])),
    "devaluation to 2.4": replace(model, exchange_rate=2.4),
}
for name, experiment in experiments.items():
    result = experiment.solve()
    print(f"{name}: welfare changes by {result.welfare_change(base)['total'].sum():,.0f}")
    print(result.border.drop(columns=["import_price", "export_price"]).round(), end="\n\n")
