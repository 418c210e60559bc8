"""The posterior's mode, from several starts.

Each step takes the model's derivatives once, finds the mode of the posterior that they imply within a box,
and moves there if the model agrees. So reporting, which is quick to compute, costs no runs of the model.
"""

from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri
from scipy.stats import qmc

from vzvjax.analyses.calibrate.posterior import Linear, Posterior
from vzvjax.analyses.calibrate.priors import EDGE
from vzvjax.analyses.running.chunks import run_chunks
from vzvjax.core.ages import FloatArray
from vzvjax.core.errors import NumericalError
from vzvjax.core.execution import Execution
from vzvjax.inference.optimum import Optimum, Stop
from vzvjax.inference.scoring import score

TOLERANCE = 0.005  # in the log-density

_MAX_STEPS = 40
_FIRST_REACH, _LEAST_REACH, _MOST_REACH = 1.0, 1e-4, 2.0
# Modes within this of the highest log-density hold enough of the posterior to be sampled.
_RELEVANT = 8.0
# The fall in a normal log-density over one standard deviation. Sampling corrects a mode that is this near.
_ONE_DEVIATION = 0.5


class Mode(NamedTuple):
    optimum: Optimum
    covariance: FloatArray
    parts: FloatArray
    slopes: FloatArray


def find_modes(
    posterior: Posterior, starts: int, seed: int, execution: Execution, identity: object
) -> list[Mode]:
    """Where each start ended, best first. The first start is the priors' median."""
    points = np.zeros((starts, len(posterior.unknowns)))
    if posterior.slow:
        levels = qmc.LatinHypercube(posterior.slow, seed=seed).random(starts - 1)
        points[1:, : posterior.slow] = ndtri(0.1 + 0.8 * levels)
    else:
        points = points[:1]
    # Compile here, or each thread would.
    posterior.run(points[:1])
    ends = run_chunks(
        partial(_climb_chunk, posterior), list(points), execution, label="Finding the mode", identity=identity
    )
    modes = [
        Mode(Optimum(*(end[name] for name in Optimum._fields)), *(end[name] for name in Mode._fields[1:]))
        for end in ends
    ]
    modes = sorted(
        (mode for mode in modes if np.isfinite(mode.optimum.value)),
        key=lambda mode: float(mode.optimum.value),
    )
    if not modes:
        raise NumericalError(
            "The model gives these data no chance from any start. Check the parameters and the priors for "
            "extreme values, and that the sensitivity of a test is not 0."
        )
    return modes


def distinct(modes: list[Mode]) -> list[Mode]:
    """The best, and others that are nearly as high and over a standard deviation from those before them."""
    kept = modes[:1]
    for mode in modes:
        gaps = [(mode.optimum.x - other.optimum.x, other.covariance) for other in kept]
        is_apart = all(gap @ np.linalg.solve(covariance, gap) > 1 for gap, covariance in gaps)
        if is_apart and mode.optimum.converged and mode.optimum.value < modes[0].optimum.value + _RELEVANT:
            kept.append(mode)
    return kept


def _climb_chunk(posterior: Posterior, start: FloatArray) -> dict[str, FloatArray]:
    fields = climb(posterior, start)._asdict()
    return fields.pop("optimum")._asdict() | fields


def climb(posterior: Posterior, point: FloatArray) -> Mode:
    is_slow = np.arange(len(point)) < posterior.slow
    linear, reach, steps, stop = posterior.linearise(point), _FIRST_REACH, 1, Stop.OUT_OF_STEPS
    # Reporting first, so that the model is not bent to make up for it.
    point, value = _best_within(posterior, linear, point, np.where(is_slow, 0, np.inf))
    while np.isfinite(value) and steps < _MAX_STEPS and stop == Stop.OUT_OF_STEPS:
        trial, hoped = _best_within(posterior, linear, point, np.where(is_slow, reach, np.inf))
        stride = np.abs(trial - point)[is_slow].max(initial=0)
        if value - hoped < TOLERANCE:
            stop = _verdict(posterior, linear, point, value)
            break
        parts = posterior.run(trial[None])["parts"][0]
        there = Linear(trial[is_slow], parts, linear.slopes)
        trial, reached = _best_within(posterior, there, trial, np.where(is_slow, 0, np.inf))
        agreement = (value - reached) / (value - hoped)
        reach = min(2 * reach, _MOST_REACH) if agreement > 0.6 else reach if agreement > 0.25 else stride / 3
        if reached < value:
            point, value, linear, steps = trial, reached, posterior.linearise(trial), steps + 1
        if reach < _LEAST_REACH:
            stop = _verdict(posterior, linear, point, value)
    information = posterior.local(point, linear)[2][0]
    if not (np.isfinite(value) and np.isfinite(information).all()):
        return Mode(
            Optimum(point, np.inf, Stop.NOT_FINITE, steps), np.eye(len(point)), linear.parts, linear.slopes
        )
    return Mode(
        Optimum(point, value, stop, steps),
        np.linalg.inv(information).astype(float),
        linear.parts,
        linear.slopes,
    )


def _verdict(posterior: Posterior, linear: Linear, point: FloatArray, value: float) -> Stop:
    """A gain that is small only because the box has shrunk does not show a mode, so try a wide one."""
    reach = np.where(np.arange(len(point)) < posterior.slow, _FIRST_REACH, np.inf)
    promise = value - _best_within(posterior, linear, point, reach)[1]
    return (
        Stop.LEVEL if promise < 2 * TOLERANCE else Stop.CREEPING if promise < _ONE_DEVIATION else Stop.STUCK
    )


def _best_within(
    posterior: Posterior, linear: Linear, point: FloatArray, reach: FloatArray
) -> tuple[FloatArray, float]:
    box = np.maximum(point - reach, 0.01 - EDGE), np.minimum(point + reach, EDGE - 0.01)
    found = score(lambda x, _: posterior.local(x[0], linear), point[None], *box, TOLERANCE / 5)
    return found.x[0], float(found.value[0])
