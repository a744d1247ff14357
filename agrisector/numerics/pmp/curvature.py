"""Choose each activity's own curvature so that its response, with the limits, meets a target."""

import numpy as np

from agrisector.numerics.arrays import Array, Mask, Matrix

_MOST_STEPS = 60
_TOLERANCE = 1e-10
_NO_RESPONSE = 1e-9  # of the target: the limits hold such an activity, whatever its curvature


def fit_curvature(
    to_margins: Array, to_values: Array, start: Matrix, targets: Matrix, floor: Matrix
) -> tuple[Matrix, Matrix]:
    """Return the curvatures (R, k) of R programmes, and the responses that they give.

    At the curvatures ``start``, levels respond to the activities' margins by ``G``, which is
    ``to_margins`` (R, k, k), and to a proportional rise in their output values by ``M``, which is
    ``to_values``. Adding ``D`` to the curvatures turns them into ``(I + G D)^-1 G`` and
    ``(I + G D)^-1 M``. The diagonal of the latter is to meet ``targets``; NaN keeps the start.
    Where the limits put a target out of reach, the curvature ends at its ``floor``.
    """
    unit = np.where(start > 0, start, 1.0)
    root = np.sqrt(unit)
    margins = to_margins * root[:, :, None] * root[:, None, :]
    values = to_values * root[:, :, None] / root[:, None, :]
    identity = np.eye(start.shape[1])
    least = floor / unit
    factor = np.ones_like(start)
    reached = np.zeros_like(start)
    pending = np.arange(len(start))
    margin = margins
    value = values
    for steps_left in range(_MOST_STEPS, -1, -1):
        reached[pending] = response = np.einsum("rii->ri", value)
        target = targets[pending]
        moves = (target > 0) & (response > _NO_RESPONSE * target)
        response = np.where(moves, response, 1.0)
        target = np.where(moves, target, 1.0)
        # The inverse of a response is all but linear in its own curvature, which suits Newton.
        miss = target / response - 1
        jacobian = margin * value.transpose(0, 2, 1) * (target / response**2)[:, :, None]
        free = moves & ((factor[pending] > least[pending]) | (miss < 0))
        going = (np.abs(miss * free) > _TOLERANCE).any(axis=1)
        if not (going.any() and steps_left):
            break
        pending = pending[going]
        room = least[pending] - factor[pending]
        step = _bounded_step(jacobian[going], miss[going], free[going], room)
        factor[pending] = np.where(step <= room, least[pending], factor[pending] + step)
        own = margins[pending]
        inverse = np.linalg.inv(identity + own * (factor[pending, None, :] - 1))
        margin = inverse @ own
        value = inverse @ values[pending]
    return start * factor, reached


def _bounded_step(jacobian: Array, miss: Matrix, free: Mask, room: Matrix) -> Matrix:
    """Return Newton's step, taken again without each curvature that would pass its floor."""
    identity = np.eye(miss.shape[1])
    step = np.zeros_like(miss)
    # Activities that can only move together share one equation; the ridge splits it evenly.
    jacobian = jacobian * (1 + 1e-9 * identity)
    free = free.copy()
    pending = np.arange(len(miss))
    while pending.size:
        system = np.where(free[pending, :, None], jacobian[pending], identity)
        right = np.where(free[pending], -miss[pending], step[pending])
        step[pending] = np.where(
            free[pending], np.linalg.solve(system, right[:, :, None])[:, :, 0], right
        )
        below = free & (step < room)
        step = np.where(below, room, step)
        free = free & ~below
        pending = np.flatnonzero(below.any(axis=1))
    return step
