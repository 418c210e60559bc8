"""The seasonal model with its reports, as a particle filter takes it."""

import dataclasses
from collections.abc import Mapping

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float, PRNGKeyArray

from vzvjax.analyses.seasonal.coordinates import CONSTANTS, PREFIXES, SearchVector
from vzvjax.analyses.seasonal.timeline import Inputs, Timeline
from vzvjax.inference.likelihoods import Maths, count_log_likelihood
from vzvjax.models.seasonal import Forcing, Parameters, State, bakker2022, gamma_noise, step
from vzvjax.models.seasonal.dynamics import noise_per_step, years_in_class
from vzvjax.models.seasonal.endemic import balanced_state
from vzvjax.models.seasonal.parameters import WEEKS, Scalar
from vzvjax.numerics.logarithms import log_gamma, log_positive

FAST_MATHS = Maths(jnp, log_positive, lambda x: log_positive(1 + x), log_gamma)

# A falling line of reporting that is carried past the data stops at this share of its last value.
_LEAST_REPORTING = 0.25


class CountModel(eqx.Module):
    """Transmission's coordinates are log reproduction numbers at the season's usual count.

    So a change in `alpha`, `omega`, `susceptible` or `reporting` alone leaves the seasons about where they
    were. In terms of beta, each is a narrow ridge, which iterated filtering would climb very slowly.
    """

    observations: Float[Array, "period series"]
    inputs: Inputs
    constants: Parameters
    population: Scalar
    birth_rate: Scalar
    usual: Float[Array, " spline"]  # reports a person-year, around each spline's peak
    first: Scalar  # and at the start
    layout: SearchVector = eqx.field(static=True)
    steps: int = eqx.field(static=True)

    @classmethod
    def build(cls, timeline: Timeline, layout: SearchVector, fixed: Mapping[str, float]) -> "CountModel":
        inputs = jax.tree.map(lambda values: values[: timeline.fitted], timeline.inputs)
        counts = timeline.observed[:, 0]
        known = ~np.isnan(counts)
        log_rates = np.log((counts[known] + 0.5) * timeline.per_year / timeline.population[0])
        # The small weight on every date serves a season that has no counts.
        weights = inputs.basis.mean(axis=1)[known] + 1e-3
        constants = {name: value for name, value in fixed.items() if name in CONSTANTS}
        return cls(
            observations=timeline.observed,
            inputs=inputs,
            constants=bakker2022().replace(transmission_scale=1, kappa=np.zeros(layout.splines), **constants),
            population=timeline.population[0],
            birth_rate=timeline.births[0] / timeline.population[0],
            usual=np.exp(log_rates @ weights / weights.sum(axis=0)),
            first=np.exp(log_rates[: timeline.per_year // 12].mean()),
            layout=layout,
            steps=timeline.steps,
        )

    def continued(self, timeline: Timeline, *, see_held_out: bool = False) -> "CountModel":
        """With the periods that are forecast: to a filter they are a gap."""
        observations = timeline.counts.copy()
        if not see_held_out:
            observations[timeline.fitted :] = np.nan
        return dataclasses.replace(self, observations=observations, inputs=timeline.inputs)

    def decode(self, theta: Array) -> tuple[Parameters, State]:
        """The parameters, and the shares of the population at the start."""
        values, dt = self.layout.scalars(theta), 1 / self.steps
        shared = {name: values.get(name) for name in ("alpha", "omega", "noise", "boosting")}
        if self.layout.series == 2:
            # Reporting cannot be told from the level of reactivation, so kappa has a geometric mean of 1.
            log_kappa = theta[self.layout.curve(1)]
            shared["kappa"] = log_kappa - sum(log_kappa) / len(log_kappa)
        p = dataclasses.replace(self.constants, **shared)
        balanced = balanced_state(p, values["susceptible"], self.birth_rate, 1.0, dt)
        latent, infectious = (years_in_class(days, dt) for days in (p.latent_days, p.infectious_days))

        usual = self.usual.reshape(-1, *[1] * (theta.ndim - 1))
        prevalence = usual * (infectious / values["reporting"]) + p.omega * balanced.I_HZ
        level = jnp.log(usual) - log_positive(WEEKS * values["reporting"] * values["susceptible"])
        transmission = theta[self.layout.curve(0)] + level - p.alpha * log_positive(prevalence)

        # The cap keeps a wild first count from filling more than the population.
        incidence = values["initial_cases"] * self.first / self.reporting(theta, 0.0)[0]
        incidence = jnp.minimum(incidence, balanced.L1 / (2 * (latent + infectious)))
        exposed, ill = incidence * latent, incidence * infectious
        start = balanced._replace(
            E=exposed, I_VZ=ill, L1=balanced.L1 + balanced.E + balanced.I_VZ - exposed - ill
        )
        return dataclasses.replace(p, transmission=transmission), start

    def reporting(self, theta: Array, elapsed: Scalar) -> list[Array]:
        """The share reported of each series. Its coordinate is the mean over the fitted period."""
        values, rates = self.layout.scalars(theta), []
        for prefix in PREFIXES[: self.layout.series]:
            growth = values[f"{prefix}reporting_growth"]
            first = 2 * values[f"{prefix}reporting"] / (1 + growth)
            line = first + (first * growth - first) * elapsed
            rates.append(jnp.maximum(line, _LEAST_REPORTING * jnp.minimum(first, first * growth)))
        return rates

    def overdispersion(self, theta: Array) -> list[Array]:
        values = self.layout.scalars(theta)
        return [values[f"{prefix}overdispersion"] for prefix in PREFIXES[: self.layout.series]]

    def initial(self, theta: Array, key: PRNGKeyArray | None, particles: int) -> State:
        return State(
            *(jnp.broadcast_to(share * self.population, particles) for share in self.decode(theta)[1])
        )

    def advance(
        self, theta: Array, state: State, inputs: Inputs, key: PRNGKeyArray | None
    ) -> tuple[State, Array]:
        """One period. Without a key there is no noise."""
        parameters, dt = self.decode(theta)[0], 1 / self.steps
        shape = (len(inputs.births), len(state.S))
        noise = jnp.ones(shape) if key is None else gamma_noise(key, noise_per_step(parameters, dt), shape)

        def one_step(
            carry: tuple[State, list[Array]], now: tuple[Array, ...]
        ) -> tuple[tuple[State, list[Array]], None]:
            births, basis, epsilon = now
            after, flows = step(parameters, carry[0], Forcing(dt, births, basis, basis), epsilon)
            cases = [flows.varicella, flows.zoster][: self.layout.series]
            return (after, [total + new for total, new in zip(carry[1], cases, strict=True)]), None

        steps = inputs.births, inputs.basis, noise
        # Unrolling speeds a filter up. It slows gradients, and walking parameters, whose decoding it repeats.
        none = [jnp.zeros_like(state.S)] * self.layout.series
        state, cases = jax.lax.scan(
            one_step, (state, none), steps, unroll=key is not None and theta.ndim == 1
        )[0]
        rates = self.reporting(theta, inputs.elapsed)
        return state, jnp.stack(
            [new * (rate * inputs.exposure) for new, rate in zip(cases, rates, strict=True)]
        )

    def log_density(self, theta: Array, predicted: Array, observed: Array) -> Array:
        overdispersion = jnp.stack(self.overdispersion(theta)).reshape(len(predicted), -1)
        return count_log_likelihood(observed, predicted, overdispersion**2, FAST_MATHS)

    def skeleton(self, theta: Array) -> Array:
        """The expected reports without noise, (period, series)."""
        return jax.lax.scan(
            lambda state, inputs: self.advance(theta, state, inputs, None),
            self.initial(theta, None, 1),
            self.inputs,
        )[1][..., 0]
