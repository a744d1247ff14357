"""Homogeneous goods that move only where the price gap pays for the trip."""

from agrisector.market.closures.spatial.market import Spatial

__all__ = ["Spatial"]
