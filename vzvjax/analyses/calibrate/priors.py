"""What is estimated, each with its prior.

Every unknown is a function of one standard normal coordinate, through its prior's quantiles. So the search
and the samplers meet one scale and no bounds, and a coordinate that still has a spread near 1 after the fit
is one that the data say little about.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from types import ModuleType

import numpy as np
from scipy.special import ndtr

from vzvjax.core.ages import FloatArray
from vzvjax.core.distributions import Distribution, parse_distribution
from vzvjax.core.errors import InputError, unknown

EDGE = 6.0
GRID = np.linspace(-EDGE, EDGE, 2401)
_LEAST_MASS = 0.05

# The default prior of a share has the weight of this many observations.
_SHARE_WEIGHT = 10
# Where the preset's value is 0, the default prior is half-normal with this scale.
_SCALE_FROM_ZERO = {"imports": 1e-3, "vaccine_strain": 0.5}
_SIGMAS = {"q": 0.5, "coverage": 0.15, "susceptibility": 0.5, "reactivation": 0.5}


@dataclass(frozen=True)
class Unknown:
    """`keys` are the names by which a user can give it a prior, the most particular first."""

    keys: tuple[str, ...]
    prior: Distribution
    limits: tuple[float, float]

    @property
    def name(self) -> str:
        return self.keys[0]

    def quantiles(self) -> FloatArray:
        """At each point of the grid of coordinates, with the prior cut off at its limits."""
        levels = ndtr(GRID)
        low, high = np.interp(self.limits, self.prior.quantile(levels), levels, left=0, right=1)
        if not high - low >= _LEAST_MASS:
            raise InputError(
                f"The prior for {self.name} is {self.prior}, but nearly all of it lies outside the values "
                f"that {self.name} can take, {self.limits[0]:g} to {self.limits[1]:g}."
            )
        return np.clip(self.prior.quantile(low + (high - low) * levels), *self.limits)


def default_prior(name: str, value: float, limits: tuple[float, float]) -> Distribution:
    """A weak prior for a parameter of the model, around the value that it would have been held at."""
    if name in _SIGMAS:
        return Distribution("lognormal", (_rounded(value), _SIGMAS[name]))
    if value == 0:
        return Distribution("halfnormal", (_SCALE_FROM_ZERO.get(name, 0.1),))
    if limits == (0, 1) and name not in _SCALE_FROM_ZERO:
        # The 1s put the mode at the value, and keep the density finite at both ends.
        return Distribution("beta", tuple(_rounded(1 + _SHARE_WEIGHT * each) for each in (value, 1 - value)))
    return Distribution("lognormal", (_rounded(value), 0.2 if name.endswith("_days") else 0.75))


def _rounded(value: float) -> float:
    return float(f"{value:.3g}")


def with_priors(unknowns: Sequence[Unknown], priors: Mapping[str, str]) -> list[Unknown]:
    """The same unknowns, with the user's priors in place of the defaults."""
    keys = dict.fromkeys(key for each in unknowns for key in each.keys)
    parsed = {}
    for key, text in priors.items():
        if key not in keys:
            raise InputError(f"{unknown('name in priors', key, keys)} Only what is estimated has a prior.")
        parsed[key] = parse_distribution(f"the prior for {key}", str(text))
    chosen = (next((parsed[key] for key in each.keys if key in parsed), each.prior) for each in unknowns)
    return [Unknown(each.keys, prior, each.limits) for each, prior in zip(unknowns, chosen, strict=True)]


def values_at(coordinates: FloatArray, quantiles: FloatArray, xp: ModuleType = np) -> FloatArray:
    """The unknowns' values at (..., coordinate), from their `quantiles` by (coordinate, grid)."""
    place = (xp.clip(coordinates, -EDGE, EDGE) + EDGE) / (GRID[1] - GRID[0])
    below = xp.clip(xp.nan_to_num(place).astype(int), 0, len(GRID) - 2)
    which, table = np.arange(len(quantiles)), xp.asarray(quantiles)
    low = table[which, below]
    return low + (place - below) * (table[which, below + 1] - low)
