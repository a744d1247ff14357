import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.polynomial import Chebyshev

from agrisector.numerics.chebyshev import Basis, grid, peaks, polynomials


def test_collocation_converges_on_a_smooth_function():
    def function(points):
        return np.exp(points[:, 0]) * np.cos(2 * points[:, 1]) + points[:, 2] ** 2

    basis, points = Basis((12, 14, 3), (11, 13, 2)), np.random.default_rng(0).random((50, 3))
    coefficients = basis.fit @ function(grid(basis.nodes))
    assert basis.evaluate(coefficients[None], points) == pytest.approx(function(points), abs=1e-12)


def test_the_peaks_find_the_largest_error_of_interpolation():
    basis = Basis((7,), (6,))
    coefficients = basis.fit @ np.exp(grid([7])[:, 0])
    sampled, dense = (
        np.abs(basis.matrix(points) @ coefficients - np.exp(points[:, 0])).max()
        for points in (peaks([7]), np.linspace(0, 1, 1001)[:, None])
    )
    assert sampled == pytest.approx(dense, rel=0.05)


def test_regression_is_least_squares():
    basis, nodes = Basis((15,), (4,)), grid([15])[:, 0]
    expected = Chebyshev.fit(nodes, np.abs(nodes - 0.3), 4, domain=[0, 1]).coef
    assert basis.fit @ np.abs(nodes - 0.3) == pytest.approx(expected)


@given(st.lists(st.integers(0, 4), max_size=3), st.integers(0, 99))
def test_evaluation_equals_the_matrix_of_basis_functions(degrees, seed):
    basis, random = Basis((5,) * len(degrees), tuple(degrees)), np.random.default_rng(seed)
    points, rows = random.uniform(-1, 2, (6, len(degrees))), random.normal(size=(6, basis.size))
    assert basis.evaluate(rows, points) == pytest.approx((basis.matrix(points) * rows).sum(axis=1))
    assert basis.evaluate(rows[:1], points) == pytest.approx(basis.matrix(points) @ rows[0])


@pytest.mark.parametrize(("edge", "beyond"), [(0.0, -0.7), (1.0, 3.0)])
def test_outside_the_interval_a_series_follows_its_tangent(edge, beyond):
    series = Chebyshev([1, -2, 3, 0.5, 4], domain=[0, 1])
    tangent = series(edge) + series.deriv()(edge) * (beyond - edge)
    assert polynomials(np.array([beyond]), 4) @ series.coef == pytest.approx([tangent])
