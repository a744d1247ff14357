"""The long run of a finite Markov chain."""

import numpy as np
from scipy import sparse

from agrisector.errors import InputError
from agrisector.numerics.arrays import Vector
from agrisector.numerics.factorisation import factorise


def stationary(chain: sparse.csr_array) -> Vector:
    """Return the one distribution that solves ``shares @ chain = shares``."""
    from scipy.sparse.csgraph import connected_components

    count, group = connected_components(chain > 0, connection="strong")
    origins, destinations = (group[ends] for ends in chain.nonzero())
    closed = np.setdiff1d(np.arange(count), origins[origins != destinations])
    if len(closed) > 1:
        raise InputError(
            f"The policy has {len(closed)} sets of states that it never leaves, so the long run "
            "depends on the start. Simulate from the start that you have in mind."
        )
    members = np.flatnonzero(group == closed[0])
    balance = sparse.csr_array(sparse.eye_array(len(members)) - chain[members][:, members].T)
    # One balance follows from the others, and makes room for the sum of the shares.
    equations = sparse.vstack([balance[:-1], sparse.csr_array(np.ones((1, len(members))))])
    shares = np.zeros(chain.shape[0])
    shares[members] = factorise(equations)(1.0 * (members == members[-1]))
    return shares
