"""Fisher scoring inside a box, for many small fits at once.

The steps are taken in NumPy, so that only the model is compiled, and only once. That suits fits of a few
steps each, for which compiling `optimise.minimise` takes far longer than running it.
Against SciPy's L-BFGS-B, one fit at a time, `fit_foi` with its 500 bootstrap fits takes 0.1 s for 5 s.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from vzvjax.core.ages import FloatArray, IntArray
from vzvjax.inference.optimum import Optimum, Stop

_MAX_STEPS = 300
_TOLERANCE = 1e-8
_FLAT = 1e-9
# No step lowers the loss at this damping, which near a minimum means that rounding error has been reached.
_STUCK = 1e10
_ROUNDING = 1e-4

# The loss (fit,), its gradient (fit, coordinate) and the information (fit, coordinate, coordinate).
Local = tuple[FloatArray, FloatArray, FloatArray]


def score(
    evaluate: Callable[[FloatArray, IntArray], Local],
    starts: FloatArray,
    lower: float | FloatArray,
    upper: float | FloatArray,
    tolerance: float = _TOLERANCE,
) -> Optimum:
    """The minimum from each row of `starts`: where a full step promises less than `tolerance`.

    `evaluate(x, fits)` gives the loss, its gradient and the information of the numbered fits at `x`.
    """
    x, fits = np.clip(starts, lower, upper), np.arange(len(starts))
    value, gradient, information = evaluate(x, fits)
    damping, steps = np.full(len(x), 1e-3), np.ones(len(x), int)
    stop = np.where(_is_finite(value, gradient, information), Stop.OUT_OF_STEPS, Stop.NOT_FINITE)
    fits = fits[stop == Stop.OUT_OF_STEPS]
    for _ in range(_MAX_STEPS):
        free = np.where(gradient[fits] > 0, x[fits] > lower, x[fits] < upper)
        slope, curvature = gradient[fits] * free, information[fits] * (free[:, None] & free[..., None])
        promised = -np.sum(slope * _step(slope, curvature, _FLAT), axis=1) / 2
        is_stuck = damping[fits] > _STUCK
        is_level = promised < np.where(is_stuck, _ROUNDING, tolerance)
        stop[fits] = np.select([is_level, is_stuck], [Stop.LEVEL, Stop.STUCK], Stop.OUT_OF_STEPS)
        goes_on = stop[fits] == Stop.OUT_OF_STEPS
        if not goes_on.any():
            break
        trial = np.clip(x[fits] + _step(slope, curvature, damping[fits, None]), lower, upper)[goes_on]
        fits = fits[goes_on]
        local = evaluate(trial, fits)
        steps[fits] += 1
        fall = np.where(_is_finite(*local), value[fits] - local[0], -np.inf)
        # Where the information understates the curvature, undamped steps would swing from side to side.
        is_good = fall > -np.sum(gradient[fits] * (trial - x[fits]), axis=1) / 4
        damping[fits] = np.maximum(damping[fits] * np.where(is_good, 0.2, 8.0), _FLAT)
        for held, new in zip((x, value, gradient, information), (trial, *local), strict=True):
            held[fits[fall > 0]] = new[fall > 0]
    return Optimum(x, value, stop, steps)


def _step(gradient: FloatArray, curvature: FloatArray, damping: FloatArray | float) -> FloatArray:
    """Marquardt's step, which does not depend on the coordinates' units."""
    added = damping * (np.diagonal(curvature, axis1=1, axis2=2) + _FLAT) + _FLAT
    damped = curvature + added[..., None] * np.eye(gradient.shape[1])
    return -np.linalg.solve(damped, gradient[..., None])[..., 0].astype(float)


def _is_finite(value: FloatArray, gradient: FloatArray, information: FloatArray) -> NDArray[np.bool_]:
    return np.isfinite(value + gradient.sum(axis=1) + information.sum(axis=(1, 2)))
