"""Variant 6 in NumPy, fitted by SciPy's least_squares on deviance residuals, with its finite differences.

A year of age is solved in closed form for all ages at once, so only the cohort's recurrence is a loop.
The coordinates are vzvjax's own, which suit the search better than raw rates do.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import OptimizeResult, least_squares
from scipy.special import exprel, gammaln


def incidence(force: np.ndarray, waning: float, boosting: np.ndarray, reactivation: np.ndarray) -> np.ndarray:
    """Mean zoster incidence in each class: what a cohort loses from S, V and W during it."""
    leaving = boosting + reactivation
    gap = np.sqrt((waning - leaving) ** 2 + 4 * waning * boosting + 1e-24)
    slow = (waning + leaving - gap) / 2

    # f(M) = f(-slow) I + f[-slow, -fast] (M + slow I), for the decay and for the year's new infections.
    decay = np.exp(-slow)
    decay_slope = decay * exprel(-gap)
    inflow = decay * exprel(slow - force)
    inflow_slope = (inflow - np.exp(-force) * exprel(force - slow - gap)) / gap

    susceptible = np.exp(force - np.cumsum(force))
    maps = (
        decay + decay_slope * (slow - waning),
        decay_slope * boosting,
        decay_slope * waning,
        decay + decay_slope * (slow - leaving),
        force * susceptible * (inflow + inflow_slope * (slow - waning)),
        force * susceptible * inflow_slope * waning,
    )
    v = w = 0.0
    latent = [0.0]
    for vv, vw, wv, ww, new_v, new_w in np.column_stack(maps).tolist():
        v, w = vv * v + vw * w + new_v, wv * v + ww * w + new_w
        latent.append(v + w)
    return -susceptible * np.expm1(-force) - np.diff(latent)


@dataclass(frozen=True)
class Variant6:
    force: np.ndarray
    basis: np.ndarray
    shape: np.ndarray
    exposure: np.ndarray
    cases: np.ndarray

    def residuals(self, x: np.ndarray) -> np.ndarray:
        """Half the sum of their squares is the log-likelihood's distance from the saturated model's."""
        boosting = x[0] * self.force + 1e-2 * np.expm1(x[2])
        rates = incidence(
            self.force, 1e-3 * np.expm1(x[1]), boosting, self.shape * np.exp(self.basis @ x[3:])
        )
        expected = np.maximum(self.exposure @ rates, 1e-100)
        deviance = 2 * (expected - self.cases - self.cases * np.log(expected / self.cases))
        return np.sign(expected - self.cases) * np.sqrt(np.maximum(deviance, 0))

    def log_likelihood(self, x: np.ndarray) -> float:
        saturated = np.sum(self.cases * np.log(self.cases) - self.cases - gammaln(self.cases + 1))
        return float(saturated - np.sum(self.residuals(x) ** 2) / 2)

    def fit(self, start: np.ndarray, bounds: np.ndarray, **options: str | float) -> OptimizeResult:
        return least_squares(self.residuals, start, bounds=tuple(bounds.T), max_nfev=300, **options)
