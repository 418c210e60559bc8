"""Leave-one-out cross-validation by Pareto-smoothed importance sampling (Vehtari et al. 2024, JMLR 25:72)."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np
from arviz_stats.base import array_stats
from jaxtyping import Float
from scipy.special import log_softmax, logsumexp

from vzvjax.core.ages import FloatArray

_EQUAL = 1e-9


class Loo(NamedTuple):
    """`elpd` is each observation's log predictive density; it is reliable where `pareto_k <= k_limit`."""

    elpd: FloatArray
    pareto_k: FloatArray
    k_limit: float
    effective_parameters: float

    @property
    def standard_error(self) -> float:
        return float(np.sqrt(len(self.elpd) * self.elpd.var()))


def psis_loo(log_likelihood: Float[np.ndarray, "draw observation"]) -> Loo:
    """ArviZ smooths each observation's weights."""
    draws = len(log_likelihood)
    log_weights, shapes = zip(*map(_smoothed, log_likelihood.T), strict=True)
    elpd = logsumexp(np.transpose(log_weights) + log_likelihood, axis=0)
    within_sample = logsumexp(log_likelihood, axis=0) - np.log(draws)
    k_limit = min(1 - 1 / np.log10(draws), 0.7)
    return Loo(elpd, np.array(shapes), float(k_limit), float((within_sample - elpd).sum()))


def _smoothed(log_likelihood: FloatArray) -> tuple[FloatArray, float]:
    """Normalised log weights, and the shape of the Pareto distribution that fits the largest."""
    # ArviZ raises if the largest weights are too few or all equal.
    with np.errstate(all="ignore"), suppress(ValueError):
        log_weights, shape = array_stats.psislw(log_likelihood)
        if np.isfinite(log_weights).all() and not np.isnan(shape):
            return log_weights, float(shape)
    # Equal weights need no smoothing. Otherwise a tail that cannot be fitted means that a few draws dominate.
    return log_softmax(-log_likelihood), 0.0 if np.ptp(log_likelihood) < _EQUAL else np.inf
