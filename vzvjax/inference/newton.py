"""One Levenberg-Marquardt step inside a box, in compiled code."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import jax
import jax.numpy as jnp
from jaxtyping import Array, Bool, Float

_LEAST_DAMPING = 1e-8
_LONGEST_STEP = 3.0
_AT_BOUND = 1e-12


Scalar: TypeAlias = Float[Array, ""]
Vector: TypeAlias = Float[Array, " coordinate"]
Matrix: TypeAlias = Float[Array, "coordinate coordinate"]


class Quadratic(NamedTuple):
    """The loss near one point. `bend` is the gradient that the predictions' curvature adds along a step."""

    value: Scalar
    gradient: Vector
    curvature: Matrix
    bend: Callable[[Vector], Vector]


class NewtonState(NamedTuple):
    damping: Scalar
    growth: Scalar  # the factor on the damping if the next step fails
    promised: Scalar  # the fall in the loss that the last quadratic model expected

    @classmethod
    def first(cls) -> "NewtonState":
        return cls(jnp.asarray(10.0), jnp.asarray(2.0), jnp.asarray(jnp.inf))


def inverse_cholesky(matrix: Matrix) -> Matrix:
    """The lower triangle R for which R' R inverts `matrix`. It has NaN unless that is positive definite.

    This is Gaussian elimination in place. `jax.numpy.linalg.cholesky` calls LAPACK, which keeps XLA from
    compiling the optimiser's loop as one kernel: with it, a fit with 1,000 bootstraps takes 10.5 s for 8.8 s.
    """
    size = len(matrix)

    def eliminate(rows: Matrix, terms: tuple[Array, Vector, Vector]) -> tuple[Matrix, None]:
        pivot, at, after = terms  # masks of 0 and 1: multiplying by them vectorises, and `where` does not
        row = (rows[pivot] * (1 - at) + at) * jax.lax.rsqrt(rows[pivot, pivot])
        return rows * jnp.outer(1 - at, 1 - at) - jnp.outer(row * after - at, row), None

    steps = jnp.arange(size), jnp.eye(size), 1 - jnp.tri(size)
    return jnp.tril(jax.lax.scan(eliminate, matrix, steps)[0])


def damped_newton(
    x: Vector,
    state: NewtonState,
    local: Quadratic,
    loss: Callable[[Vector], Scalar],
    lower: Array,
    upper: Array,
) -> tuple[Vector, NewtonState]:
    """A step from `x` that does not raise the loss. Coordinates should be scaled so that 1 is a large change.

    The step is corrected for the model's second derivative, which lets it follow a curved ridge (geodesic
    acceleration: Transtrum and Sethna 2012, arXiv:1201.5885).
    """
    value, gradient, curvature, bend = local

    def within(step: Vector) -> Vector:
        return jnp.clip(step, lower - x, upper - x)

    def solver(free: Bool[Array, " coordinate"]) -> Callable[[Vector], Vector]:
        diagonal = jnp.where(free, state.damping, 1.0)
        root = inverse_cholesky(curvature * (free[:, None] & free) + jnp.diag(diagonal))
        return lambda slope: -(root @ (slope * free)) @ root

    is_pressed = jnp.where(gradient > 0, x - lower, upper - x) <= _AT_BOUND
    first = solver(~is_pressed)(gradient)
    promised = -gradient @ first / 2
    # Stop at the bounds that this step would cross, and solve again for the other coordinates.
    free = ~is_pressed & (within(first) == first)
    solve, to_bounds = solver(free), jnp.where(free, 0.0, within(first))
    velocity = within(to_bounds + solve(gradient + curvature @ to_bounds))
    velocity *= jnp.minimum(1.0, _LONGEST_STEP / jnp.max(jnp.abs(velocity)))
    acceleration = solve(bend(velocity))
    is_gentle = acceleration @ acceleration <= velocity @ velocity
    step = within(velocity + jnp.where(is_gentle, acceleration / 2, 0.0))

    fall = value - loss(x + step)
    is_better = fall > 0
    agreement = fall / -(gradient @ velocity + velocity @ curvature @ velocity / 2)
    # Nielsen's rule (Madsen, Nielsen and Tingleff 2004, Methods for non-linear least squares problems).
    factor = jnp.where(is_better, jnp.clip(1 - (2 * agreement - 1) ** 3, 0.2, 2.0), state.growth)
    damping = jnp.maximum(state.damping * factor, _LEAST_DAMPING)
    growth = jnp.where(is_better, 2.0, 2 * state.growth)
    return jnp.where(is_better, step, 0.0), NewtonState(damping, growth, promised)
