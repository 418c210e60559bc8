import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from vzvjax.core.splines import spline_basis, spline_centres


@given(st.integers(0, 80), st.integers(1, 60), st.integers(1, 12))
def test_the_basis_adds_up_to_one_and_is_level_outside(lower, width, intervals):
    upper = lower + width
    basis = spline_basis(np.linspace(lower - 5, upper + 5, 57), lower, upper, intervals)
    np.testing.assert_allclose(basis.sum(axis=1), 1)
    np.testing.assert_allclose(basis[[0, -1]], np.eye(intervals + 3)[[0, -1]], atol=1e-12)


def test_coefficients_on_a_line_give_that_line():
    x = np.linspace(50, 101, 30)
    np.testing.assert_allclose(spline_basis(x, 50, 101, 6) @ spline_centres(50, 101, 6), x)
