"""Iterated filtering (IF2): Ionides, Nguyen, Atchadé, Stoev and King 2015, PNAS 112:719."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, PRNGKeyArray

from vzvjax.core.ages import FloatArray
from vzvjax.core.batching import map_batch
from vzvjax.inference.particle_filter import Observation, Particles, StateSpaceModel, assimilate, inherit

_WORD = 32
# Enough particles for a mean that is then averaged over all observations.
_SAMPLED = 50


class Walk(NamedTuple):
    """The random walk of each coordinate in the first iteration. With both at 0 a coordinate is held."""

    jump: FloatArray  # its standard deviation before the first observation: only this moves the start
    drift: FloatArray  # the standard deviation that it adds up to over the whole series
    lower: FloatArray
    upper: FloatArray


class Climbed(NamedTuple):
    """By start. The traces have a row for each iteration."""

    estimate: FloatArray
    means: FloatArray
    log_likelihoods: FloatArray  # of the model with walking parameters, which is somewhat off the model's own


def iterated_filter(
    model: StateSpaceModel,
    starts: FloatArray,
    walk: Walk,
    keys: PRNGKeyArray,
    *,
    particles: int,
    iterations: int,
    cooling: float = 0.1,
    averaged: float = 0.25,
    vectorise: bool = False,
) -> Climbed:
    """Climb the likelihood from each of `starts`, (start, coordinate), with a key each.

    The walk shrinks geometrically, to the share `cooling` in the last iteration. The estimate is the swarm's
    mean over the last share `averaged` of the iterations.
    """
    swarms = np.repeat(np.asarray(starts, dtype=float)[..., None], particles, axis=-1)
    rows = []
    for iteration, scale in enumerate(np.geomspace(1, cooling, iterations)):
        cooled = walk._replace(jump=scale * walk.jump, drift=scale * walk.drift)
        swarms, *row = sweep(model, swarms, cooled, keys, iteration, vectorise=vectorise)
        rows.append(jax.device_get(row))
    means, log_likelihoods = (np.stack(column, axis=1) for column in zip(*rows, strict=True))
    estimate = means[:, -max(1, round(averaged * iterations)) :].mean(axis=1)
    is_held = (walk.jump == 0) & (walk.drift == 0)
    return Climbed(
        np.where(is_held, starts, np.clip(estimate, walk.lower, walk.upper)), means, log_likelihoods
    )


@jax.jit(static_argnames="vectorise")
def sweep(
    model: StateSpaceModel, swarms: Array, walk: Walk, keys: PRNGKeyArray, iteration: int, *, vectorise: bool
) -> tuple[Array, Array, Array]:
    """One pass through the data for each swarm: the new swarms, their means and their log-likelihoods.

    A mean is over the whole pass: the swarm at its end leans towards the last observations.
    """
    times, stride = len(model.observations), max(1, swarms.shape[-1] // _SAMPLED)
    jump, drift, lower, upper = (jnp.asarray(each)[:, None] for each in walk)

    def observe(
        carry: tuple[Array, Particles], now: tuple[Observation, PRNGKeyArray]
    ) -> tuple[tuple[Array, Particles], tuple[Array, Array]]:
        (swarm, state), (row, keys) = carry, now
        swarm = jnp.clip(swarm + drift / np.sqrt(times) * _signs(keys[0], swarm.shape), lower, upper)
        state, ancestors, record = assimilate(model, swarm, state, row, keys[1])
        swarm = inherit(ancestors, swarm)
        return (swarm, state), (swarm[:, ::stride].mean(axis=1), record.log_likelihoods)

    def one(each: tuple[Array, PRNGKeyArray]) -> tuple[Array, Array, Array]:
        swarm, keys = each[0], jax.random.split(jax.random.fold_in(each[1], iteration), (times + 1, 2))
        swarm = jnp.clip(swarm + jump * jax.random.normal(keys[0, 0], swarm.shape), lower, upper)
        start = swarm, model.initial(swarm, keys[0, 1], swarm.shape[1])
        (swarm, _), (means, terms) = jax.lax.scan(
            observe, start, ((model.inputs, model.observations), keys[1:])
        )
        return swarm, means.mean(axis=0), terms.sum()

    return map_batch(one, (swarms, keys), vectorise=vectorise)


def _signs(key: PRNGKeyArray, shape: tuple[int, ...]) -> Array:
    """Steps of 1 or -1. Over a series they add up as normal steps do, and each costs one random bit."""
    coordinates, particles = shape
    words = jax.random.bits(key, (-(-coordinates // _WORD), 1, particles), jnp.uint32)
    bits = (words >> jnp.arange(_WORD, dtype=jnp.uint32)[:, None]) & 1
    return 2.0 * bits.reshape(-1, particles)[:coordinates].astype(float) - 1
