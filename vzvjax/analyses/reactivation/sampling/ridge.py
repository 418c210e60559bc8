"""Coordinates in which the posterior's ridge is straight. They change the sampler's speed, not its answer.

Counts fix incidence to within a percent or so, while waning and boosting range over a factor of ten, with
reactivation making up the difference: a thin, curved ridge. With incidence I known, the model is linear,

    U' = lambda S - I          W' = eta U - (eta + boosting) W - I          where U = V + W,

and gives the reactivation I / W that any waning and boosting need. The sampler moves in reactivation's
departure from that. The ridge ends in a cliff, at the waning too slow to supply I at all, where W reaches 0.
Waning's coordinate is stretched there.

Where waning is a spline and reactivation is not, waning makes up the difference, and W = I / rho gives it.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Bool, Float

from vzvjax.core.traces import stored_jit
from vzvjax.models.immunity import Immunity, boosting_rate
from vzvjax.models.reactivation import Parameters
from vzvjax.models.reactivation.by_class import ByAge, susceptible_at_start

# Where no reactivation could give the fitted incidence, the answer levels off near this rate a year.
_HIGHEST_RATE = 1.0
_PASSES = 3
_NEWTON_PASSES = 2
_MOST_FEEDBACK = 0.8
_TINY = 1e-30


class ReactivationRidge(eqx.Module):
    """The ridge through one point of the posterior.

    Attributes:
        incidence, reactivation, carriers: their values at that point. `carriers` is U, and `reactivation`
            leaves out the childhood factor.
        covered: the ages that the data span. Outside them, reactivation is tied to the nearest one inside.
        projection: from a change in log reactivation to the change in the coordinates that best makes it.
        to_log_rate: from a change in the coordinates to the change in log reactivation.
    """

    incidence: ByAge
    reactivation: ByAge
    carriers: ByAge
    covered: Bool[Array, " age"]
    projection: Float[Array, "coordinate age"]
    to_log_rate: Float[Array, "age coordinate"]

    def shift(
        self, others: Parameters, force: ByAge, recurrent: Array, childhood: ArrayLike
    ) -> Float[Array, " coordinate"]:
        """The change in reactivation's coordinates that keeps incidence, given the `others` rates."""
        improved = self.improver(others, force, recurrent, childhood)
        return jax.lax.fori_loop(
            0, _PASSES, lambda _, shift: improved(shift), jnp.zeros(len(self.projection))
        )

    def improver(
        self, others: Parameters, force: ByAge, recurrent: Array, childhood: ArrayLike
    ) -> Callable[[Array], Array]:
        """From one guess at the shift to a better. Zoster before the data's ages depends on the shift."""
        inverse_rate = self._inverse_rate(others, force, recurrent)

        def improved(shift: Array) -> Array:
            outside = childhood * self.reactivation * jnp.exp(self.to_log_rate @ shift)
            needed = inverse_rate(1 / (jnp.where(self.covered, self.incidence, outside) + _TINY))
            return -self.projection @ jnp.where(self.covered, jnp.log(needed * self.reactivation), 0)

        return improved

    def _inverse_rate(self, others: Parameters, force: ByAge, recurrent: Array) -> Callable[[ByAge], ByAge]:
        """1 / rho by age, from what is fixed: 1 / I inside the data's ages, and 1 / rho outside them."""
        kept, mean_kept, mean_gained = _decay(others.waning + _boosting(others, force))
        infected = susceptible_at_start(force) * -jnp.expm1(-force)
        classes = jnp.stack([infected, others.waning + 0 * force, kept, mean_kept, mean_gained], axis=1)

        def year(state: tuple[Array, Array], of_class: Any) -> Any:
            (carriers, waned), ((new, waning, kept, mean_kept, mean_gained), covered, fixed) = state, of_class
            inflow = waning * (carriers + new / 2)
            # The year's mean of W if nobody had zoster.
            supply = waned * mean_kept + inflow * mean_gained
            inside = jnp.sqrt((supply * fixed) ** 2 + (mean_gained + 1 / _HIGHEST_RATE) ** 2)
            inverse_share = jnp.where(covered, inside, fixed + mean_gained)
            cases = supply / inverse_share
            carriers = carriers + new - jnp.where(recurrent, 0.0, cases)
            return (carriers, waned * kept + (inflow - cases) * mean_kept), inverse_share - mean_gained

        return lambda fixed: jax.lax.scan(year, (0.0, 0.0), (classes, self.covered, fixed))[1]

    def cliff(self, others: Parameters, force: ByAge, level: Array) -> Array:
        """Roughly the lowest `level` of waning that supplies the incidence, given its shape and boosting."""
        shape = others.waning / level
        typical = self.incidence.max() / self.carriers.max()
        kept, _, _ = _decay(typical * shape + _boosting(others, force))

        def year(totals: Array, of_class: tuple[Array, Array]) -> tuple[Array, Array]:
            totals = of_class[0] * totals + of_class[1]
            return totals, totals

        flows = jnp.stack([self.incidence, shape * self.carriers], axis=1)
        demand, supply = jax.lax.scan(year, jnp.zeros(2), (kept, flows))[1].T
        return jnp.max(jnp.where(self.covered, demand / (supply + _TINY), 0.0))


class AnyTheoryRidge(ReactivationRidge):
    """The same under any theory of immunity, from a rough year of its states.

    Children may lose so many carriers to zoster that plain passes would creep. `acceleration` makes them
    Newton's steps.
    """

    acceleration: Float[Array, "coordinate coordinate"]
    immunity: Immunity = eqx.field(static=True)

    def shift(
        self, others: Parameters, force: ByAge, recurrent: Array, childhood: ArrayLike
    ) -> Float[Array, " coordinate"]:
        improved = self.improver(others, force, recurrent, childhood)

        def step(_: Array, shift: Array) -> Array:
            return shift + self.acceleration @ (improved(shift) - shift)

        return jax.lax.fori_loop(0, _NEWTON_PASSES, step, jnp.zeros(len(self.projection)))

    def accelerated(
        self, others: Parameters, force: ByAge, recurrent: Array, childhood: ArrayLike
    ) -> "AnyTheoryRidge":
        """With the steps that suit these rates."""
        stay, step = np.eye(len(self.projection)), 1e-6
        here, *near = (
            np.asarray(_one_pass(self, others, force, recurrent, childhood, shift))
            for shift in (0 * stay[0], *step * stay)
        )
        feedback = (np.array(near) - here).T / step
        # Near the most zoster that any reactivation can give, whole steps would be far too long.
        feedback *= min(1.0, _MOST_FEEDBACK / max(np.abs(np.linalg.eigvals(feedback)).max(), _TINY))
        return replace(self, acceleration=np.linalg.inv(stay - feedback))

    def _inverse_rate(self, others: Parameters, force: ByAge, recurrent: Array) -> Callable[[ByAge], ByAge]:
        theory, boosting = self.immunity, _boosting(others, force)
        multipliers, first = theory.multipliers(others.protection), np.eye(len(theory.states))[theory.start]
        infected = susceptible_at_start(force) * -jnp.expm1(-force)
        years = _rough_years(theory, others.waning + 0 * force, boosting)

        def year(before: Array, of_class: tuple[Array, ...]) -> tuple[Array, Array]:
            moves, new, covered, fixed = of_class
            start = before + first * new / 2
            end = (moves * start[:, None]).sum(axis=0)
            exposed = multipliers * (start + end) / 2
            supply = exposed.sum() + _TINY
            # Each case takes this much from the year's mean number at risk.
            loss = (exposed * multipliers).sum() / supply / 2
            inside = jnp.sqrt((supply * fixed) ** 2 + (loss + 1 / _HIGHEST_RATE) ** 2)
            inverse_share = jnp.where(covered, inside, fixed + loss)
            returning = jnp.where(recurrent, supply / inverse_share, 0.0)
            left = jnp.abs(end - exposed / inverse_share)
            return left + first * (new / 2 + returning), inverse_share - loss

        return lambda fixed: jax.lax.scan(year, 0 * multipliers, (years, infected, self.covered, fixed))[1]


@stored_jit
def _one_pass(
    ridge: ReactivationRidge,
    others: Parameters,
    force: ByAge,
    recurrent: Array,
    childhood: ArrayLike,
    shift: Array,
) -> Array:
    return ridge.improver(others, force, recurrent, childhood)(shift)


def _rough_years(theory: Immunity, waning: ByAge, boosting: ByAge) -> Float[Array, "age from to"]:
    """A year's moves between the states, right to second order, and never negative at any rates."""
    wane, boost, total = theory.waning_matrix, theory.boost_matrix, waning + boosting
    scale = 1 / (1 + total + total**2 / 2)
    terms = (
        ((1 + total) * waning, wane),
        ((1 + total) * boosting, boost),
        (waning**2 / 2, wane @ wane),
        (boosting**2 / 2, boost @ boost),
        (waning * boosting / 2, wane @ boost + boost @ wane),
    )
    return np.eye(len(wane)) + sum((scale * rate)[:, None, None] * matrix.T for rate, matrix in terms)


class WaningRidge(eqx.Module):
    """Its attributes are those of `ReactivationRidge`, with `waning` as `needed` gives it at that point."""

    incidence: ByAge
    waning: ByAge
    carriers: ByAge
    projection: Float[Array, "coordinate age"]

    def shift(self, others: Parameters, force: ByAge) -> Float[Array, " coordinate"]:
        return self.projection @ jnp.log(self.needed(others, force) / self.waning)

    @jax.jit
    def needed(self, others: Parameters, force: ByAge) -> ByAge:
        waned = self.incidence / others.reactivation
        inflow = jnp.gradient(waned) + _boosting(others, force) * waned + self.incidence
        return _above(inflow, self.incidence / 4) / _above(self.carriers - waned, self.carriers / 10)


def _boosting(rates: Parameters, force: ByAge) -> ByAge:
    return boosting_rate(rates.exogenous, force, rates.endogenous)


def _above(value: ByAge, margin: ByAge) -> ByAge:
    """Nearly `value` where it is well above `margin`, and smooth and positive where it is not."""
    return (value + jnp.sqrt(value**2 + margin**2 + _TINY)) / 2 + _TINY


def untwisted(product: Array, split: Array) -> tuple[Array, Array, Array]:
    """The logits of two shares, and the log Jacobian, from the logits of their product and of its split.

    A household study fixes exogenous boosting times protection, and says little of either alone.
    """
    log_product = jax.nn.log_sigmoid(product)
    logs = log_product * jax.nn.sigmoid(split), log_product * jax.nn.sigmoid(-split)
    first_rest, second_rest = (jnp.log(-jnp.expm1(each)) for each in logs)
    stretch = jax.nn.log_sigmoid(-product) + jax.nn.log_sigmoid(split) + jax.nn.log_sigmoid(-split)
    log_jacobian = stretch + jnp.log(-log_product) - first_rest - second_rest
    return logs[0] - first_rest, logs[1] - second_rest, log_jacobian


def _decay(rate: ByAge) -> tuple[ByAge, ByAge, ByAge]:
    """Rational forms of exp(-r), (1 - exp(-r)) / r and (r - 1 + exp(-r)) / r^2, positive at any rate."""
    growth = 1 + rate * (1 / 2 + rate / 6)
    kept = 1 / (1 + rate * growth)
    return kept, kept * growth, kept * (1 / 2 + rate * (1 / 3 + rate / 6))
