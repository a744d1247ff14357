"""Turn a close answer into an exact one, by solving for the limits that bind it."""

import numpy as np

from agrisector.numerics.arrays import Vector
from agrisector.numerics.qp.programme import Scaled, magnitude, optimality_gap

TOLERANCE = 1e-10  # of the optimality conditions, relative to the size of the solution
_ROUNDS = 30
_DEPENDENT = 1e-10


def refine(
    programme: Scaled, linear: Vector, x: Vector, duals: Vector
) -> tuple[Vector, Vector] | None:
    """Return a point and duals that pass the optimality check, or None if there is none near.

    Binding limits may be dependent, so each correction moves the duals as little as it can.
    """
    from scipy import linalg

    if not (np.isfinite(x).all() and np.isfinite(duals).all()):
        return None
    normals = programme.normals
    lower = programme.lower
    upper = programme.upper
    root = linalg.cholesky(programme.hessian, lower=True)
    whitened = linalg.solve_triangular(root, normals.T, lower=True)
    values = normals @ x
    equality = lower == upper
    side = np.select([upper - values < duals, values - lower < -duals], [1.0, -1.0], 0.0)
    for _ in range(_ROUNDS):
        binding = equality | (side != 0)
        duals = duals * binding
        limits = np.where(side > 0, upper, lower)[binding]
        # Unlike older scipy's, numpy's takes the empty matrix where nothing binds.
        inverse = np.linalg.pinv(whitened[:, binding], rtol=_DEPENDENT)
        for _ in range(2):  # the second pass takes out the rounding of the first
            gradient = programme.hessian @ x + linear + normals.T @ duals
            pull = linalg.solve_triangular(root, gradient, lower=True)
            change = inverse @ (inverse.T @ (normals[binding] @ x - limits) - pull)
            duals[binding] += change
            x = x - linalg.solve_triangular(root.T, pull + whitened[:, binding] @ change)
        wrong = (side * duals < 0) & ~equality
        duals = np.where(wrong, 0.0, duals)
        values = normals @ x
        allowed = TOLERANCE * max(magnitude(linear, lower, upper), np.abs(x).max())
        gradient = programme.hessian @ x + linear + normals.T @ duals
        if optimality_gap(gradient, values, duals, lower, upper) <= allowed:
            return x, duals
        slack = np.where(side > 0, upper - values, values - lower) > allowed
        side[wrong | slack] = 0.0
        side = np.select([values - upper > allowed, lower - values > allowed], [1.0, -1.0], side)
    return None
