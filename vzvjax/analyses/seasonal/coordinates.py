"""What is estimated, within which bounds, and in what coordinates."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float
from numpy.typing import NDArray

from vzvjax.analyses.seasonal.timeline import Timeline
from vzvjax.core.ages import FloatArray
from vzvjax.core.errors import InputError, check_choice, check_number
from vzvjax.models.seasonal import RANGES


class SearchRange(NamedTuple):
    """One estimated number. Its coordinate is its logarithm, or with a `unit`, a multiple of that."""

    allowed: tuple[float, float]  # for a value that the user holds
    unit: float | None = None


_RATE, _GROWTH, _DISPERSION = (1e-9, 1.0), (0.01, 100.0), (0.001, 10.0)
_CHICKENPOX = {
    "susceptible": SearchRange((0.001, 0.9)),
    "initial_cases": SearchRange((0.01, 100.0)),
    "alpha": SearchRange(RANGES["alpha"], unit=0.25),
    "omega": SearchRange(RANGES["omega"]),
    "noise": SearchRange(RANGES["noise"]),
    "reporting": SearchRange(_RATE),
    "reporting_growth": SearchRange(_GROWTH),
    "overdispersion": SearchRange(_DISPERSION),
}
_SHINGLES = {
    "boosting": SearchRange(RANGES["boosting"], unit=1000.0),
    "zoster_reporting": SearchRange((1e-9, 100.0)),
    "zoster_reporting_growth": SearchRange(_GROWTH),
    "zoster_overdispersion": SearchRange(_DISPERSION),
}
SCALARS = _CHICKENPOX | _SHINGLES
# Never estimated: counts say next to nothing about them.
CONSTANTS = ("latent_days", "infectious_days", "lifespan", "reactivation_years")
# What each series' parameters begin with.
PREFIXES = ("", "zoster_")

_TINY = 1e-12


@dataclass(frozen=True)
class SearchVector:
    """The scalars come first, then the coefficients of transmission, then with shingles those of kappa."""

    series: int
    splines: int

    @property
    def names(self) -> list[str]:
        return list(SCALARS if self.series == 2 else _CHICKENPOX)

    @property
    def size(self) -> int:
        return len(self.names) + self.series * self.splines

    def curve(self, series: int) -> slice:
        first = len(self.names) + series * self.splines
        return slice(first, first + self.splines)

    def scalars(self, theta: Float[Array, "coordinate ..."]) -> dict[str, Array]:
        return {name: from_coordinate(name, theta[index]) for index, name in enumerate(self.names)}

    def placed(self, vector: FloatArray, values: Mapping[str, float]) -> FloatArray:
        """A copy of `vector` with these entries, by name. Those of an absent series are skipped."""
        changed = np.array(vector, dtype=float)
        for index, name in enumerate(self.names):
            changed[index] = values.get(name, changed[index])
        return changed

    def at(self, theta: FloatArray, values: Mapping[str, float]) -> FloatArray:
        return self.placed(theta, {name: to_coordinate(name, value) for name, value in values.items()})


def from_coordinate(name: str, x: Array) -> Array:
    exp = np.exp if isinstance(x, np.ndarray | float) else jnp.exp
    return exp(x) if (unit := SCALARS[name].unit) is None else x * unit


def to_coordinate(name: str, value: float) -> float:
    return np.log(np.maximum(value, _TINY)) if (unit := SCALARS[name].unit) is None else value / unit


class Box(NamedTuple):
    """Equal bounds hold a coordinate."""

    lower: FloatArray
    upper: FloatArray

    @property
    def is_free(self) -> NDArray[np.bool_]:
        return self.lower < self.upper

    def holding(self, theta: FloatArray, held: NDArray[np.bool_]) -> "Box":
        return Box(np.where(held, theta, self.lower), np.where(held, theta, self.upper))


def checked_fixed(fixed: Mapping[str, float], layout: SearchVector) -> dict[str, float]:
    checked = {}
    for name, value in fixed.items():
        check_scalar("parameter to fix", name, layout, CONSTANTS)
        allowed = RANGES[name] if name in CONSTANTS else SCALARS[name].allowed
        checked[name] = check_number(f"The fixed {name}", value, *allowed)
    return checked


def check_scalar(what: str, name: str, layout: SearchVector, others: tuple[str, ...] = ()) -> None:
    check_choice(what, name, [*SCALARS, *others])
    if name not in (*layout.names, *others):
        raise InputError(f"{name} belongs to shingles, and only chickenpox is fitted. Leave it out.")


def search_box(timeline: Timeline, layout: SearchVector, held: Mapping[str, float]) -> Box:
    birth_rate, ratios = timeline.births[0] / timeline.population[0], timeline.cases_a_birth
    bounds = {
        # From 2 to 25 years of births, which is about the mean age at infection.
        "susceptible": (min(2 * birth_rate, 0.2), min(25 * birth_rate, 0.6)),
        "initial_cases": (0.05, 20.0),
        # Above 1, chickenpox explodes or dies out.
        "alpha": (0.5, 1.0),
        "omega": (0.001, 1.0),
        "noise": (0.005, 1.0),
        # Nearly everyone is infected once, so infections are within a factor of the births.
        "reporting": (min(ratios[0] / 1.5, 0.9), min(2 * ratios[0], 1.0)),
        "boosting": (0.0, 20_000.0),
        "zoster_reporting": (ratios[-1] / 10, ratios[-1] * 100),
    }
    for prefix in PREFIXES:
        bounds |= {f"{prefix}reporting_growth": _GROWTH, f"{prefix}overdispersion": (0.005, 5.0)}
    bounds |= {name: (value, value) for name, value in held.items() if name in SCALARS}
    ends = [{name: pair[side] for name, pair in bounds.items()} for side in (0, 1)]
    return Box(layout.at(np.full(layout.size, -8.0), ends[0]), layout.at(np.full(layout.size, 8.0), ends[1]))
