"""A batch of regions in the base year: what scenarios share, worked out when it is asked for."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from agrisector.numerics.arrays import Array, Mask
from agrisector.numerics.memo import Memo
from agrisector.numerics.pmp.stack import StackResponse
from agrisector.numerics.qp.binding import BindingSets, SparseProgrammes
from agrisector.numerics.qp.squares import Hessians
from agrisector.numerics.sparse_stack import SparseStack
from agrisector.supply.calibration.pmp import Calibration
from agrisector.supply.programme.columns import columns_of, net_outputs
from agrisector.supply.programme.constraints import Constraints, constraints_of
from agrisector.supply.programme.per_region import alike
from agrisector.supply.programme.policy import Policy, base_policy


class BaseBatch(Memo):
    """Nothing here depends on a scenario, so runs that share it do not depend on each other.

    One that is to be ``reused`` spends more time and memory at first, to make each run quicker.
    """

    def __init__(
        self, calibration: Calibration, hessians: Hessians | None = None, reused: bool = False
    ) -> None:
        self._reused = reused
        self.calibration = calibration
        if hessians:
            self.hessians = hessians
        self.policy = base_policy(calibration.regions)
        self.countries, self.groups = np.unique(calibration.regions.country, return_inverse=True)

    @cached_property
    def hessians(self) -> Hessians:
        return self.calibration.factored()

    @cached_property
    def constraints(self) -> Constraints:
        constraints = constraints_of(self.policy, self.hessians)
        if not self._reused:
            return constraints
        usual = np.count_nonzero(constraints.base_binding, axis=0) > 0
        usual[constraints.programmes.size :] = True
        return replace(constraints, programmes=constraints.programmes.expecting(usual))

    @cached_property
    def binding(self) -> BindingSets:
        return BindingSets.of(self.constraints.programmes, self.constraints.base_binding)

    @cached_property
    def response(self) -> StackResponse:
        return StackResponse(self.constraints.programmes, net_outputs(self.policy), self.groups)

    @cached_property
    def slopes(self) -> Array:
        """Each country's ``S = C'HC`` among the goods, before any programme is solved."""
        goods = columns_of(self.policy).goods
        return self.response.slopes(self.binding)[:, goods, goods]

    def adopted(self, policy: Policy) -> Policy:
        """Return a copy of a policy, with the base year's indicators where it leaves them."""
        return policy.with_indicators(self.policy.indicators.after_harvest(policy.regions))

    def limited_by(self, policy: Policy) -> tuple[Constraints, BindingSets | Mask]:
        """Return an ``adopted`` policy's constraints, and those that bound in the base year."""
        base = self.policy
        if policy.indicators is base.indicators and alike(
            (policy.land_factor, policy.limits, policy.adoption),
            (base.land_factor, base.limits, base.adoption),
        ):
            return self.constraints, self.binding if self._reused else self.constraints.base_binding
        constraints = constraints_of(policy, self.hessians)
        if self._reused:
            programmes = constraints.programmes.expecting_like(self.constraints.programmes)
            constraints = replace(constraints, programmes=programmes)
        return constraints, constraints.base_binding

    def response_of(self, programmes: SparseProgrammes, net: SparseStack) -> StackResponse:
        """Return the response of net outputs ``C``: the base year's, if nothing differs."""
        built = vars(self).get("constraints")
        if built and programmes is built.programmes and alike(net, self.response.columns):
            return self.response
        return StackResponse(programmes, net, self.groups, self.response if self._reused else None)
