"""NumPyro's NUTS as it comes: each chain adapts its own step and dense metric."""

from collections.abc import Callable

import jax
import numpy as np
from jaxtyping import Array
from numpyro.infer import NUTS


def compiled_chain(
    potential: Callable[[Array], Array], start: np.ndarray, warmup: int, draws: int
) -> Callable[[Array], tuple[Array, Array, Array]]:
    """From a random key to the draws, their steps and their divergences.

    `MCMC.run` is this loop too, but compiles as it goes, and that time could not be kept apart.
    """
    kernel = NUTS(potential_fn=potential, dense_mass=True, target_accept_prob=0.9)

    def transition(state: object, _: None) -> tuple[object, tuple[Array, Array, Array]]:
        state = kernel.sample(state, (), {})
        return state, (state.z, state.num_steps, state.diverging)

    def chain(key: Array) -> tuple[Array, Array, Array]:
        visited = jax.lax.scan(transition, kernel.init(key, warmup, start), length=warmup + draws)[1]
        return jax.tree.map(lambda values: values[warmup:], visited)

    return jax.jit(chain).lower(jax.random.key(0)).compile()
