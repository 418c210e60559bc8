"""The posterior density, in two halves: the slow run of the model, and the quick step from it to the data.

Coordinates are those of `priors`. The model's come first, and then those of reporting.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vzvjax.analyses.calibrate.model import HistoryModel
from vzvjax.analyses.calibrate.priors import Unknown, values_at
from vzvjax.analyses.calibrate.reporting import Reporting
from vzvjax.analyses.calibrate.rows import Cells
from vzvjax.core.ages import FloatArray
from vzvjax.inference.scoring import Local

_STEP = 1e-4
_TINY = 1e-12


@dataclass(frozen=True)
class Posterior:
    """It is pickled to reach a cluster's workers. `parts` are always those of `Reporting.expected`."""

    model: HistoryModel
    unknowns: tuple[Unknown, ...]
    cells: Cells
    reporting: Reporting

    @cached_property
    def quantiles(self) -> FloatArray:
        return np.array([each.quantiles() for each in self.unknowns])

    @property
    def slow(self) -> int:
        """How many coordinates the model's run depends on."""
        return len(self.model.estimated.unknowns)

    def values(self, points: FloatArray) -> FloatArray:
        return values_at(points, self.quantiles)

    def run(self, points: FloatArray) -> dict[str, FloatArray]:
        """`parts` by (point, part) and `r0`. They are NaN where the model fails."""
        runs, r0 = self.model.run(self.values(points)[:, : self.slow])
        return {"parts": self._parts(runs), "r0": r0}

    def linearise(self, point: FloatArray) -> "Linear":
        """By differences, which need no more compiled code. Forward mode takes minutes to compile here."""
        parts = self.run(point + _STEP * np.eye(1 + self.slow, len(point), k=-1))["parts"]
        return Linear(point[: self.slow], parts[0], (parts[1:] - parts[0]) / _STEP)

    def _parts(self, runs: FloatArray) -> FloatArray:
        return np.array([self.cells.total(run, len(self.reporting.observed)) for run in runs])

    def expected(self, points: FloatArray, parts: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Each row's mean and dispersion."""
        values = self.values(points)
        mean = self.reporting.expected(values, np.maximum(parts, 0)) + _TINY
        return mean, np.broadcast_to(self.reporting.dispersion(values), mean.shape)

    def log_density(self, points: FloatArray, parts: FloatArray) -> FloatArray:
        with np.errstate(all="ignore"):
            found = (
                self.reporting.log_likelihood(*self.expected(points, parts)) - (points**2).sum(axis=-1) / 2
            )
        return np.where(np.isfinite(parts).all(axis=-1) & np.isfinite(found), found, -np.inf)

    def local(self, point: FloatArray, linear: "Linear") -> Local:
        """Minus the log-density, its gradient and its expected curvature, with the model as in `linear`."""
        size, fitted = len(point), np.concatenate([self.reporting.counts, self.reporting.sera])
        points = point + _STEP * np.vstack([np.eye(size), -np.eye(size), np.zeros(size)])
        parts = linear(points)

        def slope(values: FloatArray) -> FloatArray:
            return (values[:size] - values[size:-1]) / (2 * _STEP)

        with np.errstate(all="ignore"):
            loss, (mean, dispersion) = -self.log_density(points, parts), self.expected(points, parts)
            variance = self.reporting.variance(mean[-1], dispersion[-1])
            of_mean = (slope(mean) / np.sqrt(variance))[:, fitted]
            of_scatter = (slope(dispersion) * mean[-1] ** 2 / variance)[:, fitted]
            information = of_mean @ of_mean.T + of_scatter @ of_scatter.T / 2 + np.eye(size)
            return loss[-1:], slope(loss)[None], information[None]


@dataclass(frozen=True)
class Linear:
    """The model near one point. Its parts change by steady percentages, so they stay positive."""

    at: FloatArray
    parts: FloatArray
    slopes: FloatArray  # (coordinate, part)

    def __call__(self, points: FloatArray) -> FloatArray:
        floor = small_beside(self.parts)
        change = (points[:, : len(self.at)] - self.at) @ (self.slopes / (self.parts + floor))
        return (self.parts + floor) * np.exp(np.minimum(change, 30)) - floor


def small_beside(parts: FloatArray) -> FloatArray:
    """What to add before taking logarithms, since one part of a row can fall to 0."""
    return 0.01 * np.repeat(np.abs(parts).reshape(-1, 2).sum(axis=1), 2) + _TINY
