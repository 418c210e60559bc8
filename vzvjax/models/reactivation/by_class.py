"""What the solvers share: rates are constant within an age class."""

from collections.abc import Callable
from typing import TypeAlias, TypeVar

import jax
import jax.numpy as jnp
from jax.custom_derivatives import SymbolicZero
from jaxtyping import Array, Float

ByAge: TypeAlias = Float[Array, " age"]
Tree = TypeVar("Tree")


def susceptible_at_start(infection: ByAge) -> ByAge:
    return jax.lax.scan(lambda left, escape: (left * escape, left), 1.0, jnp.exp(-infection))[1]


def accumulate(kept: ByAge, inflow: ByAge) -> ByAge:
    """The running total, of which each class keeps the share `kept` and then adds its `inflow`."""

    def step(total: Array, terms: tuple[Array, Array]) -> tuple[Array, Array]:
        total = terms[0] * total + terms[1]
        return total, total

    return jax.lax.scan(step, jnp.zeros((), inflow.dtype), (kept, inflow))[1]


def is_change(tangent: object) -> bool:
    """Whether a derivative is being taken in this argument."""
    return not isinstance(tangent, SymbolicZero)


def class_by_class(function: Callable[..., Tree]) -> Callable[..., Tree]:
    """Differentiate a function whose classes do not interact by one forward pass for each argument.

    Its cost then does not grow with the number of parameters, and reverse mode needs no adjoint solve.
    The age is the last axis of every argument and result.
    """
    wrapped = jax.custom_jvp(function)

    def jvp(primals: tuple[Array, ...], tangents: tuple[Array, ...]) -> tuple[Tree, Tree]:
        terms = []
        for index, tangent in enumerate(tangents):
            if is_change(tangent):
                value, slope = _partial_derivative(function, primals, index)
                terms.append(jax.tree.map(tangent.__mul__, slope))
        return value, jax.tree.map(lambda *parts: sum(parts), *terms)

    wrapped.defjvp(jvp, symbolic_zeros=True)
    return wrapped


def _partial_derivative(
    function: Callable[..., Tree], at: tuple[Array, ...], index: int
) -> tuple[Tree, Tree]:
    def varied(argument: Array) -> Tree:
        return function(*at[:index], argument, *at[index + 1 :])

    return jax.jvp(varied, (at[index],), (jnp.ones_like(at[index]),))
