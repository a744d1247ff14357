"""Stand-alone spatial trade models, built from a few labelled tables and a graph of routes."""

from agrisector.market.spatial.equilibrium import Equilibrium
from agrisector.market.spatial.multimarket import MultiMarketEquilibrium, MultiMarketModel
from agrisector.market.spatial.takayama_judge import SpatialEquilibrium, SpatialModel

__all__ = [
    "Equilibrium",
    "MultiMarketEquilibrium",
    "MultiMarketModel",
    "SpatialEquilibrium",
    "SpatialModel",
]
