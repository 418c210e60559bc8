"""Logarithms that a CPU can vectorise.

XLA takes a float64 logarithm from the C library one number at a time, which slows all that is fused with it.
With `jnp.log` and `gammaln` in their place, iterated filtering takes 21% longer, and it is most of
`vzvjax seasonal fit`.
"""

import math
from functools import reduce

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

_MANTISSA_BITS = 52
_ROOT_HALF = int(np.float64(math.sqrt(0.5)).view(np.int64))
_ARTANH = tuple(2 / power for power in range(19, 0, -2))
_SHIFT = 6
_STIRLING = (1 / 1188, -1 / 1680, 1 / 1260, -1 / 360, 1 / 12)


@jax.custom_jvp
def log_positive(x: Float[Array, "*batch"]) -> Float[Array, "*batch"]:
    """The logarithm of a finite number of at least 1e-300, to the last digit or two."""
    x = jnp.asarray(x)
    if x.dtype != jnp.float64:
        return jnp.log(x)
    bits = jax.lax.bitcast_convert_type(x, jnp.int64)
    exponent = (bits - _ROOT_HALF) >> _MANTISSA_BITS
    near_one = jax.lax.bitcast_convert_type(bits - (exponent << _MANTISSA_BITS), jnp.float64)
    # log(m) = 2 artanh((m - 1) / (m + 1))
    ratio = (near_one - 1) / (near_one + 1)
    return exponent.astype(jnp.int32) * math.log(2) + ratio * _polynomial(_ARTANH, ratio**2)


log_positive.defjvps(lambda tangent, _, x: tangent / x)


def log_gamma(x: Float[Array, "*batch"]) -> Float[Array, "*batch"]:
    """Of a positive number, by Stirling's series a few whole steps further up."""
    shifted = x + _SHIFT
    inverse = 1 / shifted
    series = inverse * _polynomial(_STIRLING, inverse**2)
    steps = math.prod((x + step) * inverse for step in range(_SHIFT))
    return (
        (x - 0.5) * log_positive(shifted) - shifted + math.log(2 * math.pi) / 2 + series - log_positive(steps)
    )


def _polynomial(highest_first: tuple[float, ...], x: Array) -> Array:
    return reduce(lambda total, coefficient: total * x + coefficient, highest_first)
