"""Starts for iterated filtering: gradient fits of the skeleton, which is the model without noise."""

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array
from scipy.optimize import Bounds, minimize

from vzvjax.analyses.seasonal.coordinates import Box
from vzvjax.analyses.seasonal.model import CountModel
from vzvjax.analyses.seasonal.timeline import Timeline
from vzvjax.core.ages import FloatArray

# Left free, these let the skeleton explain chance epidemics by resonance. So each start holds its own values.
_SPREAD = ("susceptible", "alpha", "omega", "noise", "reporting")
# Years of births that are susceptible, alpha and omega. Further starts are drawn from the box.
_FIRST_STARTS = ((7.0, 0.9, 0.03), (14.0, 0.97, 0.3), (4.0, 0.75, 0.01), (10.0, 0.8, 0.2))
_OPTIONS = {"maxiter": 300, "maxcor": 20, "ftol": 1e-8}
# A line search backs away from a large number, and stops at an infinite one.
_NO_CHANCE = 1e15


def guesses(timeline: Timeline, model: CountModel, box: Box, count: int, seed: int) -> tuple[FloatArray, Box]:
    """A rough point for each start, and the box in which its skeleton is fitted."""
    layout, ratios = model.layout, timeline.cases_a_birth
    shared = {"reporting": ratios[0] / 0.9, "zoster_reporting": 2 * ratios[-1], "noise": 0.2}
    shared |= {"overdispersion": 0.5, "zoster_overdispersion": 0.5}
    is_spread = layout.placed(np.zeros(layout.size), dict.fromkeys(_SPREAD, 1)) > 0
    points = np.random.default_rng(seed).uniform(*box, (count, layout.size)) * is_spread
    for index in range(count):
        own = {}
        if index < len(_FIRST_STARTS):
            years, alpha, omega = _FIRST_STARTS[index]
            own = {"susceptible": years * model.birth_rate, "alpha": alpha, "omega": omega}
        points[index] = np.clip(layout.at(points[index], shared | own), *box)
    return points, box.holding(points, is_spread)


def fit_skeleton(model: CountModel, start: FloatArray, box: Box) -> tuple[float, FloatArray]:
    """The highest log-likelihood that L-BFGS-B reaches, and its place. A start only has to be close."""

    def loss(theta: FloatArray) -> tuple[float, FloatArray]:
        value, gradient = jax.device_get(_loss_and_gradient(theta, model))
        is_sound = np.isfinite(value) and np.isfinite(gradient).all()
        return (float(value), gradient) if is_sound else (_NO_CHANCE, np.zeros_like(gradient))

    end = minimize(loss, start, jac=True, method="L-BFGS-B", bounds=Bounds(*box), options=_OPTIONS)
    return -float(end.fun) if end.fun < _NO_CHANCE else -np.inf, end.x


@jax.jit
@jax.value_and_grad
def _loss_and_gradient(theta: Array, model: CountModel) -> Array:
    known = ~jnp.isnan(model.observations.T)
    counts = jnp.where(known, model.observations.T, 0.0)
    return -jnp.where(known, model.log_density(theta, model.skeleton(theta).T, counts), 0.0).sum()
