"""The state before vaccination."""

from collections.abc import Callable

import jax
import jax.numpy as jnp
from jaxtyping import PRNGKeyArray

from vzvjax.models.seasonal.dynamics import ByParticle, State, years_in_class
from vzvjax.models.seasonal.parameters import WEEKS, Parameters, Scalar
from vzvjax.models.seasonal.seasons import year_basis
from vzvjax.models.seasonal.setting import Setting
from vzvjax.models.seasonal.years import advance_year

_SETTLING_YEARS = 80
_BISECTIONS = 40


def balanced_state(
    parameters: Parameters, susceptible: ByParticle, birth_rate: Scalar, kappa: Scalar, dt: Scalar
) -> State:
    """The shares of a population without seasons or vaccines, in which this share stays susceptible.

    Whether a population grows or shrinks, births dilute each class's share as deaths would.
    """
    infections = birth_rate * (1 - susceptible)
    exposed = infections * years_in_class(parameters.latent_days, dt)
    infectious_years = years_in_class(parameters.infectious_days, dt)
    ill = infections * infectious_years
    psi = 1.0 if parameters.boosting is None else jnp.exp(-parameters.boosting * ill)
    reactivation = kappa * psi / parameters.reactivation_years
    carriers = 1 - susceptible - exposed - ill
    waiting = carriers * birth_rate / (birth_rate + reactivation)
    shingles = (carriers - waiting) * birth_rate * infectious_years
    nobody = jnp.zeros_like(waiting)
    shares = susceptible, exposed, ill, waiting, shingles, carriers - waiting - shingles, nobody, nobody
    return State(*jnp.broadcast_arrays(*shares))


@jax.jit
def endemic_state(parameters: Parameters, setting: Setting, key: PRNGKeyArray | None = None) -> State:
    """The state on 1 January, after a long time at the first year's birth rate. A `key` adds noise."""
    dt, birth_rate = 1 / setting.steps, setting.birth_rate
    # Deaths that balance births exactly.
    mortality = -jnp.log1p(-birth_rate * dt) / dt * parameters.lifespan

    def settle(state: State, year: jax.Array) -> tuple[State, None]:
        year_key = None if key is None else jax.random.fold_in(key, year)
        forcing = {"births": birth_rate * dt, "mortality": mortality}
        return advance_year(parameters, state, setting.steps, year_key, **forcing)[0], None

    start = _without_seasons(parameters, birth_rate, setting.steps)
    shares = jax.lax.scan(settle, start, jnp.arange(_SETTLING_YEARS))[0]
    return State(*(share * setting.population for share in shares))


def _without_seasons(parameters: Parameters, birth_rate: Scalar, steps: int) -> State:
    """The steady state under the year's mean rates, by bisection: a start from which the seasons settle."""
    p = parameters
    beta, kappa = (jnp.exp(year_basis(steps, len(c)) @ c).mean() for c in (p.transmission, p.kappa))

    def excess_infections(susceptible: Scalar) -> Scalar:
        state = balanced_state(p, susceptible, birth_rate, kappa, 1 / steps)
        force = WEEKS * p.transmission_scale * beta * (state.I_VZ + p.omega * state.I_HZ) ** p.alpha
        return force * susceptible - birth_rate * (1 - susceptible)

    # Bisection has no derivative of its own, and the settling years do not quite forget their start.
    susceptible = jax.lax.custom_root(
        excess_infections, jnp.zeros(()), _bisect, lambda slope, y: y / slope(1.0)
    )
    return balanced_state(p, susceptible, birth_rate, kappa, 1 / steps)


def _bisect(rising: Callable[[Scalar], Scalar], lowest: Scalar) -> Scalar:
    def halve(_: int, ends: tuple[Scalar, Scalar]) -> tuple[Scalar, Scalar]:
        middle = (ends[0] + ends[1]) / 2
        is_too_many = rising(middle) > 0
        return jnp.where(is_too_many, ends[0], middle), jnp.where(is_too_many, middle, ends[1])

    return jax.lax.fori_loop(0, _BISECTIONS, halve, (lowest, lowest + 1))[0]
