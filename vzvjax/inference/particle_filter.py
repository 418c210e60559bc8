"""The bootstrap particle filter, with systematic resampling."""

from functools import partial
from typing import NamedTuple, Protocol, TypeAlias

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float, PRNGKeyArray, PyTree

from vzvjax.core.ages import FloatArray
from vzvjax.core.batching import map_batch

Particles: TypeAlias = PyTree[Float[Array, "... particle"]]
# The inputs and the counts of one time.
Observation: TypeAlias = tuple[PyTree[Array], Float[Array, " series"]]


class StateSpaceModel(Protocol):
    """A pytree, such as an equinox module, so that new data compile nothing.

    Its methods work on all particles at once, which are the last axis of every array. `theta` is
    (coordinate,) in a filter, and (coordinate, particle) in iterated filtering.
    """

    @property
    def observations(self) -> Float[Array, "time series"]:
        """NaN stands for what is missing."""

    @property
    def inputs(self) -> PyTree[Array]:
        """A pytree whose first axis is the time. `advance` gets one row."""

    def initial(self, theta: Array, key: PRNGKeyArray, particles: int) -> Particles: ...

    def advance(
        self, theta: Array, state: Particles, inputs: PyTree[Array], key: PRNGKeyArray
    ) -> tuple[Particles, Array]:
        """The state at the next observation, and what it predicts, (series, particle)."""

    def log_density(self, theta: Array, predicted: Array, observed: Array) -> Array:
        """(series, particle). `observed` is (series, 1), and never NaN."""


class Filtered(NamedTuple):
    """By time. From a collapse, when no particle can explain an observation, `log_likelihoods` has -inf."""

    log_likelihoods: Float[Array, "*replicate time"]  # of each observation, given those before it
    effective: Float[Array, "*replicate time"]  # the effective number of particles
    predicted: Float[Array, "*replicate time series particle"]  # from the observations before it


class Estimate(NamedTuple):
    log_likelihood: float
    se: float


def systematic_resample(weights: Array, key: PRNGKeyArray) -> Array:
    """Each new particle's ancestor. Counting offspring takes linear time, where a search would not."""
    count = len(weights)
    cumulative = jnp.cumsum(weights)
    ends = jnp.ceil(cumulative * (count / cumulative[-1]) - jax.random.uniform(key)).astype(jnp.int32)
    return jnp.cumsum(jnp.zeros(count, jnp.int32).at[ends[:-1]].add(1, mode="drop"))


def assimilate(
    model: StateSpaceModel, theta: Array, state: Particles, row: Observation, key: PRNGKeyArray
) -> tuple[Particles, Array, Filtered]:
    """Advance to one observation and resample. Returns the new state, the ancestors and the record."""
    inputs, observed = row[0], row[1][:, None]
    moving, resampling = jax.random.split(key)
    state, predicted = model.advance(theta, state, inputs, moving)
    is_missing = jnp.isnan(observed)
    densities = model.log_density(theta, predicted, jnp.where(is_missing, 0.0, observed))
    log_weights = sum(jnp.where(is_missing, 0.0, densities))
    log_weights = jnp.where(jnp.isnan(log_weights), -jnp.inf, log_weights)

    top = jnp.max(log_weights)
    is_alive = jnp.isfinite(top)
    weights = jnp.where(is_alive, jnp.exp(log_weights - top), 1.0)
    total = weights.sum()
    record = Filtered(
        top + jnp.log(total / len(weights)), is_alive * total**2 / (weights**2).sum(), predicted
    )
    ancestors = systematic_resample(weights, resampling)
    return jax.tree.map(partial(inherit, ancestors), state), ancestors, record


def inherit(ancestors: Array, values: Array) -> Array:
    return jnp.take(values, ancestors, axis=-1, mode="clip")


@jax.jit(static_argnames=("particles", "kept"))
def particle_filter(
    model: StateSpaceModel, theta: Array, key: PRNGKeyArray, *, particles: int, kept: int = 0
) -> Filtered:
    """The sum of `log_likelihoods` is the logarithm of an unbiased estimate of the likelihood.

    The predictions of `kept` evenly spaced particles are returned.
    """
    keys = jax.random.split(key, len(model.observations) + 1)

    def observe(state: Particles, now: tuple[Observation, PRNGKeyArray]) -> tuple[Particles, Filtered]:
        state, _, record = assimilate(model, theta, state, *now)
        return state, record._replace(predicted=record.predicted[:, :: particles // max(kept, 1)][:, :kept])

    rows = (model.inputs, model.observations), keys[1:]
    return jax.lax.scan(observe, model.initial(theta, keys[0], particles), rows)[1]


@jax.jit(static_argnames=("particles", "kept", "vectorise"))
def replicate_filter(
    model: StateSpaceModel,
    theta: Array,
    keys: PRNGKeyArray,
    *,
    particles: int,
    kept: int = 0,
    vectorise: bool = False,
) -> Filtered:
    """An independent filter for each key, along a new first axis."""
    one = partial(particle_filter, model, theta, particles=particles, kept=kept)
    return map_batch(one, keys, vectorise=vectorise)


def pool_replicates(log_likelihoods: FloatArray) -> Estimate:
    """The logarithm of the mean likelihood of two or more filters, and its jackknife standard error."""
    count = len(log_likelihoods)
    pooled = np.logaddexp.reduce(log_likelihoods) - np.log(count)
    without = np.logaddexp.reduce(np.where(np.eye(count, dtype=bool), -np.inf, log_likelihoods), axis=1)
    se = np.sqrt((count - 1) * without.var()) if np.isfinite(without).all() else np.inf
    return Estimate(float(pooled), float(se))
