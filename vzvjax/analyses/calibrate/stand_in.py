"""A smooth function through some runs of the model, which is a thousand times quicker to compute."""

from collections.abc import Callable

import numpy as np
from scipy.interpolate import RBFInterpolator

from vzvjax.analyses.calibrate.mode import Mode
from vzvjax.analyses.calibrate.posterior import small_beside
from vzvjax.core.ages import FloatArray
from vzvjax.core.errors import NumericalError

_MOST_RUNS = 600


def terms(size: int) -> int:
    """Of a quadratic in this many coordinates."""
    return (size + 1) * (size + 2) // 2


def stand_in(mode: Mode, points: FloatArray, parts: FloatArray) -> Callable[[FloatArray], FloatArray]:
    """The model's parts at any points: a quadratic with cubic radial functions, through these runs."""
    slow, floor = len(mode.slopes), small_beside(mode.parts)
    if not slow:
        return lambda at: np.broadcast_to(mode.parts, (len(at), len(floor)))
    has_run = np.isfinite(parts).all(axis=1)
    if has_run.sum() <= terms(slow):
        raise NumericalError("The model fails at most points near the mode. Narrow the priors.")
    kept = np.flatnonzero(has_run)[-max(_MOST_RUNS, 4 * terms(slow)) :]
    points, logs = points[kept, :slow], np.log(np.maximum(parts[kept], 0) + floor)
    # Distance counts by how much each coordinate moves the model's results, and in the draws' own spread.
    effect = np.linalg.norm(mode.slopes / (mode.parts + floor), axis=1) * points.std(axis=0)
    scale = np.sqrt(effect / (effect.max() or 1) + 0.01) / points.std(axis=0)
    through = RBFInterpolator(points * scale, logs, kernel="cubic", degree=2, smoothing=1e-6)
    return lambda at: np.exp(np.minimum(through(at[:, :slow] * scale), 50)) - floor
