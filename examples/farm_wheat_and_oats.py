"""The three stages of positive mathematical programming, with one crop and with two.

The figures are from Howitt, Msangi and MacEwan (2014, day 1).
"""

from agrisector.supply.farm import Farm

one_crop = Farm({"activity": "wheat", "level": 50, "price": 500, "cost": 300})
print(one_crop.calibrate().parameters, end="\n\n")

crops = ["wheat", "oats"]
farm = Farm(
    activities={
        "activity": crops,
        "level": [3, 2],
        "price": [2.98, 2.20],
        "yield": [69, 65.9],
        "cost": [129.62, 109.98],
    },
    inputs={"activity": crops, "input": "land", "amount": 1},
    limits={"input": "land", "available": 5},
)
print("The linear programme grows only wheat:", farm.solve(), sep="\n", end="\n\n")
model = farm.calibrate(adjustment=0)
print("Calibrated:", model.parameters.round(2), model.solve(), sep="\n\n")
