import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from scipy.optimize import minimize

from agrisector.data.complete.entropy import balance
from agrisector.errors import InputError


@given(st.integers(0, 10_000))
def test_equal_looseness_is_biproportional_scaling(seed):
    prior, truth = np.exp(np.random.default_rng(seed).normal(size=(2, 3, 4)))
    rows = np.vstack([np.kron(np.eye(3), np.ones(4)), np.kron(np.ones(3), np.eye(4))])
    found = balance(
        prior.ravel(), np.ones(12), sparse.csr_array(rows), rows @ truth.ravel(), list("abcdefg")
    )
    for _ in range(500):
        prior *= truth.sum(axis=1, keepdims=True) / prior.sum(axis=1, keepdims=True)
        prior *= truth.sum(axis=0) / prior.sum(axis=0)
    assert found == pytest.approx(prior.ravel(), rel=1e-8)


def test_unequal_looseness_against_a_general_solver():
    prior, looseness = np.array([10.0, 4.0, 3.0, 6.0]), np.array([0.25, 1.0, 4.0, 2.0])
    rows, targets = np.array([[1.0, -1.0, -1.0, 0.0], [0.0, 0.0, 1.0, -1.0]]), np.array([1.0, 0.0])
    reference = minimize(
        lambda x: ((x * np.log(x / prior) - x + prior) / looseness).sum(),
        prior,
        bounds=[(0.1, None)] * 4,
        constraints={"type": "eq", "fun": lambda x: rows @ x - targets},
        tol=1e-13,
    )
    found = balance(prior, looseness, sparse.csr_array(rows), targets, ["a", "b"])
    assert found == pytest.approx(reference.x, rel=1e-5)


def test_a_figure_vanishes_only_if_it_is_expendable():
    rows = sparse.csr_array(np.array([[1.0, 0.0], [1.0, 1.0]]))
    problem = np.ones(2), np.ones(2), rows, np.array([2.0, 2.0]), ["wheat", "barley"]
    assert balance(*problem, np.array([False, True])).tolist() == [pytest.approx(2), 0]
    with pytest.raises(InputError, match="barley: no positive figures balance"):
        balance(*problem)
