"""Whole years of steps."""

import jax
import jax.numpy as jnp
from jaxtyping import PRNGKeyArray

from vzvjax.models.seasonal.dynamics import Flows, Forcing, State, noise_per_step, step
from vzvjax.models.seasonal.noise import gamma_noise
from vzvjax.models.seasonal.parameters import Parameters, Scalar
from vzvjax.models.seasonal.seasons import year_basis


def advance_year(
    parameters: Parameters,
    state: State,
    steps: int,
    key: PRNGKeyArray | None,
    migration: Scalar = 0.0,
    **forcing: jax.Array,
) -> tuple[State, Flows]:
    """The state a year on, and the flows of each step. `forcing` holds for all of its steps."""
    dt = 1 / steps
    arrivals = jnp.exp(migration * dt)
    noise = jnp.ones(steps) if key is None else gamma_noise(key, noise_per_step(parameters, dt), (steps,))
    bases = [year_basis(steps, len(curve)) for curve in (parameters.transmission, parameters.kappa)]

    def advance(state: State, now: tuple[jax.Array, ...]) -> tuple[State, Flows]:
        epsilon, transmission_basis, kappa_basis = now
        given = Forcing(dt, transmission_basis=transmission_basis, kappa_basis=kappa_basis, **forcing)
        return step(parameters, State(*(people * arrivals for people in state)), given, epsilon)

    return jax.lax.scan(advance, state, (noise, *bases))
