"""A multiregion general equilibrium trade model (Hertel, Horridge and Pearson 1991)."""

from agrisector.market.general_equilibrium.economy import Economy
from agrisector.market.general_equilibrium.equilibrium import Equilibrium
from agrisector.market.general_equilibrium.example import two_region_economy
from agrisector.market.general_equilibrium.trade import trade_economy
from agrisector.market.general_equilibrium.variables import Variable

__all__ = ["Economy", "Equilibrium", "Variable", "trade_economy", "two_region_economy"]
