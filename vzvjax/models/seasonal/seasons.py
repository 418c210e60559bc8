"""Periodic cubic B-splines over the year."""

import numpy as np
from jaxtyping import Array, Float
from numpy.typing import ArrayLike

from vzvjax.core.ages import FloatArray

FEWEST_SPLINES, MOST_SPLINES = 4, 26


def periodic_basis(time: ArrayLike, splines: int = 6) -> FloatArray:
    """The weight of each spline, on a last axis, at each `time` in years.

    The first peaks on 1 January, and the others follow at equal intervals, as in the R package pomp.
    """
    knots_ahead = np.asarray(time, dtype=float)[..., None] * splines - np.arange(splines)
    distance = np.abs((knots_ahead + splines / 2) % splines - splines / 2)
    return (np.maximum(2 - distance, 0) ** 3 - 4 * np.maximum(1 - distance, 0) ** 3) / 6


def year_basis(steps: int, splines: int) -> FloatArray:
    """The basis in the middle of each of a year's equal steps."""
    return periodic_basis((np.arange(steps) + 0.5) / steps, splines)


def spline_value(
    basis: Float[Array, " spline"], coefficients: Float[Array, "spline ..."]
) -> Float[Array, "*particle"]:
    """One date's value. Written as a sum, it fuses with the step where coefficients differ by particle."""
    return sum(basis[index] * coefficients[index] for index in range(len(coefficients)))
