"""Equilibrium displacement: the linear model (EDM) and the quadratic programme (EDMP)."""

from agrisector.edmp.displacement import DisplacementWarning, displace, reduced_form
from agrisector.edmp.model import Model, load
from agrisector.edmp.slopes import SlopeError

__all__ = ["DisplacementWarning", "Model", "SlopeError", "displace", "load", "reduced_form"]
