"""The regions after a shock that they did not foresee, when only the rations can still change."""

from dataclasses import dataclass, replace

import numpy as np

from agrisector.numerics.arrays import Matrix
from agrisector.numerics.qp import Solution
from agrisector.numerics.qp.binding import SparseProgrammes
from agrisector.numerics.qp.pivoting import PivotingStack
from agrisector.supply.base_batch import BaseBatch
from agrisector.supply.batch import Batch
from agrisector.supply.calibration.pmp import Calibration
from agrisector.supply.programme.per_region import PerRegion
from agrisector.supply.programme.policy import Policy
from agrisector.supply.programme.rows import stacked


@dataclass(frozen=True, eq=False)
class Commitment(PerRegion):
    """What the regions decided at the prices and yields that they expected."""

    plan: Matrix  # (R, n)
    row_duals: Matrix  # (R, m)
    bound_duals: Matrix  # (R, n)


class Harvest(Batch):
    """Areas, herds, fertiliser and technologies stay as they were planned; feed is chosen anew.

    The herds must still be fed from the fodder that grew and from bought feed, so those rows hold.
    The limits of policy were met by the plan: they keep its shadow prices, and bind no harvest.
    """

    def __init__(
        self,
        calibration: Calibration,
        policy: Policy,
        backend: str,
        commitment: Commitment,
        kept: BaseBatch | None = None,
    ) -> None:
        super().__init__(calibration, policy, backend, kept)
        self._commitment = commitment
        self._fixed = np.ones(calibration.regions.layout.size, dtype=bool)
        self._fixed[calibration.regions.layout.feed_uses] = False
        policy = self.cases()[1]
        limits = {row.name for row in (*policy.limits, *policy.adoption_rows())}
        rows = policy.rows()
        self._holds = np.array(
            [row.name not in limits and row.coefficients[:, ~self._fixed].any() for row in rows]
        )
        # What is fixed leaves the programme, and shifts the costs and the limits of the feed.
        decided = commitment.plan * self._fixed
        coefficients, lower, upper = stacked(rows)
        used = coefficients.times(decided)
        settled = coefficients.transposed_times(commitment.row_duals * ~self._holds)
        self._fixed_cost = self._fixed_cost + settled + self.hessians.times(decided)
        programmes = SparseProgrammes.of(
            self.hessians.among(~self._fixed),
            coefficients,
            np.where(self._holds, lower - used, -np.inf),
            np.where(self._holds, upper - used, np.inf),
            np.zeros_like(decided),
            np.full_like(decided, np.inf),
        )
        bound = np.hstack([commitment.bound_duals, commitment.row_duals * self._holds]) != 0
        self._stack = PivotingStack(programmes, bound, self._names, backend)
        self._response = replace(self._response, programmes=programmes, like=None)

    def solve(self, prices: Matrix, duals_matter: bool = True) -> Solution:
        solution = super().solve(prices, duals_matter)
        planned = self._commitment
        return replace(
            solution,
            x=np.where(self._fixed, planned.plan, solution.x),
            row_duals=np.where(self._holds, solution.row_duals, planned.row_duals),
            bound_duals=np.where(self._fixed, planned.bound_duals, solution.bound_duals),
        )


def commitment_of(batch: Batch, prices: Matrix) -> Commitment:
    """Return the batch's decisions at the prices (all countries, columns)."""
    solution = batch.solve(prices)
    return Commitment(solution.x, solution.row_duals, solution.bound_duals)
