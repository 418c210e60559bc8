"""A block of NumPyro's No-U-Turn transitions: the only compiled code that holds a density's gradient.

Compiling takes longer than sampling. So this one function serves the search for the mode, the warm-up and
the draws, for any data of the same shape and any length of run.

`numpyro.infer.hmc_util` is not all public, which is why pyproject.toml gives NumPyro an upper bound.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool, Float, Int, UInt32
from numpyro.infer.hmc_util import build_tree, dual_averaging, euclidean_kinetic_energy

from vzvjax.core.ages import FloatArray
from vzvjax.core.traces import stored_jit

BLOCK = 25
MAX_TREE_DEPTH = 10

Position: TypeAlias = Float[Array, " coordinate"]
Scalar: TypeAlias = Float[Array, ""]
# Minus a log-density, and a vector as long as the position that is to be kept of each draw. It is a pytree,
# such as an equinox module, so that its data are not compiled in.
Potential: TypeAlias = Callable[[Position], tuple[Scalar, Position]]
# Dual averaging's state: its log step, mean log step, mean error, count and the centre that it shrinks to.
Tuning: TypeAlias = tuple[np.float64, np.float64, np.float64, np.int64, np.float64]
# An offset from the block's start, its momentum, the potential there, and its gradient with what is kept.
_Point: TypeAlias = tuple[Position, Position, Scalar, tuple[Position, Position]]
_Carry: TypeAlias = tuple[Position, Scalar, tuple[Position, Position], Tuning]

_NOT_EVALUATED = 1e300
_, _tune = dual_averaging()


class Transitions(NamedTuple):
    """Arrays with an axis of draws. `gradient` is in whitened coordinates."""

    position: Float[Array, "*chain draw coordinate"]
    kept: Float[Array, "*chain draw coordinate"]
    value: Float[Array, "*chain draw"]
    gradient: Float[Array, "*chain draw coordinate"]
    diverging: Bool[Array, "*chain draw"]
    steps: Int[Array, "*chain draw"]
    acceptance: Float[Array, "*chain draw"]
    energy: Float[Array, "*chain draw"]


class Kernel(NamedTuple):
    """`root @ root.T` is the inverse metric. A `step_size` of 0 is tuned to meet `acceptance`."""

    root: Float[np.ndarray, "coordinate coordinate"]
    step_size: np.float64
    acceptance: np.float64


class BlockPlan(NamedTuple):
    """Each transition's momentum, random key and greatest depth of tree.

    The first is one step from rest. It goes nowhere, and so evaluates the density where the chain stands.
    """

    momenta: Float[np.ndarray, "transition coordinate"]
    keys: UInt32[np.ndarray, "transition 2"]
    depths: Int[np.ndarray, " transition"]


def plan_block(size: int, random: np.random.Generator | None = None) -> BlockPlan:
    """Without `random`, the chain does not move."""
    plan = BlockPlan(
        np.zeros((1 + BLOCK, size)), np.zeros((1 + BLOCK, 2), np.uint32), np.zeros(1 + BLOCK, int)
    )
    plan.depths[0] = 1
    if random is not None:
        plan.momenta[1:] = random.standard_normal((BLOCK, size))
        plan.keys[1:] = random.integers(2**32, size=(BLOCK, 2))
        plan.depths[1:] = MAX_TREE_DEPTH
    return plan


def start_tuning(step_size: float) -> Tuning:
    return np.log(step_size), np.float64(0), np.float64(0), np.int64(0), np.log(step_size)


def value_and_gradient(potential: Potential, position: FloatArray) -> tuple[float, FloatArray]:
    """The value is infinite, and the gradient zero, wherever either cannot be computed."""
    kernel = Kernel(np.eye(len(position)), np.float64(1e-9), np.float64(0))
    _, block = advance_chain(potential, position, start_tuning(1.0), plan_block(len(position)), kernel)
    value, gradient = np.asarray(block.value)[0], np.asarray(block.gradient)[0]
    return float(value) if value < _NOT_EVALUATED else np.inf, gradient


@stored_jit
def advance_chain(
    potential: Potential, position: Position, tuning: Tuning, plan: BlockPlan, kernel: Kernel
) -> tuple[Tuning, Transitions]:
    """The new tuning and the transitions, which are made in coordinates whitened by the metric."""

    def whitened(offset: Position) -> tuple[Scalar, Position]:
        return potential(position + kernel.root @ offset)

    def leapfrog(step: Scalar, _: Position, state: _Point) -> _Point:
        # NumPyro passes the gradient along unread, so what is kept of a draw can travel with it.
        offset, momentum, _, (gradient, _) = state
        momentum = momentum - step / 2 * gradient
        offset = offset + step * momentum
        (value, kept), gradient = jax.value_and_grad(whitened, has_aux=True)(offset)
        return offset, momentum - step / 2 * gradient, value, (gradient, kept)

    def transition(carry: _Carry, planned: BlockPlan) -> tuple[_Carry, Transitions]:
        offset, value, slope, tuning = carry
        tree = build_tree(
            leapfrog,
            euclidean_kinetic_energy,
            (offset, planned.momenta, value, slope),
            jnp.ones_like(offset),
            jnp.where(kernel.step_size > 0, kernel.step_size, jnp.exp(tuning[0])),
            jax.random.wrap_key_data(planned.keys, impl="threefry2x32"),
            max_tree_depth=(planned.depths, MAX_TREE_DEPTH),
        )
        offset, value, slope = tree.z_proposal, tree.z_proposal_pe, tree.z_proposal_grad
        acceptance = tree.sum_accept_probs / jnp.maximum(tree.num_proposals, 1)
        tuned = _tune(kernel.acceptance - acceptance, tuning)
        tuning = jax.tree.map(lambda new, old: jnp.where(planned.depths > 1, new, old), tuned, tuning)
        return (offset, value, slope, tuning), Transitions(
            position=position + kernel.root @ offset,
            kept=slope[1],
            value=value,
            gradient=slope[0],
            diverging=tree.diverging,
            steps=tree.num_proposals,
            acceptance=acceptance,
            energy=tree.z_proposal_energy,
        )

    zero = jnp.zeros_like(position)
    (*_, tuning), transitions = jax.lax.scan(transition, (zero, _NOT_EVALUATED, (zero, zero), tuning), plan)
    return tuning, transitions


advance_together = jax.jit(jax.vmap(advance_chain, in_axes=(None, 0, 0, 0, None)))
