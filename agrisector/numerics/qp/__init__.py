"""Strictly convex quadratic programmes, solved alone or in stacks, with every answer checked."""

from agrisector.numerics.qp.conflict import ConflictError
from agrisector.numerics.qp.programme import Programme, Solution
from agrisector.numerics.qp.stack import BACKENDS, Stack, solve

__all__ = ["BACKENDS", "ConflictError", "Programme", "Solution", "Stack", "solve"]
