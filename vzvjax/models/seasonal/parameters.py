"""The model's parameters, their ranges, and Bakker's values."""

import dataclasses
import math
from collections.abc import Sequence

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Float

from vzvjax.core.errors import InputError, check_choice
from vzvjax.models.seasonal.seasons import FEWEST_SPLINES, MOST_SPLINES, year_basis

WEEKS = 52
DAYS = 7.0 * WEEKS

Scalar = Float[Array, ""]
Coefficients = Float[Array, " spline"]

CURVES = ("transmission", "kappa")

_SHARE, _DAYS, _COEFFICIENT = (0.0, 1.0), (1.0, 30.0), (-20.0, 20.0)
RANGES = {
    "transmission": _COEFFICIENT,
    "transmission_scale": (0.0, 1000.0),
    "alpha": (0.1, 1.5),
    "omega": (0.0, 10.0),
    "noise": _SHARE,
    "kappa": _COEFFICIENT,
    "reactivation_years": (0.1, 10_000.0),
    "boosting": (0.0, 1e6),
    "latent_days": _DAYS,
    "infectious_days": _DAYS,
    "lifespan": (10.0, 1000.0),
    "varicella_take": _SHARE,
    "varicella_duration": (0.01, math.inf),
    "zoster_efficacy": _SHARE,
    "zoster_duration": (0.01, math.inf),
}


class Parameters(eqx.Module):
    """Bakker's symbols stand beside the names. Durations are means, in years unless they say days."""

    transmission: Coefficients  # of log beta, a rate a week
    transmission_scale: Scalar  # a factor on beta
    alpha: Scalar  # the mixing exponent
    omega: Scalar  # how infectious shingles is, against chickenpox
    noise: Scalar  # beta_SD: the standard deviation of epsilon over a week
    kappa: Coefficients  # of log kappa, the seasonal factor on reactivation
    reactivation_years: Scalar  # 1 / iota
    boosting: Scalar | None  # k, in psi = exp(-k I_VZ / N). None is 0, and saves the arithmetic.
    latent_days: Scalar  # 1 / phi
    infectious_days: Scalar  # 1 / gamma, also of shingles
    lifespan: Scalar  # 1 / delta
    varicella_take: Scalar  # tau, over the coverage
    varicella_duration: Scalar  # 1 / xi
    zoster_efficacy: Scalar  # chi, over the coverage
    zoster_duration: Scalar  # 1 / sigma

    def replace(self, **values: ArrayLike | Sequence[float]) -> "Parameters":
        """A copy with these values, which may be traced. One number makes a seasonal curve flat."""
        # Concrete values stay in NumPy, so that setting up a study compiles nothing.
        xp = jnp if any(isinstance(leaf, jax.core.Tracer) for leaf in jax.tree.leaves(values)) else np
        changed = {}
        for name, given in values.items():
            check_choice("parameter", name, RANGES)
            value = xp.asarray(given, float)
            if name in CURVES and not value.ndim:
                value = xp.full(len(getattr(self, name)), value)
            _check_shape(name, value.shape)
            changed[name] = value
        return dataclasses.replace(self, **changed)

    def with_scaled_kappa(self) -> "Parameters":
        """`kappa` scaled to a yearly mean of 1, so that shingles comes after `reactivation_years`."""
        curve = jnp.exp(year_basis(WEEKS, len(self.kappa)) @ self.kappa)
        return self.replace(kappa=self.kappa - jnp.log(curve.mean()))


def _check_shape(name: str, shape: tuple[int, ...]) -> None:
    if name not in CURVES and shape:
        raise InputError(f"{name} has {math.prod(shape)} values, but it must be one number.")
    if name in CURVES and (len(shape) != 1 or not FEWEST_SPLINES <= shape[0] <= MOST_SPLINES):
        raise InputError(
            f"{name} has {math.prod(shape)} values, but it must be one number, "
            f"or a list of {FEWEST_SPLINES} to {MOST_SPLINES} spline coefficients."
        )


def bakker2022() -> Parameters:
    """Bakker et al. 2022, Table S1 of the supplement, but for the values marked otherwise."""
    values = {
        "transmission": [4.15, 3.40, 0.94, 1.85, 2.30, 1.56],
        "transmission_scale": 0.034,  # calibrated: not printed
        "alpha": 0.885,  # calibrated: not printed
        "omega": 0.001,  # assumed: not printed
        "noise": 0.24,
        "kappa": [1.93, 2.47, 2.46, 2.83, 2.41, 2.22],
        "reactivation_years": 60.0,
        "boosting": 0.0,
        "latent_days": 14.0,
        "infectious_days": 7.0,
        "lifespan": 73.0,
        "varicella_take": 1.0,
        "varicella_duration": 20.0,
        "zoster_efficacy": 1.0,
        "zoster_duration": 5.0,
    }
    return Parameters(**{name: np.asarray(value) for name, value in values.items()})
