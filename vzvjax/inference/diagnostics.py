"""Rank-normalised R-hat and effective sample sizes (Vehtari et al. 2021, Bayesian Analysis 16:667), by ArviZ.

ArviZ calls chains that stand still undefined, or perfect. Here they get the worst marks.
"""

from typing import TypeAlias

import numpy as np
from arviz_stats.base import array_stats
from jaxtyping import Float

Draws: TypeAlias = Float[np.ndarray, "chain draw quantity"]
ByQuantity: TypeAlias = Float[np.ndarray, " quantity"]

# A summary must hold a finite number.
_NEVER_MOVED = 99.0


def rhat(draws: Draws) -> ByQuantity:
    """The larger of split R-hat on the ranks and on the ranks of the distance from the median."""
    # ArviZ needs two chains, so a single chain's halves stand in for them.
    half = draws.shape[1] // 2
    chains = draws if len(draws) > 1 else np.concatenate([draws[:, :half], draws[:, -half:]])
    with np.errstate(all="ignore"):
        return np.fmin(array_stats.rhat(chains, chain_axis=0, draw_axis=1), _NEVER_MOVED)


def bulk_ess(draws: Draws) -> ByQuantity:
    return _ess(draws, "bulk")


def tail_ess(draws: Draws) -> ByQuantity:
    """The smaller of the effective sample sizes of the 5% and the 95% quantile."""
    return _ess(draws, "tail", (0.05, 0.95))


def _ess(draws: Draws, method: str, quantiles: tuple[float, float] | None = None) -> ByQuantity:
    with np.errstate(all="ignore"):
        sizes = array_stats.ess(draws, chain_axis=0, draw_axis=1, method=method, prob=quantiles)
    return np.where((np.ptp(draws, axis=(0, 1)) > 0) & np.isfinite(sizes), sizes, 1.0)
