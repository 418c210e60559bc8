"""Everything that a run carries from one period to the next, and how it starts and grows older."""

import math
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Float, Int

from vzvjax.models.transmission.bands import ContactBands, Grid, by_cohort
from vzvjax.models.transmission.parameters import Parameters
from vzvjax.models.transmission.schedule import Schedule
from vzvjax.models.transmission.state import Compartments, FullState, State, ratio
from vzvjax.models.transmission.vaccination import NEVER_VACCINATED, Offered, PastDoses


class Waiting(NamedTuple):
    """For each varicella dose, the youngest part of the cohort in which its age falls.

    They have yet to reach that age. Keeping their state apart lets the dose reach just them later.
    """

    cohort: Int[Array, " dose"]
    share: Float[Array, " dose"]
    state: Float[Array, "dose 3 3"]  # `Offered`, for each of them

    def youngest(self, cohort: Array, share: Array, whole: Offered) -> Offered:
        """The state of the youngest `share` of any cohort, given that of the `whole` of it."""
        known = jnp.concatenate([np.array([0.0, 1.0]), jnp.where(self.cohort == cohort, self.share, 0.0)])
        totals = known[:, None, None] * jnp.concatenate([jnp.stack([whole, whole]), self.state])
        below = jnp.argmax(jnp.where(known <= share, known, -1.0))
        above = jnp.argmin(jnp.where(known > share, known, 2.0))
        between = (totals[above] - totals[below]) / (known[above] - known[below])
        return ratio(totals[below] + (share - known[below]) * between, share)


class ZosterProtection(NamedTuple):
    """Coverage times efficacy, for each dose and for its vaccine's lasting and brief parts."""

    level: Float[Array, "dose part row column"]
    waning: Float[Array, "dose part"]

    def after(self, years: ArrayLike) -> "ZosterProtection":
        return self._replace(level=self.level * jnp.exp(-self.waning * years)[..., None, None])

    def overt_share(self, years: ArrayLike) -> Grid:
        """The share of reactivations that become cases, `years` from now. Doses protect independently."""
        return math.prod(1 - self.after(years).level.sum(axis=1), start=jnp.ones(self.level.shape[2:]))


class Cohorts(NamedTuple):
    """The whole state of a run, from which another on the same contact bands can continue."""

    compartments: Compartments
    past_doses: PastDoses
    waiting: Waiting
    zoster_protection: ZosterProtection
    carrier_incidence: Grid  # of zoster before vaccination, of which the vaccine strain's is a multiple

    @classmethod
    def unvaccinated(cls, p: Parameters, bands: ContactBands, state: State) -> "Cohorts":
        if isinstance(state, FullState) and len(state.detail.carriers) == len(p.immunity.states):
            compartments = state.detail
        else:
            compartments = jax.tree.map(by_cohort, Compartments.of(state, p.immunity))
        compartments = jax.tree.map(bands.to_grid, compartments)
        carriers, grid = jnp.stack(compartments.carriers)[:, 0], bands.cohorts.shape
        at_risk = ratio((p.multipliers()[:, None, None] * carriers).sum(axis=0), carriers.sum(axis=0))
        return cls(
            compartments,
            NEVER_VACCINATED[:, None, None] * jnp.ones(grid),
            Waiting(jnp.zeros(0, int), jnp.zeros(0), jnp.zeros((0, 3, 3))),
            ZosterProtection(jnp.zeros((0, 2, *grid)), jnp.zeros((0, 2))),
            bands.ages_to_grid(p.reactivation) * at_risk,
        )

    def ready_for(self, schedule: Schedule, bands: ContactBands) -> "Cohorts":
        """The same people, with room for the doses of `schedule`. Earlier zoster doses go on protecting."""
        waiting, protection = self.waiting, self.zoster_protection
        if schedule.varicella is None:
            waiting = jax.tree.map(lambda each: each[:0], waiting)
        else:
            offer = schedule.varicella.offer
            wholes = jnp.moveaxis(self.offered[(..., *bands.place(offer.cohort))], -1, 0)
            shares = offer.too_young * (1 - offer.is_campaign)  # nobody waits for a campaign
            waiting = Waiting(offer.cohort, shares, jax.vmap(waiting.youngest)(offer.cohort, shares, wholes))
        if schedule.zoster is not None:
            added = ZosterProtection(jnp.zeros_like(schedule.zoster.gain), schedule.zoster.waning)
            protection = jax.tree.map(lambda *both: jnp.concatenate(both), protection, added)
        return self._replace(waiting=waiting, zoster_protection=protection)

    @property
    def offered(self) -> Offered:
        return jnp.stack([self.compartments.susceptible, self.compartments.protected, self.past_doses])

    def with_offered(self, susceptible: Grid, protected: Grid, past_doses: Grid) -> "Cohorts":
        compartments = self.compartments._replace(susceptible=susceptible, protected=protected)
        return self._replace(compartments=compartments, past_doses=past_doses)

    def moved_up(self, bands: ContactBands) -> "Cohorts":
        return self._replace(
            compartments=self.compartments.moved_up(bands),
            past_doses=bands.moved_up(self.past_doses, NEVER_VACCINATED[:, None, None]),
            zoster_protection=self.zoster_protection._replace(
                level=bands.moved_up(self.zoster_protection.level)
            ),
        )
