"""The bundled sector under competition, monopoly, monopsony and both, with a figure for each."""

import pandas as pd

from agrisector import edmp

REGIMES = {
    "competition": {},
    "monopoly": {"monopoly": "pork"},
    "monopsony": {"monopsony": "fatten_pigs"},
    "both": {"monopoly": "pork", "monopsony": "fatten_pigs"},
}

model = edmp.load("example")
rows = {}
for regime, conduct in REGIMES.items():
    result = model.solve(**conduct)
    model.figure(result, "pork").save(f"pork_{regime}.svg")
    after = result.sel(case="scenario")
    rows[regime] = {
        "pork sold (million t)": after["quantity"].sel(activity="pork_demand").item(),
        "pork price (EUR/t)": after["price"].sel(activity="pork_demand").item(),
        "residual rent (million EUR)": after["residual_rent"].sum().item(),
        "deadweight loss (million EUR)": after["deadweight_loss"].item(),
    }

print("Illustrative figures")
print((pd.DataFrame(rows).round(2) + 0.0).to_string())
print("Figures written to pork_<regime>.svg")
