"""Sparse stacks of programmes, against the dense solvers and the dense response matrix."""

import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from agrisector.errors import InfeasibleError, InputError
from agrisector.numerics.pmp.response import response_matrix
from agrisector.numerics.pmp.stack import StackResponse, plan_response
from agrisector.numerics.qp import BACKENDS, Stack, pivoting
from agrisector.numerics.qp.binding import BindingSets, SparseProgrammes
from agrisector.numerics.qp.candidate import HeldLimits
from agrisector.numerics.qp.pivoting import PivotingStack, ProgrammeNames
from agrisector.numerics.qp.squares import Hessians
from agrisector.numerics.sparse_stack import SparseStack

COUNT, SIZE, ROWS = 6, 10, 6
NAMES = [f"farm {number}" for number in range(COUNT)]
seeded = settings(max_examples=25, deadline=None, derandomize=True)
seeds = st.integers(0, 10**6)


def squares(rng):
    """Return terms with two blocks, two variables that occur once, and very different units."""
    terms = np.zeros((COUNT, SIZE + 2, SIZE))
    terms[:, range(SIZE), range(SIZE)] = rng.uniform(0.5, 2, (COUNT, SIZE))
    terms[:, 8:10, :8] = rng.normal(size=(COUNT, 2, 8))
    terms[:, 10, :3] = rng.normal(size=(COUNT, 3))
    terms[:, 11, 4:7] = rng.normal(size=(COUNT, 3))
    present = rng.random((COUNT, SIZE)) < 0.9
    unit = 10 ** rng.uniform(-2, 2, (COUNT, SIZE))
    return terms / unit[:, None], present, unit


def drawn(seed, degenerate):
    """Return feasible programmes, as the parts of a dense stack and as sparse ones."""
    rng = np.random.default_rng(seed)
    terms, present, unit = squares(rng)
    rows = rng.normal(size=(COUNT, ROWS, SIZE)) * (rng.random((ROWS, SIZE)) < 0.5) / unit[:, None]
    point = rng.random((COUNT, SIZE)) * unit * present
    room = rng.random((COUNT, ROWS))
    room[:, 0] = 0.0
    if degenerate:
        rows[:, 4] = 3 * rows[:, 1]
        rows[:, 5] = rows[:, 2] + rows[:, 3]
        point *= rng.random((COUNT, SIZE)) < 0.5
        room *= 0.0
    values = np.einsum("rmn,rn->rm", rows, point)
    row_lower = np.full((COUNT, ROWS), -np.inf)
    row_lower[:, :2] = (values - room)[:, :2] if not degenerate else [-np.inf, -np.inf]
    row_lower[:, 0] = values[:, 0]
    upper = np.where(rng.random((COUNT, SIZE)) < 0.2, unit, np.inf) * np.where(present, 1, np.nan)
    limits = row_lower, values + room, np.zeros((COUNT, SIZE)), np.nan_to_num(upper, posinf=np.inf)
    hessians = Hessians.of_squares(SparseStack.of(terms), present)
    dense = terms.transpose(0, 2, 1) @ terms, rows * present[:, None], *limits
    return rng, unit, dense, SparseProgrammes.of(hessians, SparseStack.of(rows), *limits)


def stack_of(programmes, start=None, backend="daqp"):
    start = np.zeros_like(programmes.movable) if start is None else start
    return PivotingStack(programmes, start, ProgrammeNames(NAMES), backend)


@seeded
@given(seeds)
def test_the_factors_multiply_and_invert_like_the_dense_hessian(seed):
    rng = np.random.default_rng(seed)
    terms, present, unit = squares(rng)
    hessians = Hessians.of_squares(SparseStack.of(terms), present)
    own = terms * present[:, None]
    plan = rng.normal(size=(COUNT, SIZE)) * unit * present
    pushed = np.einsum("rki,rkj,rj->ri", own, own, plan)
    np.testing.assert_allclose(hessians.times(plan) * unit, pushed * unit, atol=1e-11)
    np.testing.assert_allclose(hessians.solve(pushed) / unit, plan / unit, atol=1e-10)


def test_a_variable_that_occurs_once_joins_no_blocks():
    terms, present, _ = squares(np.random.default_rng(0))
    hessians = Hessians.of_squares(SparseStack.of(terms), np.ones_like(present))
    assert hessians.inverse_blocks.values.shape[1] == 2 * 3**2 + 4


@pytest.mark.parametrize("terms", [[[1.0, 0.0]], [[1.0, 1.0]]])
def test_squares_that_leave_a_direction_free_are_refused(terms):
    with pytest.raises(InputError, match="not positive definite"):
        Hessians.of_squares(SparseStack.of(np.array([terms])), np.ones((1, 2), dtype=bool))


@seeded
@given(seeds, st.booleans(), st.booleans())
def test_plans_equal_the_dense_solver_from_any_start(seed, degenerate, expecting):
    rng, unit, dense, programmes = drawn(seed, degenerate)
    if expecting:
        programmes = programmes.expecting(rng.random(SIZE + ROWS) < 0.7)
    stack = stack_of(programmes, rng.random(programmes.movable.shape) < 0.3)
    reference = Stack(*dense, names=NAMES)
    linear = np.zeros((COUNT, SIZE))
    for jump in (3.0, 0.01, 1.0):
        linear += jump * rng.normal(size=linear.shape) / unit
        found, expected = stack.solve(linear), reference.solve(linear)
        np.testing.assert_allclose(found.x / unit, expected.x / unit, atol=1e-8)
        gradient = np.einsum("rij,rj->ri", dense[0], found.x) + linear + found.bound_duals
        gradient += np.einsum("rmn,rm->rn", dense[1], found.row_duals)
        np.testing.assert_allclose(gradient * unit * programmes.hessians.present, 0, atol=1e-7)
        if not degenerate:
            np.testing.assert_allclose(found.row_duals, expected.row_duals, rtol=1e-6, atol=1e-7)


@seeded
@given(seeds)
def test_the_duals_of_dependent_limits_do_not_depend_on_the_start(seed):
    rng, unit, _, programmes = drawn(seed, degenerate=True)
    linear = 3 * rng.normal(size=(COUNT, SIZE)) / unit
    used = stack_of(programmes, rng.random(programmes.movable.shape) < 0.5)
    used.solve(-linear)
    fresh = stack_of(programmes).solve(linear)
    np.testing.assert_allclose(used.solve(linear).row_duals, fresh.row_duals, rtol=1e-6, atol=1e-7)


def fodder(least_fed=-np.inf):
    """A crop, and its use as feed, which cannot be more."""
    hessians = Hessians.of_squares(SparseStack.of(np.eye(2)[None]), np.ones((1, 2), dtype=bool))
    rows = SparseStack.of(np.array([[[-1.0, 1.0], [0.0, -1.0], [1.0, 0.0]]]))
    upper = np.array([[0.0, -least_fed, 5.0]])
    bounds = np.zeros((1, 2)), np.full((1, 2), np.inf)
    return SparseProgrammes.of(hessians, rows, np.full((1, 3), -np.inf), upper, *bounds)


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize(("value_as_feed", "price"), [(3.0, 7.0), (-1.0, 0.0)])
def test_what_is_neither_made_nor_used_is_priced_at_its_cost_if_anyone_wants_it(
    backend, value_as_feed, price
):
    found = stack_of(fodder(), backend=backend).solve(np.array([[7.0, -value_as_feed]]))
    np.testing.assert_allclose(found.x, 0, atol=1e-12)
    assert found.row_duals[0, 0] == pytest.approx(price)


@pytest.mark.parametrize("backend", BACKENDS)
def test_limits_in_conflict_are_named(backend):
    names = ProgrammeNames(["north"], ["balance", "herd", "land"])
    stack = PivotingStack(fodder(6.0), np.zeros((1, 5), dtype=bool), names, backend)
    with pytest.raises(InfeasibleError, match=r"^north: .*: balance, herd, land\. Relax"):
        stack.solve(np.zeros((1, 2)))


@pytest.mark.parametrize(("backend", "calls"), [("daqp", 0), ("osqp", COUNT)])
def test_no_solver_is_called_while_the_same_limits_bind(backend, calls):
    rng, unit, _, programmes = drawn(1, degenerate=False)
    linear = rng.normal(size=(COUNT, SIZE)) / unit
    stack = stack_of(programmes, backend=backend)
    first = stack.solve(linear)
    again = pickle.loads(pickle.dumps(stack))
    np.testing.assert_allclose(again.solve(linear * (1 + 1e-7)).x / unit, first.x / unit, atol=1e-5)
    assert again.solver_calls == calls


def test_a_wrong_exchange_is_caught_by_the_check(monkeypatch):
    def holds_nothing(gram, unlimited, lower, upper, held, at_upper, allowed):
        return np.zeros_like(held), at_upper

    monkeypatch.setattr(pivoting, "exchanged", holds_nothing)
    rng, unit, dense, programmes = drawn(2, degenerate=False)
    linear = rng.normal(size=(COUNT, SIZE)) / unit
    stack = stack_of(programmes)
    expected = Stack(*dense, names=NAMES).solve(linear).x
    np.testing.assert_allclose(stack.solve(linear).x / unit, expected / unit, atol=1e-9)
    assert stack.solver_calls == COUNT


@seeded
@given(seeds, st.booleans(), st.booleans())
def test_slopes_follow_the_binding_limits_and_sum_by_group(seed, degenerate, expecting):
    rng, unit, (hessians, rows, *_), programmes = drawn(seed, degenerate)
    if expecting:
        programmes = programmes.expecting(rng.random(SIZE + ROWS) < 0.8)
    columns = rng.normal(size=(COUNT, SIZE, 3)) / unit[:, :, None]
    response = StackResponse(programmes, SparseStack.of(columns), np.array([0, 1, 1, 1, 2, 2]))
    held = (rng.random(programmes.movable.shape) < 0.35) & programmes.movable
    binding = BindingSets.of(programmes, held)
    slopes = response.slopes(binding)
    held = held.copy()
    held[2] = (rng.random(SIZE + ROWS) < 0.5) & programmes.movable[2]
    later = BindingSets.of(programmes, held)
    slopes = response.renewed(binding, slopes, later)

    fixed = held.copy()
    fixed[:, :SIZE] |= ~programmes.hessians.present
    moved = np.array(
        [
            response_matrix(hessians[r], np.vstack([np.eye(SIZE), rows[r]])[fixed[r]]) @ columns[r]
            for r in range(COUNT)
        ]
    )
    found = plan_response(programmes, later, columns)
    np.testing.assert_allclose(found / unit[:, :, None], moved / unit[:, :, None], atol=1e-7)
    each = columns.transpose(0, 2, 1) @ moved
    np.testing.assert_allclose(slopes, np.add.reduceat(each, [0, 1, 4]), atol=1e-7)


@seeded
@given(seeds, st.integers(-1, 1), st.integers(-1, 1))
def test_slopes_that_reuse_those_of_similar_programmes_equal_fresh_ones(seed, rows_more, more):
    rng, unit, _, programmes = drawn(seed, degenerate=False)
    groups = np.array([0, 1, 1, 1, 2, 2])
    rows = rng.normal(size=(COUNT, ROWS + 1, SIZE)) * (rng.random((ROWS + 1, SIZE)) < 0.5)
    columns = rng.normal(size=(COUNT, SIZE, 5)) / unit[:, :, None]

    def with_rows(height):
        limits = np.full((COUNT, height), -np.inf), np.ones((COUNT, height))
        bounds = np.zeros((COUNT, SIZE)), np.full((COUNT, SIZE), np.inf)
        own = SparseStack.of(rows[:, :height] / unit[:, None])
        return SparseProgrammes.of(programmes.hessians, own, *limits, *bounds)

    before = with_rows(ROWS).expecting(np.append(rng.random(SIZE) < 0.7, [True] * ROWS))
    known = StackResponse(before, SparseStack.of(columns[:, :, :4]), groups)
    rows[3, 1] *= rng.random(SIZE)  # other figures, an entry less, and entries more
    rows[:, 2, np.abs(rows[0, 2]).argmax()] = 0.0
    rows[:, 3, rows[0, 3] == 0] = 1.0
    columns[4, :, 1] *= 2
    columns[:, 0, 2] = 0.0
    after = with_rows(ROWS + rows_more)
    columns = SparseStack.of(columns[:, :, : 4 + more])
    held = (rng.random(after.movable.shape) < 0.3) & after.movable
    expected = StackResponse(after, columns, groups).slopes(BindingSets.of(after, held))
    after = after.expecting_like(before)
    assert SIZE not in after.new_rows(before)
    found = StackResponse(after, columns, groups, known).slopes(BindingSets.of(after, held))
    np.testing.assert_allclose(found, expected, atol=1e-7)


def test_a_plan_that_a_held_bound_would_move_fails_the_check():
    """Dependent limits have no duals, so the plan is the free one, which keeps every limit."""
    programmes = fodder()
    binding = BindingSets.of(programmes, np.array([[True, True, True, False, False]]))
    limits = HeldLimits(programmes, binding, np.array([[False, False, True, True, True]]))
    assert limits.tried(np.array([[-2.0, -1.0]])).gap[0] == pytest.approx(1.0)
