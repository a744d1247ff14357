"""An irrigated farm in Yolo County as a linear programme, and what it would pay for water.

The figures are from Howitt, Msangi and MacEwan (2014, day 1), in acres, acre-feet and USD.
"""

import pandas as pd

from agrisector.supply.farm import Farm

crops = ["alfalfa", "wheat", "corn", "tomatoes"]
per_acre = pd.DataFrame(
    {
        "activity": crops,
        "land": 1,
        "water": [4.5, 2.5, 3.5, 3.25],
        "labour": [6, 4.2, 5.6, 14],
        "contract": [0, 0, 0, 33.25],
    }
)
farm = Farm(
    activities={"activity": crops, "price": [121, 160, 135, 825]},  # gross margins
    inputs=per_acre.melt("activity", var_name="input", value_name="amount"),
    limits={"input": ["land", "water", "labour", "contract"], "available": [600, 1800, 5000, 6000]},
)
print(farm.solve(), end="\n\n")
print(farm.derived_demand("water", range(300, 2000, 400)).round(1))
