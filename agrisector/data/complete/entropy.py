"""Move positive figures as little as possible until linear balances hold."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from agrisector.errors import InputError
from agrisector.numerics.arrays import Vector

TOLERANCE = 1e-13
_MOST_STEPS = 200


def balance(
    prior: Vector, looseness: Vector, rows: sparse.csr_array, targets: Vector, names: Sequence[str]
) -> Vector:
    """Return the ``x`` nearest to ``prior`` in cross entropy that meets ``rows @ x = targets``.

    Minimises ``sum((x log(x / prior) - x + prior) / looseness)``. The solution is
    ``x = prior * exp(looseness * (rows' @ multipliers))``: a figure stays positive, and one that
    is twice as loose moves by twice as many per cent. Newton's method finds the multipliers.
    ``names`` says what each row balances.
    """
    from scipy.sparse.linalg import spsolve

    figures = prior.astype(float)
    for _ in range(_MOST_STEPS):
        gaps = targets - rows @ figures
        gross = abs(rows) @ figures + np.abs(targets)
        shares = np.abs(gaps) / np.where(gross > 0, gross, 1.0)
        vanished = abs(rows) @ (figures < 1e-9 * prior) > 0
        if shares.max(initial=0.0) <= TOLERANCE and not vanished.any():
            return figures
        if vanished.any():
            shares = shares + vanished
            break
        slopes = rows @ sparse.diags_array(looseness * figures) @ rows.T
        # The ridge lets rows be dependent or empty.
        ridge = sparse.diags_array(1e-12 * slopes.diagonal() + (slopes.diagonal() == 0))
        change = looseness * (rows.T @ spsolve((slopes + ridge).tocsc(), gaps))
        # No figure changes by more than a factor e in a step, so the linearisation stays fair.
        figures = figures * np.exp(change / max(1.0, np.abs(change).max(initial=0.0)))
    raise InputError(
        f"{names[row]}: no positive figures balance supply and use. Check its figures and units."
        for row in np.argsort(-shares)[:5]
        if shares[row] > TOLERANCE
    )
