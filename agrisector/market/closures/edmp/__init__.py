"""World markets in which a cartel stands between some suppliers and their buyers."""

from agrisector.market.closures.edmp.clearing import Edmp

__all__ = ["Edmp"]
