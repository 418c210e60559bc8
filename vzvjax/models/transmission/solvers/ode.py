"""The model's equations as they stand, solved by diffrax: the statement of the model."""

from collections.abc import Callable

import diffrax
import jax
import jax.numpy as jnp
from jax.flatten_util import ravel_pytree
from jaxtyping import Array

from vzvjax.models.immunity import boosting_rate
from vzvjax.models.transmission.parameters import Parameters
from vzvjax.models.transmission.setting import WhoInfectsWhom
from vzvjax.models.transmission.solvers.rates import Rates
from vzvjax.models.transmission.state import Cases, Compartments, join_vaccinees


def rates_of_change(
    p: Parameters, mixing: WhoInfectsWhom, overt: Array, y: Compartments
) -> tuple[Compartments, Cases]:
    """The derivative of each compartment, and the incidence of each disease."""
    rates, theory = Rates.of(p), p.immunity
    infectious = (mixing.share * rates.infectiousness * y.infectious).sum(axis=(0, 1))
    force = mixing.force(infectious, p.zoster_force * mixing.mean(y.ill))

    infected = rates.susceptibility * force * y.susceptible
    waned, boosted = rates.vaccine_waning * y.protected, rates.boosting * force * y.protected
    onsets, recovered = rates.sigma * y.latent, rates.alpha * y.infectious

    carriers = jnp.stack(y.carriers)
    reactivating = p.multipliers()[:, None, None, None] * rates.reactivation * carriers
    moved = (
        p.waning * jnp.tensordot(theory.waning_matrix, carriers, 1)
        + boosting_rate(p.exogenous, force, p.endogenous) * jnp.tensordot(theory.boost_matrix, carriers, 1)
        - reactivating
    )
    reactivated = reactivating.sum(axis=0)
    # A zoster vaccine keeps some reactivations silent: they end at once.
    ended = p.alpha * y.ill + (1 - overt) * reactivated
    new_carriers = join_vaccinees(recovered + boosted) + p.recurrent * ended

    change = Compartments(
        susceptible=waned - infected,
        protected=-waned - boosted,
        latent=infected - onsets,
        infectious=onsets - recovered,
        carriers=tuple(moved.at[theory.start].add(new_carriers)),
        ill=reactivated - ended,
        past=(1 - p.recurrent) * ended,
    )
    return change, Cases(onsets, overt * reactivated)


def advance(
    p: Parameters, mixing: WhoInfectsWhom, overt: Callable[[Array], Array], length: Array, start: Compartments
) -> tuple[Compartments, Cases]:
    """The state `length` years on and the cases in between, or NaN if the solve fails."""
    flat, unflatten = ravel_pytree((start, Cases(jnp.zeros_like(start.latent), jnp.zeros_like(start.ill))))

    def derivative(time: Array, values: Array, _: None) -> Array:
        return ravel_pytree(rates_of_change(p, mixing, overt(time), unflatten(values)[0]))[0]

    solution = diffrax.diffeqsolve(
        diffrax.ODETerm(derivative),  # type: ignore[arg-type]
        diffrax.Tsit5(),
        t0=0.0,
        t1=jax.lax.stop_gradient(length),
        dt0=0.005,
        y0=flat,
        stepsize_controller=diffrax.PIDController(rtol=1e-7, atol=1e-13),
        adjoint=diffrax.DirectAdjoint(),  # the default refuses forward mode
        max_steps=255,
        throw=False,  # throwing needs a host callback, which defeats the compilation cache
    )
    assert solution.ys is not None
    return unflatten(jnp.where(solution.result == diffrax.RESULTS.successful, solution.ys[-1], jnp.nan))
