"""The fast solver.

All ages of a contact band meet one force of infection, so the compartments that set it are a closed
system on the columns of `bands`, each of which lies within a band. That system takes many small steps
through a period. The single ages then cross the whole period at once, from the cumulative hazard.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike

from vzvjax.models.immunity import boosting_rate
from vzvjax.models.transmission.parameters import Parameters
from vzvjax.models.transmission.setting import WhoInfectsWhom
from vzvjax.models.transmission.solvers.carriers import advance_carriers
from vzvjax.models.transmission.solvers.rates import Rates
from vzvjax.models.transmission.state import Cases, Compartments, join_vaccinees, ratio

STEPS = 7  # in each period: the fewest that are stable with Gao's durations
# A step is stable while its length times the fastest rate of decay is below this.
STABILITY_LIMIT = 5.15
# Accuracy, not stability, limits the step in an epidemic. A period takes _FINER times the steps if it
# starts with infections changing faster than _FAST_CHANGE a year, or with a force above _HIGH_FORCE.
_FINER, _FAST_CHANGE, _HIGH_FORCE = 4, 4.0, 2.0


class _Banded(NamedTuple):
    """Shares of the whole population, (3, 1, column), and each column's cumulative hazard."""

    susceptible: Array
    latent: Array
    infectious: Array
    hazard: Array


def solver(p: Parameters, steps: int) -> Callable[..., tuple[Compartments, Cases]]:
    rates = Rates.of(p)

    def advance(
        mixing: WhoInfectsWhom, overt: Callable[[Array], ArrayLike], length: Array, state: Compartments
    ) -> tuple[Compartments, Cases]:
        shown = jnp.broadcast_to(overt(length / 2), mixing.share.shape)
        return _advance(p, rates, mixing, shown, length, state, steps)

    return advance


# Traced once, for the endemic state and the run together.
@partial(jax.jit, static_argnames="steps")
def _advance(
    p: Parameters,
    rates: Rates,
    mixing: WhoInfectsWhom,
    overt: Array,
    length: Array,
    state: Compartments,
    steps: int,
) -> tuple[Compartments, Cases]:
    """The state `length` years on, at most a quarter, and the cases in between."""
    susceptible, protected, latent, infectious = (
        (mixing.share * each).sum(axis=1, keepdims=True)
        for each in (state.susceptible, state.protected, state.latent, state.infectious)
    )
    prevalence = mixing.mean(state.ill)
    force = mixing.force((rates.infectiousness * infectious).sum(axis=(0, 1)), p.zoster_force * prevalence)
    from_zoster = p.zoster_force * _mean_prevalence(p, rates, mixing, overt, force, length, state, prevalence)
    leaving = (rates.vaccine_waning + rates.boosting * force) * length
    waning = rates.vaccine_waning * protected / (1 + leaving / 2)
    before = _Banded(susceptible, latent, infectious, jnp.zeros_like(force))
    integrate = partial(_integrate, rates, mixing, from_zoster, waning, length)
    after = jax.lax.cond(
        _is_epidemic(rates, force, before),
        jax.checkpoint(partial(integrate, steps=_FINER * steps), prevent_cse=False),
        partial(integrate, steps=steps),
        before,
    )

    fates = _Fates.under(rates, after.hazard, length)
    course = _Course.over(length, rates.sigma[..., :1], rates.alpha[..., :1])
    # A column's new cases are shared among its ages in proportion to their infections.
    infected, old = fates.infected(protected, susceptible), course.carry(latent, infectious)
    still_latent = _within(ratio(after.latent - old[0], infected), 1.0)
    still_infectious = _within(ratio(after.infectious - old[1], infected), 1 - still_latent)

    infected, old = (
        fates.infected(state.protected, state.susceptible),
        course.carry(state.latent, state.infectious),
    )
    latent, infectious = old[0] + still_latent * infected, old[1] + still_infectious * infected
    waned, boosted = fates.waned * state.protected, fates.boosted * state.protected
    onsets = infected + state.latent - latent
    newly_immune = join_vaccinees(onsets + state.infectious - infectious + boosted)
    carriers, reactivated = advance_carriers(
        p, rates.reactivation, after.hazard, length, state.carriers, newly_immune
    )
    cases = overt * reactivated
    ill = state.ill * jnp.exp(-p.alpha * length) + cases * _mean_decay(p.alpha * length)
    # `advance_carriers` has already returned every recurrent reactivation, those who are still ill too.
    returned = p.recurrent * (state.ill - ill)
    end = Compartments(
        susceptible=state.susceptible + waned - infected,
        protected=state.protected - waned - boosted,
        latent=latent,
        infectious=infectious,
        carriers=tuple(
            each + returned if at == p.immunity.start else each for at, each in enumerate(carriers)
        ),
        ill=ill,
        past=state.past + (1 - p.recurrent) * (reactivated + state.ill - ill),
    )
    return end, Cases(onsets, cases)


def _is_epidemic(rates: Rates, force: Array, y: _Banded) -> Array:
    change = (rates.susceptibility * force * y.susceptible - rates.alpha * y.infectious).sum()
    return (jnp.abs(change) > _FAST_CHANGE * (y.latent + y.infectious).sum()) | (force.max() > _HIGH_FORCE)


def _integrate(
    rates: Rates,
    mixing: WhoInfectsWhom,
    from_zoster: Array,
    waning: Array,
    length: Array,
    start: _Banded,
    steps: int,
) -> _Banded:
    """The four-stage, third-order SSP Runge-Kutta method. `waning` is the mean flow from VTP to VS.

    Stability limits the step here, and this method is stable on steps nearly twice as long as classical
    RK4's at the same cost.
    """
    h = length / (2 * steps)
    onset, waning = h * rates.sigma, h * waning
    stays_latent, stays_infectious = 1 - onset, 1 - h * rates.alpha
    transmission, from_zoster = h * mixing.transmission, h * mixing.exposure * from_zoster

    def euler(y: _Banded) -> _Banded:
        force = (rates.infectiousness * y.infectious).sum(axis=(0, 1)) @ transmission + from_zoster
        infected = rates.susceptibility * force * y.susceptible
        return _Banded(
            susceptible=y.susceptible + waning - infected,
            latent=stays_latent * y.latent + infected,
            infectious=stays_infectious * y.infectious + onset * y.latent,
            hazard=y.hazard + force,
        )

    def step(y: _Banded, _: None) -> tuple[_Banded, None]:
        return euler(jax.tree.map(lambda a, b: (2 / 3) * a + (1 / 3) * b, y, euler(euler(euler(y))))), None

    return jax.lax.scan(step, start, length=steps)[0]


def _mean_prevalence(
    p: Parameters,
    rates: Rates,
    mixing: WhoInfectsWhom,
    overt: Array,
    force: Array,
    length: Array,
    state: Compartments,
    now: Array,
) -> Array:
    """The share of the population with zoster over the coming period, from a forecast for its middle."""
    theory, half, multipliers = p.immunity, length / 2, p.multipliers()
    boosting = boosting_rate(p.exogenous, force, p.endogenous)
    at_risk = 0.0
    for to in np.flatnonzero(list(theory.reactivation.values())):
        gained, leaving = 0.0, multipliers[to] * rates.reactivation
        for rate, moves in ((p.waning, theory.waning_matrix[to]), (boosting, theory.boost_matrix[to])):
            gained += sum(rate * state.carriers[source] for source in np.flatnonzero(moves > 0))
            leaving += rate if moves[to] else 0.0
        at_risk += multipliers[to] * (state.carriers[to] + half * gained) / (1 + half * leaving)
    steady = mixing.mean(overt * rates.reactivation * at_risk) / p.alpha
    return steady + (now - steady) * _mean_decay(p.alpha * length)


class _Course(NamedTuple):
    """Where those who are latent or infectious at the start of a period are at its end."""

    still_latent: Array
    now_infectious: Array
    still_infectious: Array

    @classmethod
    def over(cls, length: Array, sigma: Array, alpha: Array) -> "_Course":
        latent = jnp.exp(-sigma * length)
        infectious = sigma * length * latent * _mean_decay((alpha - sigma) * length)
        return cls(latent, infectious, jnp.exp(-alpha * length))

    def carry(self, latent: Array, infectious: Array) -> tuple[Array, Array]:
        return self.still_latent * latent, self.now_infectious * latent + self.still_infectious * infectious


class _Fates(NamedTuple):
    """What becomes, over one period, of those who start it protected, and of the susceptible."""

    waned: Array
    waned_and_infected: Array
    boosted: Array
    attack: Array  # on the susceptible

    @classmethod
    def under(cls, rates: Rates, hazard: Array, length: Array) -> "_Fates":
        waning, boosting = rates.vaccine_waning * length, rates.boosting * hazard
        infection = rates.susceptibility * hazard
        time_protected, time_susceptible = _mean_decay(waning + boosting), _mean_decay(infection)
        # Those who wane do so, on average, a little before the middle of the period.
        escaped = time_susceptible * (1 - infection * (waning + boosting) / 12)
        waned = waning * time_protected
        return cls(waned, waned * (1 - escaped), boosting * time_protected, infection * time_susceptible)

    def infected(self, protected: Array, susceptible: Array) -> Array:
        return self.waned_and_infected * protected + self.attack * susceptible


def _within(share: Array, most: ArrayLike) -> Array:
    return jnp.where(share < 0, 0.0, jnp.where(share > most, most, share))


def _mean_decay(x: Array) -> Array:
    """(1 - exp(-x)) / x, the mean of exp(-x t) for t from 0 to 1."""
    small = jnp.abs(x) < 1e-2
    safe = jnp.where(small, 1.0, x)
    # XLA vectorises `exp`, and not `expm1`.
    series = 1 - x * (1 / 2 - x * (1 / 6 - x * (1 / 24 - x * (1 / 120 - x * (1 / 720)))))
    return jnp.where(small, series, 1 - jnp.exp(-safe)) / safe
