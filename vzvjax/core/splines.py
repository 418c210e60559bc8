"""Cubic B-splines on equal intervals."""

import numpy as np
from numpy.typing import ArrayLike

from vzvjax.core.ages import FloatArray

DEGREE = 3


def spline_basis(x: ArrayLike, lower: float, upper: float, intervals: int) -> FloatArray:
    """The `intervals + 3` clamped B-splines, a row for each `x`. Beyond the span they are level.

    This is the Cox-de Boor recursion. With `scipy.interpolate.BSpline`, which is slow to import, a whole
    `vzvjax fit` takes 11 to 17% longer.
    """
    points = np.clip(np.asarray(x, dtype=float), lower, upper)[:, None]
    edges = np.linspace(lower, upper, intervals + 1)
    knots = np.pad(edges, DEGREE, mode="edge")
    interval = np.minimum(np.searchsorted(edges, points, side="right") - 1, intervals - 1)
    basis = (np.arange(len(knots) - 1) == interval + DEGREE).astype(float)
    for degree in range(1, DEGREE + 1):
        widths = knots[degree:] - knots[:-degree]
        rising = (points - knots[:-degree]) / np.where(widths > 0, widths, 1) * basis
        basis = rising[:, :-1] + (basis - rising)[:, 1:]
    return basis


def spline_centres(lower: float, upper: float, intervals: int) -> FloatArray:
    """The Greville points: coefficients that lie on a straight line over them give that line."""
    knots = np.pad(np.linspace(lower, upper, intervals + 1), DEGREE - 1, mode="edge")
    return np.convolve(knots, np.ones(DEGREE) / DEGREE, mode="valid")


def difference_matrix(size: int, order: int = 2) -> FloatArray:
    """Takes the differences of this order between `size` coefficients."""
    return np.diff(np.eye(size), order, axis=0)
