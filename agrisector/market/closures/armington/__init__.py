"""Goods that differ by origin, traded bilaterally (Armington 1969)."""

from agrisector.market.closures.armington.clearing import Armington

__all__ = ["Armington"]
