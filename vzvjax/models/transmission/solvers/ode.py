"""The model's equations as they stand, solved by diffrax: the statement of the model."""

from collections.abc import Callable

import diffrax
import jax
import jax.numpy as jnp
from jax.flatten_util import ravel_pytree
from jaxtyping import Array, ArrayLike

from vzvjax.models.immunity import boosting_rate
from vzvjax.models.transmission.bands import PERIOD
from vzvjax.models.transmission.parameters import Parameters
from vzvjax.models.transmission.setting import ByColumn, WhoInfectsWhom
from vzvjax.models.transmission.solvers.rates import Rates
from vzvjax.models.transmission.state import Cases, Compartments, join_vaccinees


def rates_of_change(
    p: Parameters, mixing: WhoInfectsWhom, overt: ArrayLike, y: Compartments
) -> tuple[Compartments, Cases, ByColumn]:
    """The derivative of each compartment, the incidence of each disease, and each column's force."""
    rates, theory = Rates.of(p, columns=1), p.immunity
    infectious = (mixing.share * rates.infectiousness * y.infectious).sum(axis=(0, 1))
    by_column = mixing.force(infectious, p.background(mixing.mean(y.ill)))
    force = mixing.exposure * by_column

    infected = rates.susceptibility * force * y.susceptible
    waned, boosted = rates.vaccine_waning * y.protected, rates.boosting * force * y.protected
    onsets, recovered = rates.sigma * y.latent, rates.alpha * y.infectious

    carriers = jnp.stack(y.carriers)
    reactivating = p.multipliers()[:, None, None, None] * p.reactivations() * carriers
    moved = (
        p.waning * jnp.tensordot(theory.waning_matrix, carriers, 1)
        + boosting_rate(p.exogenous, force, p.endogenous) * jnp.tensordot(theory.boost_matrix, carriers, 1)
        - reactivating
    )
    reactivated = reactivating.sum(axis=0)
    # A zoster vaccine keeps some reactivations silent: they end at once.
    ended = p.alpha * y.ill + (1 - overt) * reactivated
    new_carriers = recovered + join_vaccinees(boosted) + p.recurrent * ended

    change = Compartments(
        susceptible=waned - infected,
        protected=-waned - boosted,
        latent=join_vaccinees(infected) - onsets,
        infectious=onsets - recovered,
        carriers=tuple(moved.at[theory.start].add(new_carriers)),
        ill=reactivated - ended,
        past=(1 - p.recurrent) * ended,
    )
    return change, Cases(onsets, overt * reactivated), by_column


def advance(
    p: Parameters, mixing: WhoInfectsWhom, overt: Callable[[ArrayLike], ArrayLike], start: Compartments
) -> tuple[Compartments, Cases, ByColumn]:
    """One period, or NaN if the solve fails."""
    no_cases = Cases(jnp.zeros_like(start.latent), jnp.zeros_like(start.ill))
    values = start, no_cases, jnp.zeros(len(mixing.transmission))
    flat, unflatten = ravel_pytree(values)
    # Between epidemics, infection can fall far below any fixed tolerance, and its depth times the next.
    usual, *others = jax.tree.map(lambda each: jnp.full_like(each, 1e-13), values)
    scaled = jnp.full_like(start.latent, 1e-10 * jax.lax.stop_gradient(mixing.mean(start.latent)) + 1e-200)
    tolerance = ravel_pytree((usual._replace(latent=scaled, infectious=scaled), *others))[0]

    def derivative(time: Array, values: Array, _: None) -> Array:
        return ravel_pytree(rates_of_change(p, mixing, overt(time), unflatten(values)[0]))[0]

    solution = diffrax.diffeqsolve(
        diffrax.ODETerm(derivative),  # type: ignore[arg-type]
        diffrax.Tsit5(),
        t0=0.0,
        t1=PERIOD,
        dt0=0.005,
        y0=flat,
        stepsize_controller=diffrax.PIDController(rtol=1e-7, atol=tolerance),
        adjoint=diffrax.DirectAdjoint(),  # the default refuses forward mode
        max_steps=255,
        throw=False,  # throwing needs a host callback, which defeats the compilation cache
    )
    assert solution.ys is not None
    return unflatten(jnp.where(solution.result == diffrax.RESULTS.successful, solution.ys[-1], jnp.nan))
