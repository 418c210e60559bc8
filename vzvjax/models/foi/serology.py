"""The share of people with antibodies under a force of infection, and the likelihood of a survey."""

import math

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Float, Int

from vzvjax.core.ages import AGES, EXPOSURE, MAX_AGE, N_AGES, FloatArray

PROTECTED_YEARS = 1 - EXPOSURE[0]

# Keeps the likelihood and its gradient finite where the model allows no infection at all.
_SMALLEST_SHARE = 1e-100


class Survey(eqx.Module):
    """Serology. The seroprevalence of a row is a weighted mean over one or more exact ages, its points."""

    ages: Float[Array, " point"]
    weights: Float[Array, " point"]
    rows: Int[Array, " point"]
    positive: Float[Array, " row"]
    tested: Float[Array, " row"]
    log_coefficients: Float[Array, " row"]

    @classmethod
    def from_bands(
        cls,
        lower: ArrayLike,
        upper: ArrayLike,
        positive: ArrayLike,
        tested: ArrayLike,
        counts: ArrayLike | None = None,
    ) -> "Survey":
        """Rows for the ages `lower <= age < upper`, or for an exact age where the two are equal.

        Each one-year class in a row stands for its midpoint, and weighs as its `counts` of people.
        """
        start = np.maximum(np.asarray(lower, float)[:, None], AGES)
        end = np.minimum(np.asarray(upper, float)[:, None], AGES + 1)
        is_exact = np.equal(lower, upper)[:, None]
        own_class = np.minimum(np.floor(lower), MAX_AGE)[:, None] == AGES
        years = np.where(is_exact, own_class, np.maximum(end - start, 0))
        people = years * (1.0 if counts is None else np.asarray(counts))
        people = np.where(people.sum(axis=1, keepdims=True) > 0, people, years)
        weights = people / people.sum(axis=1, keepdims=True)
        rows, classes = np.nonzero(weights)
        positive, tested = np.asarray(positive, float), np.asarray(tested, float)
        log_coefficients = log_binomial_coefficients(positive, tested)
        ages = (start + end)[rows, classes] / 2
        return cls(*jax.device_put((ages, weights[rows, classes], rows, positive, tested, log_coefficients)))


def log_binomial_coefficients(positive: FloatArray, tested: FloatArray) -> FloatArray:
    log_gamma = np.vectorize(math.lgamma)
    return log_gamma(tested + 1) - log_gamma(positive + 1) - log_gamma(tested - positive + 1)


def ever_infected(force: Float[Array, " age"], ages: ArrayLike) -> Float[Array, " point"]:
    """The share of a cohort that has had chickenpox by each exact age."""
    return -jnp.expm1(-_cumulative_hazard(force, ages))


def seroprevalence(force: Float[Array, " age"], survey: Survey) -> Float[Array, " row"]:
    return _mean_by_row(ever_infected(force, survey.ages), survey)


def log_likelihood(force: Float[Array, " age"], survey: Survey) -> Float[Array, ""]:
    """The binomial log-likelihood, with its coefficients."""
    return log_likelihood_of_shares(log_shares(force, survey), survey)


def log_shares(force: Float[Array, " age"], survey: Survey) -> Float[Array, "2 row"]:
    """The logarithms of the shares immune and susceptible. One minus the other would round to zero."""
    hazard = _cumulative_hazard(force, survey.ages)
    shares = jnp.stack([-jnp.expm1(-hazard), jnp.exp(-hazard)])
    return jnp.log(jnp.maximum(jax.vmap(_mean_by_row, (0, None))(shares, survey), _SMALLEST_SHARE))


def log_likelihood_of_shares(logs: Float[Array, "2 *batch row"], survey: Survey) -> Float[Array, "*batch"]:
    negative = survey.tested - survey.positive
    return jnp.sum(survey.log_coefficients + survey.positive * logs[0] + negative * logs[1], axis=-1)


def _cumulative_hazard(force: Float[Array, " age"], ages: ArrayLike) -> Float[Array, " point"]:
    force, ages = jnp.asarray(force), jnp.clip(jnp.asarray(ages, float), 0, N_AGES)
    classes = jnp.minimum(ages.astype(int), MAX_AGE)
    exposure = jnp.asarray(EXPOSURE)[classes]
    share_met = jnp.maximum(ages - classes - (1 - exposure), 0) / exposure
    return (np.tri(N_AGES, k=-1) @ force)[classes] + share_met * force[classes]


def _mean_by_row(values: Float[Array, " point"], survey: Survey) -> Float[Array, " row"]:
    return jax.ops.segment_sum(values * survey.weights, survey.rows, len(survey.tested))
