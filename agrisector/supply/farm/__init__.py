"""Models of one farm or a few regions, from labelled tables: Howitt's LP, PMP and CES."""

from agrisector.supply.farm.model import CalibratedFarm, Farm
from agrisector.supply.farm.plan import Plan

__all__ = ["CalibratedFarm", "Farm", "Plan"]
