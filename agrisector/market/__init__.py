"""Market closures and stand-alone trade models.

The names here are what it takes to write and check a closure of one's own.
"""

from agrisector.market.closure import Closure, Equilibrium, Variable
from agrisector.market.conformance import check_closure
from agrisector.market.farms import FarmResponse
from agrisector.market.sectors import Sectors
from agrisector.market.world import World
from agrisector.numerics.complementarity import solve_complementarity

__all__ = [
    "Closure",
    "Equilibrium",
    "FarmResponse",
    "Sectors",
    "Variable",
    "World",
    "check_closure",
    "solve_complementarity",
]
