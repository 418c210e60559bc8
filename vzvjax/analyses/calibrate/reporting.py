"""From the model's cases to what is reported, and the likelihood of the data.

reports = reporting x (1 + trend)^years x (natural + breakthrough_reporting x breakthrough)
          + background x person-years
share positive = sensitivity x infected + vaccine_sensitivity x responded to the vaccine
"""

from types import ModuleType
from typing import NamedTuple

import numpy as np
import pandas as pd

from vzvjax.analyses.calibrate.observed import BY_AGE, OPTIONS, Observed
from vzvjax.analyses.calibrate.priors import Unknown
from vzvjax.analyses.calibrate.rows import Data
from vzvjax.core.ages import FloatArray, IntArray
from vzvjax.core.distributions import Distribution
from vzvjax.inference.likelihoods import binomial_log_likelihood, count_log_likelihood, draw_counts

# An option's value when it is left out.
_WITHOUT = {
    "reporting": 1.0,
    "trend": 0.0,
    "background": 0.0,
    "breakthrough_reporting": 1.0,
    "overdispersion": 0.0,
    "sensitivity": 1.0,
    "vaccine_sensitivity": 1.0,
}
_ESTIMATED_BY_DEFAULT = ("reporting", "overdispersion")
_PRIORS = {
    "reporting": Distribution("lognormal", (1, 1)),
    "trend": Distribution("normal", (0, 0.05)),
    "breakthrough_reporting": Distribution("beta", (2, 2)),
    "overdispersion": Distribution("lognormal", (0.1, 0.75)),
    "sensitivity": Distribution("beta", (49, 1.5)),
    "vaccine_sensitivity": Distribution("beta", (8, 2)),
}
_CHICKENPOX_REPORTING = Distribution("lognormal", (0.3, 1.5))
# The scale of the background's prior, as a share of the mean rate that was reported.
_BACKGROUND_SCALE = 0.2
_NEVER_CERTAIN = 1e-9


class Reporting(NamedTuple):
    """Arrays by row. `places` has each option's place among the unknowns' values, followed by `held`."""

    places: dict[str, IntArray]
    held: FloatArray
    observed: FloatArray
    size: FloatArray
    elapsed: FloatArray  # years since the middle of its series' fitted rows
    counts: IntArray  # the rows of counts that are fitted
    sera: IntArray  # the rows of serology that are fitted
    is_serology: FloatArray

    def option(self, name: str, values: FloatArray, xp: ModuleType = np) -> FloatArray:
        """By (..., row), or by row alone where it is held in all."""
        places = self.places[name]
        if xp is np and places.min() >= values.shape[-1]:
            return self.held[places - values.shape[-1]]
        held = xp.broadcast_to(self.held, (*values.shape[:-1], len(self.held)))
        return xp.concatenate([values, held], axis=-1)[..., places]

    def reportable(self, values: FloatArray, parts: FloatArray, xp: ModuleType = np) -> FloatArray:
        """The cases that `reporting` multiplies."""
        cases = parts[..., ::2] + self.option("breakthrough_reporting", values, xp) * parts[..., 1::2]
        return xp.exp(xp.log1p(self.option("trend", values, xp)) * self.elapsed) * cases

    def background(self, values: FloatArray, xp: ModuleType = np) -> FloatArray:
        return self.option("background", values, xp) * self.size

    def expected(self, values: FloatArray, parts: FloatArray, xp: ModuleType = np) -> FloatArray:
        """Reports or positive tests by (..., row), from the model's two `parts` of each, (..., 2 x row)."""
        reports = self.option("reporting", values, xp) * self.reportable(values, parts, xp)
        reports = reports + self.background(values, xp)
        if not len(self.sera):
            return reports
        positive = self.option("sensitivity", values, xp) * parts[..., ::2]
        positive = positive + self.option("vaccine_sensitivity", values, xp) * parts[..., 1::2]
        return xp.where(self.is_serology, self.size * xp.clip(positive, 0, 1 - _NEVER_CERTAIN), reports)

    def dispersion(self, values: FloatArray, xp: ModuleType = np) -> FloatArray:
        return self.option("overdispersion", values, xp) ** 2

    def log_likelihood(self, expected: FloatArray, dispersion: FloatArray) -> FloatArray:
        """Of the fitted rows together."""
        counts, sera = self.counts, self.sera
        total = count_log_likelihood(self.observed[counts], expected[..., counts], dispersion[..., counts])
        tests = binomial_log_likelihood(
            self.observed[sera], self.size[sera], expected[..., sera] / self.size[sera]
        )
        return total.sum(axis=-1) + tests.sum(axis=-1)

    def variance(self, expected: FloatArray, dispersion: FloatArray) -> FloatArray:
        return expected * (1 + np.where(self.is_serology, -1 / self.size, dispersion) * expected) + 1e-12

    def replicate(
        self, expected: FloatArray, dispersion: FloatArray, random: np.random.Generator
    ) -> FloatArray:
        """Data that might have been seen."""
        counts = draw_counts(random, np.maximum(expected, 1e-12), np.maximum(dispersion, 1e-10))
        tested = (self.size * self.is_serology).astype(int)
        return np.where(
            self.is_serology, random.binomial(tested, np.minimum(expected / self.size, 1)), counts
        )


def reporting_of(data: Data, first_place: int) -> tuple[Reporting, list[Unknown]]:
    """The unknowns that the series add take the places from `first_place` on."""
    rows, unknowns, held = data.rows, list[Unknown](), list[float]()
    places = {option: np.zeros(len(rows), int) for option in OPTIONS}
    elapsed = ((rows["first"] + rows["last"]) / 2).to_numpy(copy=True)
    for series in data.series:
        own = data.of(series)
        elapsed[own.index] -= elapsed[own.index[~own["held_out"]]].mean()
        for option, (low, high, outcomes) in OPTIONS.items():
            setting = getattr(series, option)
            if setting is None and series.outcome in outcomes:
                setting = option in _ESTIMATED_BY_DEFAULT
            if setting is not True and setting != BY_AGE:
                held.append(setting if isinstance(setting, float) else _WITHOUT[option])
                places[option][own.index] = -len(held)
                continue
            groups = own.groupby("age", sort=False) if setting == BY_AGE else [(None, own)]
            for age, group in groups:
                name = f"{series.name}.{option}"
                keys = (name, option) if age is None else (f"{name}[{age}]", name, option)
                places[option][group.index] = first_place + len(unknowns)
                unknowns.append(Unknown(keys, _prior(option, series, group), (low, high)))
    last = first_place + len(unknowns) - 1
    is_fitted, is_serology = ~rows["held_out"].to_numpy(), rows["is_serology"].to_numpy()
    reporting = Reporting(
        {option: np.where(at < 0, last - at, at) for option, at in places.items()},
        np.array(held),
        rows["observed"].to_numpy(float),
        rows["size"].to_numpy(float),
        elapsed,
        np.flatnonzero(is_fitted & ~is_serology),
        np.flatnonzero(is_fitted & is_serology),
        is_serology.astype(float),
    )
    return reporting, unknowns


def _prior(option: str, series: Observed, rows: pd.DataFrame) -> Distribution:
    if option == "background":
        fitted = rows[~rows["held_out"]]
        rate = (fitted["observed"].sum() + 1) / (fitted["size"].sum() or rows["size"].sum())
        return Distribution("halfnormal", (float(f"{_BACKGROUND_SCALE * rate:.2g}"),))
    return (
        _CHICKENPOX_REPORTING if (option, series.outcome) == ("reporting", "varicella") else _PRIORS[option]
    )
