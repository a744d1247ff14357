"""The round, invented figures from which the example is drawn, and the noise on them.

countries.csv has land in 1000 ha, shares of it, rents in EUR/ha, herds in 1000 head and milk in
t/cow. rotations.csv has shares of arable or permanent land, and herds.csv shares of a kind of young
animal. world.csv is in million t; its market ``others`` stands for those without a figure.
"""

from pathlib import Path

import numpy as np
import pandas as pd

from agrisector.numerics.arrays import Array


def sketch(name: str) -> pd.DataFrame:
    """Return one of the tables, indexed by its first column."""
    return pd.read_csv(Path(__file__).with_name(f"{name}.csv"), index_col=0, encoding="utf-8")


def noise(random: np.random.Generator, spread: float, shape: int | tuple[int, ...]) -> Array:
    """Return factors around one whose logarithms are uniform between -spread and spread."""
    return np.exp(random.uniform(-spread, spread, shape))
