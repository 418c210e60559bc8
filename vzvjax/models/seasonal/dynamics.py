"""One step of the eight classes: Bakker's Eqs. 1 to 21."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jaxtyping import Array, Float

from vzvjax.models.seasonal.parameters import DAYS, WEEKS, Coefficients, Parameters, Scalar
from vzvjax.models.seasonal.seasons import spline_value
from vzvjax.numerics.logarithms import log_positive

ByParticle = Float[Array, "*particle"]
People = ByParticle

# Keeps the power of the prevalence, and its gradient, finite when nobody is infectious.
_LEAST_PREVALENCE = 1e-100


class State(NamedTuple):
    """Numbers of people. Each may have an axis of particles."""

    S: People  # susceptible
    E: People  # exposed
    I_VZ: People  # with chickenpox
    L1: People  # carrying the virus
    I_HZ: People  # with shingles
    L2: People  # recovered from shingles
    V_VZ: People  # vaccinated against chickenpox
    V_HZ: People  # vaccinated against shingles


class Forcing(NamedTuple):
    """What is given from outside for one step."""

    dt: Scalar  # its length in years
    births: Scalar  # mu, in this step
    transmission_basis: Coefficients  # `periodic_basis` in its middle
    kappa_basis: Coefficients
    varicella_coverage: Scalar = 0.0
    zoster_coverage: Scalar = 0.0
    mortality: Scalar = 1.0  # the death rate, as a multiple of 1 / lifespan


class Flows(NamedTuple):
    """New cases and doses."""

    varicella: People
    zoster: People
    varicella_doses: People
    zoster_doses: People


@jax.jit
def step(
    parameters: Parameters, state: State, forcing: Forcing, epsilon: ByParticle = 1.0
) -> tuple[State, Flows]:
    """Advance by `forcing.dt`. `epsilon` is the gamma noise on the force of infection, and 1 is no noise."""
    p, (S, E, I_VZ, L1, I_HZ, L2, V_VZ, V_HZ) = parameters, state
    delta = forcing.mortality / p.lifespan

    def leave(people: People, rate: ByParticle) -> tuple[People, People]:
        """Those who stay, and those who move on at a yearly `rate`, which competes with death."""
        staying = jnp.exp(-(rate + delta) * forcing.dt)
        return people * staying, people * ((1 - staying) * rate / (rate + delta))

    per_person = 1 / sum(state)
    prevalence = jnp.maximum((I_VZ + p.omega * I_HZ) * per_person, _LEAST_PREVALENCE)
    log_beta = spline_value(forcing.transmission_basis, p.transmission)
    force = WEEKS * p.transmission_scale * jnp.exp(log_beta + p.alpha * log_positive(prevalence)) * epsilon
    log_psi = 0.0 if p.boosting is None else -p.boosting * I_VZ * per_person
    kappa_psi = jnp.exp(spline_value(forcing.kappa_basis, p.kappa) + log_psi)
    tau, chi = p.varicella_take * forcing.varicella_coverage, p.zoster_efficacy * forcing.zoster_coverage

    S, infected = leave(S, force)
    E, varicella = leave(E, DAYS / p.latent_days)
    I_VZ, recovered = leave(I_VZ, DAYS / p.infectious_days)
    L1, zoster = leave(L1, kappa_psi / p.reactivation_years)
    I_HZ, healed = leave(I_HZ, DAYS / p.infectious_days)
    V_VZ, varicella_waned = leave(V_VZ, 1 / p.varicella_duration)
    V_HZ, zoster_waned = leave(V_HZ, 1 / p.zoster_duration)
    offered = recovered + varicella_waned + zoster_waned

    after = State(
        S=S + (1 - tau) * forcing.births,
        E=E + infected,
        I_VZ=I_VZ + varicella,
        L1=L1 + (1 - chi) * offered,
        I_HZ=I_HZ + zoster,
        L2=L2 * jnp.exp(-delta * forcing.dt) + healed,
        V_VZ=V_VZ + tau * forcing.births,
        V_HZ=V_HZ + chi * offered,
    )
    doses = forcing.varicella_coverage * forcing.births, forcing.zoster_coverage * offered
    return after, Flows(varicella, zoster, *doses)


def noise_per_step(parameters: Parameters, dt: Scalar) -> ByParticle:
    """The standard deviation of `epsilon`. As in white noise, its variance falls with the step's length."""
    return parameters.noise / jnp.sqrt(WEEKS * dt)


def years_in_class(days: Scalar, dt: Scalar) -> ByParticle:
    """The mean stay in a short-lived class, which whole steps make longer than `days`."""
    return -dt / jnp.expm1(-DAYS / days * dt)
