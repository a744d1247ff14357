"""Equilibrium prices of a black-box net-trade model (Seeley 1986)."""

from agrisector.numerics.prices.response import PriceResponse, estimate_response
from agrisector.numerics.prices.solve import PriceSolution, solve_prices
from agrisector.numerics.prices.steps import ElasticityProcedure, Newton, Tatonnement

__all__ = [
    "ElasticityProcedure",
    "Newton",
    "PriceResponse",
    "PriceSolution",
    "Tatonnement",
    "estimate_response",
    "solve_prices",
]
