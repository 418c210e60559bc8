import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import BSpline

from vzvjax.core.splines import spline_basis, spline_centres


@given(st.integers(0, 80), st.integers(1, 60), st.integers(1, 12))
def test_basis_equals_scipys_and_is_level_outside(lower, width, intervals):
    upper = lower + width
    x = np.linspace(lower - 5, upper + 5, 57)
    knots = np.pad(np.linspace(lower, upper, intervals + 1), 3, mode="edge")
    expected = BSpline.design_matrix(np.clip(x, lower, upper), knots, 3).toarray()
    np.testing.assert_allclose(spline_basis(x, lower, upper, intervals), expected, atol=1e-12)


def test_coefficients_on_a_line_give_that_line():
    x = np.linspace(50, 101, 30)
    np.testing.assert_allclose(spline_basis(x, 50, 101, 6) @ spline_centres(50, 101, 6), x)
