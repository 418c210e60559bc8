"""Log-likelihoods of counts, with their constants. They take NumPy's arrays, or JAX's inside compiled code.

`dispersion` is always the negative binomial's alpha, in variance = mean + alpha mean^2.
"""

from collections.abc import Callable
from types import ModuleType
from typing import NamedTuple, TypeAlias

import jax
import jax.numpy as jnp
import jax.scipy.special
import numpy as np
from jaxtyping import Array, ArrayLike, Float

Values: TypeAlias = Float[Array, "..."] | Float[np.ndarray, "..."]

_TINY = 1e-300
_LEAST_DISPERSION = 1e-10
_STIRLING_FROM = 1e3


class Maths(NamedTuple):
    """The functions that a likelihood is computed with. A model with faster ones can pass its own."""

    arrays: ModuleType
    log: Callable[..., Values]
    log1p: Callable[..., Values]
    log_gamma: Callable[..., Values]


JAX_MATHS = Maths(jnp, jnp.log, jnp.log1p, jax.scipy.special.gammaln)


def _maths_for(*values: ArrayLike | None) -> Maths:
    """NumPy's for NumPy's arrays, because JAX would compile each operation before it ran."""
    if any(isinstance(value, jax.Array) for value in values):
        return JAX_MATHS
    from scipy.special import gammaln

    return Maths(np, np.log, np.log1p, gammaln)


def count_log_likelihood(
    count: ArrayLike, mean: ArrayLike, dispersion: ArrayLike | None = None, maths: Maths | None = None
) -> Values:
    """Poisson, or with a `dispersion` negative binomial. A mean of 0 allows only a count of 0."""
    maths = maths or _maths_for(count, mean, dispersion)
    xp = maths.arrays
    seen, expected = xp.asarray(count), xp.asarray(mean)
    is_positive = expected > _TINY
    log_mean = maths.log(xp.where(is_positive, expected, 1.0))
    terms = _count_terms(seen, expected, log_mean, dispersion, maths) - log_factorial(seen, maths)
    return xp.where(is_positive | ((seen == 0) & (expected >= 0)), terms, -xp.inf)


def count_kernel(count: ArrayLike, log_mean: ArrayLike, dispersion: ArrayLike | None = None) -> Values:
    """`count_log_likelihood` before `log_factorial(count)` is taken off, which a loop need do only once."""
    maths = _maths_for(count, log_mean, dispersion)
    xp = maths.arrays
    return _count_terms(xp.asarray(count), xp.exp(log_mean), xp.asarray(log_mean), dispersion, maths)


def log_factorial(count: ArrayLike, maths: Maths | None = None) -> Values:
    return (maths or _maths_for(count)).log_gamma(count + 1.0)


def binomial_log_likelihood(positive: ArrayLike, tested: ArrayLike, share: ArrayLike) -> Values:
    """Of `positive` among `tested`, when each is positive with the chance `share`."""
    maths = _maths_for(positive, tested, share)
    xp = maths.arrays
    yes, no, chance = xp.asarray(positive), xp.subtract(tested, positive), xp.asarray(share)
    ways = log_factorial(tested, maths) - log_factorial(yes, maths) - log_factorial(no, maths)
    return ways + yes * maths.log(xp.maximum(chance, _TINY)) + no * maths.log(xp.maximum(1 - chance, _TINY))


def draw_counts(
    random: np.random.Generator, mean: Float[np.ndarray, "..."], dispersion: ArrayLike | None = None
) -> np.ndarray:
    """Counts from the distribution of `count_log_likelihood`."""
    if dispersion is None:
        return random.poisson(mean)
    alpha = np.asarray(dispersion)
    return random.poisson(random.gamma(1 / alpha, alpha * mean))


def _count_terms(
    count: Values, mean: Values, log_mean: Values, dispersion: ArrayLike | None, maths: Maths
) -> Values:
    if dispersion is None:
        return count * log_mean - mean
    alpha = maths.arrays.asarray(dispersion) + _LEAST_DISPERSION
    size = 1 / alpha
    # Both are log gamma(count + size) - log gamma(size) - count log(size). Near the Poisson, where the size
    # is large, the direct form subtracts large numbers and loses its digits.
    direct = maths.log_gamma(count + size) - maths.log_gamma(size) + count * maths.log(alpha)
    stirling = (count + size - 0.5) * maths.log1p(alpha * count) - count + (1 / (count + size) - alpha) / 12
    ways = maths.arrays.where(size > _STIRLING_FROM, stirling, direct)
    return count * log_mean + (ways - (count + size) * maths.log1p(alpha * mean))
