"""Coordinates in which the posterior's sharpest ridge is straight.

Counts fix reporting x cases far better than either, so the posterior is a thin, bent sheet that no normal
approximation covers. Here each reporting coordinate is measured from the value that would keep its rows'
total as at the mode. That shift depends on the other coordinates alone, so it leaves densities unchanged.
"""

from collections.abc import Callable
from types import ModuleType
from typing import NamedTuple

import numpy as np

from vzvjax.analyses.calibrate.mode import Mode
from vzvjax.analyses.calibrate.posterior import Posterior
from vzvjax.analyses.calibrate.priors import GRID, values_at
from vzvjax.analyses.calibrate.reporting import Reporting
from vzvjax.core.ages import FloatArray

_STEP = 1e-4
# The background's share of a total is made to level off below 1, so that the shift stays smooth.
_SHARPNESS = 8


class Ridge(NamedTuple):
    """A `share` is one of the unknowns that `reporting` has."""

    reporting: Reporting
    quantiles: FloatArray  # (coordinate, grid)
    own_quantiles: FloatArray  # (share, grid)
    weights: FloatArray  # (row, share): what each row counts for in its total
    totals: FloatArray  # (share,)
    strengths: FloatArray  # (share, coordinate): how far each is shifted, at its own coordinate

    @classmethod
    def of(cls, posterior: Posterior, mode: Mode) -> "Ridge":
        reporting, size = posterior.reporting, len(posterior.unknowns)
        by_row = reporting.places["reporting"]
        places = np.intersect1d(by_row[reporting.counts], np.arange(size))
        mean, dispersion = posterior.expected(mode.optimum.x, mode.parts)
        is_fitted = np.isin(np.arange(len(by_row)), reporting.counts)
        weights = (by_row[:, None] == places) * (is_fitted / (1 + dispersion * mean))[:, None]
        # Where the prior says more of reporting than the counts do, there is no ridge to follow.
        strengths = np.diag(1 - 1 / np.diag(np.linalg.inv(mode.covariance)))[places]
        return cls(
            reporting, posterior.quantiles, posterior.quantiles[places], weights, mean @ weights, strengths
        )

    def shift(self, points: FloatArray, parts: FloatArray, xp: ModuleType = np) -> FloatArray:
        """What to add to straightened coordinates for the posterior's own. The model's are not shifted."""
        if not len(self.totals):
            return 0 * points
        values = values_at(points, self.quantiles, xp)
        left = 1 - self.reporting.background(values, xp) @ self.weights / self.totals
        room = self.totals * xp.logaddexp(0, _SHARPNESS * left) / _SHARPNESS
        # A failed run has no density, but its coordinates must stay numbers.
        parts = xp.where(parts > 0, parts, 0.0)
        needed = room / (self.reporting.reportable(values, parts, xp) @ self.weights + 1e-12)
        centres = [xp.interp(needed[..., at], table, GRID) for at, table in enumerate(self.own_quantiles)]
        return xp.stack(centres, axis=-1) @ self.strengths

    def straightened(
        self, mode: Mode, parts_at: Callable[[FloatArray], FloatArray]
    ) -> tuple[FloatArray, FloatArray]:
        """A mode's Laplace approximation in these coordinates."""
        size = len(mode.covariance)
        near = mode.optimum.x + _STEP * np.eye(1 + size, size, k=-1)
        straight = near - self.shift(near, parts_at(near))
        slopes = (straight[1:] - straight[0]) / _STEP
        return straight[0], slopes.T @ mode.covariance @ slopes
