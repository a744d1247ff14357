"""Where a linear displacement (EDM) parts from the programme (EDMP), in the bundled sector."""

import warnings

import pandas as pd

from agrisector import edmp

model = edmp.load("example")
rows = {}
for shift in (-1, -0.5, -0.01, 0.01, 0.5, 1):
    shocks = {"shift": {"oil_demand": shift}}
    with warnings.catch_warnings(record=True, action="always") as caught:
        linear = model.displace(shocks)["quantity_change"].sel(activity="crush").item()
    for warning in caught:
        print(f"At {shift:+.0%}: {warning.message}")
    base, after = model.solve(shocks)["quantity"].sel(activity="crush").values
    rows[f"{shift:+.0%}"] = {"EDM": linear, "EDMP": after / base - 1}

print("Change in the oilseed crush, which has room for 17% more (illustrative figures)")
table = pd.DataFrame(rows).rename_axis(columns="shift in oil demand")
print(table.to_string(float_format="{:+.1%}".format))
