"""Dynamic programming (Howitt, Msangi and MacEwan 2014, days 3 and 4)."""

from agrisector.dynamics.problem import Problem
from agrisector.dynamics.solution import Solution
from agrisector.dynamics.variables import Continuous, Discrete, Independent, Markov

__all__ = ["Continuous", "Discrete", "Independent", "Markov", "Problem", "Solution"]
