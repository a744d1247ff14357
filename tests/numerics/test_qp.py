import json
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from agrisector.errors import InfeasibleError, InputError
from agrisector.numerics.qp import BACKENDS, Programme, Stack, backends, solve

INF = np.inf
every_backend = pytest.mark.parametrize("backend", BACKENDS)


def planted(seed, levels=None):
    """Return a programme built around a known optimum, its costs, and that optimum."""
    rng = np.random.default_rng(seed)
    size, count = 12, 5
    levels = np.ones(size) if levels is None else levels
    root = np.eye(size) + 0.2 * rng.normal(size=(size, size))
    hessian = root @ root.T / np.sqrt(np.outer(levels, levels))
    x = levels * rng.uniform(0.5, 2, size) * (np.arange(size) % 4 != 2)
    rows = rng.uniform(0, 1, (count, size))
    duals = rng.uniform(0.5, 2, count) * (np.arange(count) < 3)
    upper = rows @ x * np.where(duals > 0, 1, 2)
    linear = -hessian @ x - rows.T @ duals + (x == 0)
    bounds = np.zeros(size), np.full(size, INF)
    return Programme(hessian, rows, np.full(count, -INF), upper, *bounds), linear, x, duals


@every_backend
@given(seed=st.integers(0, 10_000))
def test_finds_a_planted_optimum_and_its_duals(backend, seed):
    programme, linear, x, duals = planted(seed)
    found = solve(programme, linear, backend)
    np.testing.assert_allclose(found.x, x, atol=1e-8)
    np.testing.assert_allclose(found.row_duals, duals, rtol=1e-6)
    np.testing.assert_allclose(found.bound_duals, -1.0 * (x == 0), rtol=1e-6)


@every_backend
@given(seed=st.integers(0, 10_000))
def test_levels_over_eight_orders_and_a_row_scaled_by_a_million(backend, seed):
    programme, linear, x, duals = planted(seed, np.logspace(-4, 4, 12))
    programme.rows[0] *= 1e6
    programme.row_upper[0] *= 1e6
    found = solve(programme, linear, backend)
    np.testing.assert_allclose(found.x[x > 0], x[x > 0], rtol=1e-6)
    np.testing.assert_allclose(found.row_duals * [1e6, 1, 1, 1, 1], duals, rtol=1e-6)


@pytest.mark.shared_data
@every_backend
def test_maros_meszaros(shared, backend):
    reference = json.loads((shared / "reference" / "maros_meszaros_qps.json").read_text())
    assert len(reference["inputs"]) == 13
    for name, given_ in reference["inputs"].items():
        size, count = given_["n"], given_["m"]
        upper, rows = (
            sparse.coo_array((part["val"], (part["row"], part["col"])), shape).toarray()
            for part, shape in (
                (given_["P_upper_triangle"], (size, size)),
                (given_["A"], (count, size)),
            )
        )
        hessian, linear = upper + np.triu(upper, 1).T, np.array(given_["q"])
        low = np.array([-INF if limit is None else limit for limit in given_["l"]])
        high = np.array([INF if limit is None else limit for limit in given_["u"]])
        free = np.full(size, INF)
        x = solve(Programme(hessian, rows, low, high, -free, free, name=name), linear, backend).x
        published = reference["published"]["objective"][name]
        objective = x @ hessian @ x / 2 + linear @ x + given_["r"]
        assert objective == pytest.approx(published, rel=1e-6, abs=1e-6), name
        assert np.maximum(low - rows @ x, rows @ x - high).max() < 1e-6, name


def test_osqp_takes_over_when_daqp_gives_a_wrong_answer(monkeypatch):
    def nonsense(self, linear):
        return np.full(12, np.nan), np.zeros(17)

    monkeypatch.setattr(backends.Daqp, "solve", nonsense)
    monkeypatch.setattr("agrisector.numerics.qp.refinement._ROUNDS", 1)
    programme, linear, x, _ = planted(1)
    np.testing.assert_allclose(solve(programme, linear).x, x, atol=1e-8)


def test_a_slightly_wrong_answer_does_not_pass(monkeypatch):
    honest = backends.Daqp.solve

    def sloppy(self, linear):
        x, duals = honest(self, linear)
        return x * (1 + 1e-6), duals

    monkeypatch.setattr(backends.Daqp, "solve", sloppy)
    programme, linear, x, _ = planted(2)
    np.testing.assert_allclose(solve(programme, linear).x, x, atol=1e-10)


def two_crops(least_wheat, backend="daqp"):
    count = len(least_wheat)
    rows = np.tile([[1.0, 1.0], [0.0, 1.0], [-1.0, 0.0]], (count, 1, 1))
    upper = np.array([[10.0, 8.0, -least] for least in least_wheat])
    return Stack(
        np.tile(np.eye(2), (count, 1, 1)),
        rows,
        np.full_like(upper, -INF),
        upper,
        np.zeros((count, 2)),
        np.full((count, 2), INF),
        names=["north", "south", "east"][:count],
        row_names=["land", "water", "least wheat"],
        backend=backend,
    )


@every_backend
def test_every_infeasible_programme_is_named_with_only_the_rows_in_conflict(backend):
    with pytest.raises(InfeasibleError, match=r"^north, east: .*: land, least wheat\. Relax"):
        two_crops([11, 5, 10.001], backend).solve(np.full((3, 2), -9.0))


@every_backend
def test_a_stack_is_solved_again_at_new_costs_and_after_pickling(backend):
    stack = two_crops([0, 7], backend)
    np.testing.assert_allclose(stack.solve(np.full((2, 2), -9.0)).x, [[5, 5], [7, 3]])
    for again in (stack, pickle.loads(pickle.dumps(stack))):
        np.testing.assert_allclose(again.solve(np.full((2, 2), -1.0)).x, [[1, 1], [7, 1]])


def test_a_variable_fixed_at_zero_has_its_dual():
    none = np.zeros(0)
    fixed = Programme(np.eye(2), np.zeros((0, 2)), none, none, np.zeros(2), np.array([0, INF]))
    found = solve(fixed, np.array([-3.0, -2.0]))
    assert (found.x.tolist(), found.bound_duals.tolist()) == ([0, 2], [3, 0])


@pytest.mark.parametrize("hessian", [[[1, 0], [0, 0]], [[1, 2], [2, 1]]])
def test_a_programme_that_is_not_strictly_convex_is_refused(hessian):
    none, free = np.zeros(0), np.full(2, INF)
    with pytest.raises(InputError, match="not strictly convex"):
        solve(Programme(np.array(hessian), np.zeros((0, 2)), none, none, -free, free), np.ones(2))
