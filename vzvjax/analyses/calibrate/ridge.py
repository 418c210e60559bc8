"""Coordinates in which the posterior's sharpest ridge is straight.

Counts fix reporting x cases far better than either, so the posterior is a thin, bent sheet that no normal
approximation covers. Here each reporting coordinate is measured from the value that would keep its rows'
total as at the mode. That shift depends on the other coordinates alone, so it leaves densities unchanged.
"""

from collections.abc import Callable

import numpy as np

from vzvjax.analyses.calibrate.mode import Mode
from vzvjax.analyses.calibrate.posterior import Posterior
from vzvjax.analyses.calibrate.priors import GRID
from vzvjax.core.ages import FloatArray

_STEP = 1e-4
_LEAST_OF_TOTAL = 0.02


class Ridge:
    """`parts_at` stands in for the model."""

    def __init__(
        self, posterior: Posterior, mode: Mode, parts_at: Callable[[FloatArray], FloatArray]
    ) -> None:
        self._posterior, self._parts_at, reporting = posterior, parts_at, posterior.reporting
        places = reporting.places["reporting"]
        self._places = np.unique(places[reporting.counts])
        self._places = self._places[self._places < len(posterior.unknowns)]
        mean, dispersion = posterior.expected(mode.optimum.x, mode.parts)
        is_fitted = np.isin(np.arange(len(places)), reporting.counts)
        # (row, reporting coordinate): what each row counts for in its total.
        self._weights = (places[:, None] == self._places) * (is_fitted / (1 + dispersion * mean))[:, None]
        self._totals = mean @ self._weights
        # Where the prior says more of reporting than the counts do, there is no ridge to follow.
        self._strength = 1 - 1 / np.diag(np.linalg.inv(mode.covariance))[self._places]

    def points(self, straight: FloatArray, parts: FloatArray) -> FloatArray:
        """The posterior's own coordinates. The model's are the same in both."""
        return straight + self._shift(straight, parts)

    def log_density(self, straight: FloatArray) -> FloatArray:
        """With the stand-in."""
        parts = self._parts_at(straight)
        return self._posterior.log_density(self.points(straight, parts), parts)

    def straightened(self, mode: Mode) -> tuple[FloatArray, FloatArray]:
        """A mode's Laplace approximation in these coordinates."""
        size = len(mode.covariance)
        near = mode.optimum.x + _STEP * np.eye(1 + size, size, k=-1)
        straight = near - self._shift(near, self._parts_at(near))
        slopes = (straight[1:] - straight[0]) / _STEP
        return straight[0], slopes.T @ mode.covariance @ slopes

    def _shift(self, points: FloatArray, parts: FloatArray) -> FloatArray:
        posterior, shift = self._posterior, np.zeros_like(points)
        values, reporting = posterior.values(points), posterior.reporting
        room = self._totals - reporting.background(values) @ self._weights
        cases = reporting.reportable(values, np.maximum(parts, 0)) @ self._weights
        needed = np.maximum(room, _LEAST_OF_TOTAL * self._totals) / np.maximum(cases, 1e-12)
        for place, strength, each in zip(self._places, self._strength, needed.T, strict=True):
            shift[:, place] = strength * np.interp(each, posterior.quantiles[place], GRID)
        return shift
