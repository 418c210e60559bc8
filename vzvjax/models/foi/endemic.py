"""The endemic force of infection of a contact matrix (Marinelli et al. 2017, Eq. 2)."""

from collections.abc import Callable, Sequence

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Float, Int

from vzvjax.core.ages import EXPOSURE, N_AGES, band_of_age
from vzvjax.core.population import Population

INFECTIOUS_DAYS = 7.0

_DAMPED_STEPS = 20
_MAX_NEWTON_STEPS = 60
_TOLERANCE = 1e-12


class Mixing(eqx.Module):
    """Reciprocal contacts, held once for each band of ages that meets the same force of infection.

    Attributes:
        contacts: mean daily contacts of a person in a band with people of each age, times the band's
            susceptibility.
        band: the band of each age.
    """

    contacts: Float[Array, "matrix band age"]
    band: Int[Array, " age"]

    @classmethod
    def from_population(
        cls, population: Population, susceptibility: ArrayLike | None = None, breaks: Sequence[int] = ()
    ) -> "Mixing":
        """
        Args:
            susceptibility: by age, a factor on the chance that a contact infects someone of that age.
            breaks: further ages at which a band begins.
        """
        factor = np.ones(N_AGES) if susceptibility is None else np.broadcast_to(susceptibility, N_AGES)
        steps = np.flatnonzero(np.diff(factor)) + 1
        starts = sorted({*population.band_starts, *breaks, *steps.tolist()})
        contacts = (population.contact_matrices() * factor[:, None])[:, starts]
        return cls(jnp.asarray(contacts), jnp.asarray(band_of_age(starts)))


def force_of_infection(q: ArrayLike, mixing: Mixing) -> Float[Array, " age"]:
    """The mean yearly hazard of each class, for a chance `q` of infection per contact of each matrix.

    It solves `lambda(a) = 7 sum_s q m(a, s) i(s)`, where `i(s)` is the share of a cohort infected in
    class `s`. Class 0 is halved for maternal protection. The result is zero where the infection cannot
    persist, and NaN if the solve fails. Derivatives of any order come from the implicit function theorem.
    """
    kernel = _kernel(q, mixing)
    # Years spent in each band, during a class and before it. Products compile far faster than sums by age.
    during = jax.nn.one_hot(mixing.band, len(kernel)) * EXPOSURE[:, None]
    before = np.tri(N_AGES, k=-1) @ during

    def excess(by_band: Float[Array, " band"]) -> Float[Array, " band"]:
        infected = jnp.exp(-before @ by_band) * -jnp.expm1(-during @ by_band)
        return by_band - kernel @ infected

    # Nobody is infected twice, so no solution lies above this start.
    ceiling = jax.lax.stop_gradient(kernel.max(axis=1))
    by_band = jax.lax.custom_root(excess, ceiling, _largest_root, _solve_linear)
    return during @ by_band


def reproduction_number(q: ArrayLike, mixing: Mixing) -> Float[Array, ""]:
    """R0, the largest eigenvalue of `7 sum q m`."""
    kernel = _kernel(q, mixing)
    between_bands = kernel @ jax.nn.one_hot(mixing.band, len(kernel))
    return jnp.linalg.eigvals(between_bands).real.max()


def _kernel(q: ArrayLike, mixing: Mixing) -> Float[Array, "band age"]:
    return INFECTIOUS_DAYS * jnp.tensordot(jnp.atleast_1d(jnp.asarray(q, float)), mixing.contacts, axes=1)


def _largest_root(excess: Callable[[Array], Array], ceiling: Array) -> Array:
    """Zero is always a root. Damped steps from above bring Newton's method within reach of the other.

    With `optimistix.Newton` in place of these steps, a whole `vzvjax foi` takes 16% longer.
    """

    def newton(state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        root, _, steps = state
        residual, linear = jax.linearize(excess, root)
        step = _solve_linear(linear, residual)
        return jnp.maximum(root - step, root / 10), jnp.abs(step).max(), steps + 1

    def is_unsettled(state: tuple[Array, Array, Array]) -> Array:
        root, change, steps = state
        return (change > _TOLERANCE * (1 + root.max())) & (steps < _MAX_NEWTON_STEPS)

    near = jax.lax.fori_loop(0, _DAMPED_STEPS, lambda _, root: root - excess(root) / 2, ceiling)
    root, _, _ = jax.lax.while_loop(is_unsettled, newton, (near, jnp.array(jnp.inf), jnp.array(0)))
    solved = jnp.abs(excess(root)).max() <= _TOLERANCE * (1 + root.max())
    return jnp.where(solved, jnp.where(root.max() > 10 * _TOLERANCE, root, 0.0), jnp.nan)


def _solve_linear(linear: Callable[[Array], Array], target: Array) -> Array:
    return jnp.linalg.solve(jax.jacfwd(linear)(target), target)
