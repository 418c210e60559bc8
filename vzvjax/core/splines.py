"""Cubic B-splines on equal intervals."""

import numpy as np
from numpy.typing import ArrayLike

from vzvjax.core.ages import FloatArray

DEGREE = 3


def spline_basis(x: ArrayLike, lower: float, upper: float, intervals: int) -> FloatArray:
    """The `intervals + 3` clamped B-splines, a row for each `x`. Beyond the span they are level."""
    from scipy.interpolate import BSpline  # slow to import, and most commands have no splines

    knots = np.pad(np.linspace(lower, upper, intervals + 1), DEGREE, mode="edge")
    return BSpline.design_matrix(np.clip(np.asarray(x, float), lower, upper), knots, DEGREE).toarray()


def spline_centres(lower: float, upper: float, intervals: int) -> FloatArray:
    """The Greville points: coefficients that lie on a straight line over them give that line."""
    knots = np.pad(np.linspace(lower, upper, intervals + 1), DEGREE - 1, mode="edge")
    return np.convolve(knots, np.ones(DEGREE) / DEGREE, mode="valid")


def difference_matrix(size: int, order: int = 2) -> FloatArray:
    """Takes the differences of this order between `size` coefficients."""
    return np.diff(np.eye(size), order, axis=0)
