"""The solvers. Each keeps its workspace, and none is trusted: the caller checks the answer."""

from typing import Protocol

import daqp
import numpy as np
from scipy import sparse

from agrisector.numerics.arrays import Vector
from agrisector.numerics.qp.programme import Scaled

_DAQP_EQUALITY = 5
_DAQP_INFINITY = 1e30


class Workspace(Protocol):
    def solve(self, linear: Vector) -> tuple[Vector, Vector]:
        """Return the solver's last point and duals, whatever its status."""


class Daqp:
    """A dual active-set method, which starts from the limits that bound the last solution."""

    def __init__(self, programme: Scaled, tolerance: float) -> None:
        lower, upper = np.clip([programme.lower, programme.upper], -_DAQP_INFINITY, _DAQP_INFINITY)
        sense = np.where(lower == upper, _DAQP_EQUALITY, 0).astype(np.intc)
        self._sizes = len(programme.hessian), len(lower)
        self._model = daqp.Model()
        self._model.settings = {"primal_tol": tolerance}
        linear = np.zeros(len(programme.hessian))
        hessian, rows = map(np.ascontiguousarray, (programme.hessian, programme.rows))
        self._ready = self._model.setup(hessian, linear, rows, upper, lower, sense)[0] >= 0

    def solve(self, linear: Vector) -> tuple[Vector, Vector]:
        if not self._ready:
            return np.full(self._sizes[0], np.nan), np.zeros(self._sizes[1])
        self._model.update(f=linear)
        x, _, _, info = self._model.solve()
        return x, info["lam"]


class Osqp:
    """An operator-splitting method. Its answer is close, and needs refining."""

    def __init__(self, programme: Scaled, tolerance: float) -> None:
        import osqp

        self._model = osqp.OSQP()
        self._model.setup(
            sparse.csc_matrix(np.triu(programme.hessian)),
            np.zeros(len(programme.hessian)),
            sparse.csc_matrix(programme.normals),
            programme.lower,
            programme.upper,
            eps_abs=tolerance,
            eps_rel=0.0,
            eps_prim_inf=1e-9,
            eps_dual_inf=1e-9,
            max_iter=50_000,
            adaptive_rho_interval=50,  # the default goes by the clock, so that runs would differ
            verbose=False,
        )

    def solve(self, linear: Vector) -> tuple[Vector, Vector]:
        self._model.update(q=linear)
        answer = self._model.solve(raise_error=False)
        return answer.x, answer.y
