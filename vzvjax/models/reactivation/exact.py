"""A year of the equations by uniformisation (Jensen 1953), to about ten digits.

With q the fastest rate at which any state is left, exp(A) = exp(-q) exp(A + q I). No entry of A + q I is
negative, so its Taylor series cannot lose digits by cancelling, and its terms fall as Poisson chances do.
Each term costs a few operations a state, where a general matrix exponential costs the states cubed.
"""

from functools import reduce

import jax
import jax.numpy as jnp
from jaxtyping import Array

from vzvjax.models.reactivation.equations import Equations, People, rate_of_change

# A year. Beyond it exp(q) would overflow, and the answer is NaN.
_FASTEST = 650.0


def exact_year(equations: Equations, people: People) -> People:
    """`people` a year later."""
    leaving = (-rate for (to, source), rate in equations.items() if to == source)
    # The answer is the same for any q, so q needs no derivative.
    fastest = jax.lax.stop_gradient(reduce(jnp.maximum, leaving, 0.0))
    shifted = equations | {(row, row): equations.get((row, row), 0.0) + fastest for row in range(len(people))}
    is_solved = fastest.max() < _FASTEST
    mean_terms = jnp.where(is_solved, fastest.max(), 0.0)
    terms = jnp.ceil(5 + mean_terms + 7 * jnp.sqrt(mean_terms)).astype(int)

    def horner(done: Array, tail: People) -> People:
        share = 1 / (terms - done).astype(fastest.dtype)
        return tuple(
            first + share * change
            for first, change in zip(people, rate_of_change(shifted, tail), strict=True)
        )

    scale = jnp.where(is_solved, jnp.exp(-fastest), jnp.nan)
    return tuple(scale * total for total in jax.lax.fori_loop(0, terms, horner, people))
