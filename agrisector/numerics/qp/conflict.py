"""Find the limits that cannot hold together."""

import numpy as np

from agrisector.numerics.arrays import Indices
from agrisector.numerics.qp.programme import Scaled

_NEGLIGIBLE = 1e-11


def conflict(programme: Scaled) -> Indices:
    """Return limits that conflict and would not without any one of them; none if all can hold.

    Written as ``G x <= h``, they conflict when weights ``y >= 0`` give ``G'y = 0`` and ``h'y < 0``
    (Farkas). The support of a vertex of such weights is irreducible (Gleeson and Ryan 1990).
    """
    from scipy.optimize import linprog

    limits = np.concatenate([programme.upper, -programme.lower])
    held = np.flatnonzero(np.isfinite(limits))
    normals = np.vstack([programme.normals, -programme.normals])[held]
    size = np.abs(np.minimum(limits, 0.0)).max()
    if size == 0:
        return held[:0]  # the origin meets them all
    weights = linprog(
        np.ones(len(held)),
        A_eq=np.vstack([normals.T, limits[held] / size]),
        b_eq=np.append(np.zeros(normals.shape[1]), -1.0),
        method="highs-ds",
    )
    if not weights.success:
        return held[:0]
    return np.unique(held[weights.x > _NEGLIGIBLE * weights.x.max()] % len(programme.lower))
