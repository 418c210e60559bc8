"""Minimising a smooth loss inside a box. Call `minimise` inside `jit`, `vmap` or `map_batch`.

The whole search is one compiled loop. Against `scipy.optimize.least_squares` on the same compiled model and
Jacobian, a fit of the UK's zoster counts with its profiles takes 0.2 s for 3.7 s. optimistix's
Levenberg-Marquardt has no bounds, and these optima lie on them.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import jax
import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Bool, Float, Int

from vzvjax.inference.newton import NewtonState, Quadratic, Scalar, Vector, damped_newton
from vzvjax.inference.optimum import Optimum, Stop

# Directions with less curvature than this are flat: a unit step along them changes nothing that matters.
_FLAT = 1e-3
# The steps over which a search must have gained something.
_PATIENCE = 12
# The share of a step at which the predictions' second derivative is taken, by differences.
_PROBE = 0.1

Predictions: TypeAlias = Float[Array, " prediction"]


class Objective(NamedTuple):
    """What to minimise by Fisher scoring: a loss of predictions, which depend on the coordinates."""

    loss: Callable[[Predictions], Scalar]
    information: Callable[[Predictions], Predictions]  # the loss's expected second derivative in each
    predict: Callable[[Vector], Predictions]
    linearise: Callable[[Vector], tuple[Predictions, Float[Array, "prediction coordinate"]]]

    def value(self, x: Vector) -> Scalar:
        return self.loss(self.predict(x))


class _Descent(NamedTuple):
    x: Vector
    recent: Float[Array, " step"]  # the last values of the loss, oldest first
    stop: Int[Array, ""]
    steps: Int[Array, ""]
    state: NewtonState


def approximate(objective: Objective, x: Vector) -> Quadratic:
    loss, information, predict, linearise = objective
    predicted, jacobian = linearise(x)
    value, slope = jax.value_and_grad(loss)(predicted)
    weights = information(predicted)

    def bend(step: Vector) -> Vector:
        second = 2 / _PROBE * ((predict(x + _PROBE * step) - predicted) / _PROBE - jacobian @ step)
        return (weights * second) @ jacobian

    # Row by row, because XLA hands a product of matrices to a library, and then cannot fuse the loop.
    curvature = jax.lax.map(lambda column: column @ jacobian, jacobian.T * weights)
    return Quadratic(value, slope @ jacobian, curvature, bend)


def minimise(
    objective: Objective,
    start: ArrayLike,
    lower: ArrayLike = -jnp.inf,
    upper: ArrayLike = jnp.inf,
    *,
    tolerance: ArrayLike = 1e-6,
    max_steps: ArrayLike = 500,
) -> Optimum:
    """A local minimum, never worse than `start`. Bounds are reachable, and equal bounds hold a coordinate.

    It has converged when a Newton step promises less than `tolerance`, or, on a ridge that keeps falling
    ever more slowly, when its last steps together gained less than a hundred times that.
    """
    low, high = jnp.asarray(lower), jnp.asarray(upper)

    def step(last: _Descent) -> _Descent:
        local = approximate(objective, last.x)
        update, state = damped_newton(last.x, last.state, local, objective.value, low, high)
        # Damping shrinks the promise by at most this factor, so heavy damping cannot pass for convergence.
        is_level = state.promised * jnp.maximum(1.0, last.state.damping / _FLAT) < tolerance
        is_creeping = (last.recent[0] - local.value < 100 * tolerance) & jnp.isfinite(state.promised)
        stop = jnp.where(is_level, Stop.LEVEL, jnp.where(is_creeping, Stop.CREEPING, Stop.OUT_OF_STEPS))
        stop = jnp.where(jnp.isfinite(local.value), stop, Stop.NOT_FINITE).astype(last.stop.dtype)
        steps = last.steps + 1
        # A search that ends stays at the point whose value is known.
        x = jnp.where(goes_on(stop, steps), jnp.clip(last.x + update, low, high), last.x)
        return _Descent(x, jnp.append(last.recent[1:], local.value), stop, steps, state)

    def goes_on(stop: Int[Array, ""], steps: Int[Array, ""]) -> Bool[Array, ""]:
        return (stop == Stop.OUT_OF_STEPS) & (steps < max_steps)

    first, nought = jnp.clip(jnp.asarray(start, dtype=float), low, high), jnp.zeros((), int)
    unstarted = _Descent(first, jnp.full(_PATIENCE, jnp.inf), nought, nought, NewtonState.first())
    end = jax.lax.while_loop(lambda last: goes_on(last.stop, last.steps), step, unstarted)
    return Optimum(end.x, end.recent[-1], end.stop, end.steps)
