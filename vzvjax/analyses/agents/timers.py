"""The zoster timer's distribution from cases by age.

A run records each case's timer beside its age. Reweighting those cases gives the rates under any other
distribution, with every boost as it happened, so the fit needs no run of its own. Only zoster's small part
in transmission is left out, and a further round takes that in.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.optimize import least_squares
from scipy.special import xlogy

from vzvjax.analyses.agents.trials import Trial, Trials
from vzvjax.core.ages import AGES, N_AGES, FloatArray, band_label
from vzvjax.core.errors import InputError, NumericalError
from vzvjax.io.inputs.zoster import ZosterData
from vzvjax.models.agents import RANGES, Parameters, timer_distribution

NAMES = ("base_waning", "reactivation_shape", "reactivation_scale")
# Yearly waning in Ogunjimi 2015. The fit leaves this range only if it cannot match the data within it.
PUBLISHED_WANING = (0.01, 0.02)

_ANY_WANING = (0.001, 0.2)
# Assumed log-normal priors, as a centre and the deviation of the log, which settle what few rows leave open.
_PRIORS = {"waning": (0.015, 1.0), "reactivation_shape": (2.0, 1.0), "reactivation_scale": (0.1, 1.5)}
_MAX_ROUNDS = 6
# A round is the last if it changes the expected cases by less than this share.
_SETTLED = 0.05
_POOR_FIT = 0.2
# A poor fit at ages with less than this share of the cases is no reason to leave the published waning.
_FEW_CASES = 0.05


class Comparison:
    """The rows of the data at ages that agents reach, beside one trial."""

    def __init__(self, data: ZosterData, trial: Trial, simulated: Parameters) -> None:
        rows = (data.lower[:, None] <= AGES) & (data.upper[:, None] > AGES)
        self.known = known = rows @ trial.person_years > 0
        if not known.any():
            raise InputError("Nobody in the simulated population is of the zoster table's ages. Raise size.")
        self.lower, self.upper, self.observed = data.lower[known], data.upper[known], data.cases[known]
        self.simulated = simulated
        self._cases = rows[known] @ trial.zoster_by_timer.T
        self._drawn_from = np.maximum(_timer_shares(simulated), 1e-300)
        self._scale = data.person_years[known] / (rows[known] @ trial.person_years)

    def expected(self, parameters: Parameters) -> FloatArray:
        """Cases in the data's person-years. Half a simulated case keeps an empty row off zero."""
        return self._scale * np.maximum(self._cases @ (_timer_shares(parameters) / self._drawn_from), 0.5)

    def poor_decades(self, parameters: Parameters) -> Iterator[tuple[str, float, float]]:
        """The ages, observed and expected cases of each decade that is off by a fifth and beyond chance."""
        by_row = self.expected(parameters)
        for decade in np.unique(self.lower // 10):
            rows = self.lower // 10 == decade
            observed, expected = self.observed[rows].sum(), by_row[rows].sum()
            noise = np.sqrt(by_row[rows] @ (1 + self._scale[rows]))
            if abs(expected - observed) > max(_POOR_FIT * observed, 3 * noise):
                yield band_label(self.lower[rows].min(), self.upper[rows].max()), observed, expected

    def best(self, free: Sequence[str], waning: tuple[float, float]) -> Parameters:
        def at(logs: FloatArray) -> Parameters:
            return self.simulated.replace(**dict(zip(free, np.exp(logs), strict=True)))

        base = np.minimum(np.divide(waning, self.simulated.waning_coefficient), RANGES["base_waning"][1])
        limits = RANGES | {"base_waning": (min(base[0], base[1] / 2), base[1])}
        low, high = np.log([limits[name] for name in free]).T + np.array([[1e-9], [-1e-9]])
        start = np.clip(np.log([getattr(self.simulated, name) for name in free]), low + 0.01, high - 0.01)
        solution = least_squares(lambda logs: self._residuals(at(logs)), start, bounds=(low, high))
        if not solution.success:
            raise NumericalError(
                f"The fit of the zoster timers failed: {solution.message} Raise size or runs."
            )
        return at(solution.x)

    def _residuals(self, parameters: Parameters) -> FloatArray:
        observed, expected = self.observed, self.expected(parameters)
        deviance = 2 * np.maximum(xlogy(observed, observed / expected) - observed + expected, 0)
        # A row counts for less where the simulation has fewer person-years behind it than the data.
        misfit = np.sign(observed - expected) * np.sqrt(deviance / (1 + self._scale))
        priors = [np.log(getattr(parameters, name) / centre) / sd for name, (centre, sd) in _PRIORS.items()]
        return np.append(misfit, priors)


def calibrate_timers(
    trials: Trials, parameters: Parameters, data: ZosterData, free: Sequence[str], runs: int
) -> Parameters:
    waning = PUBLISHED_WANING
    for number in range(1, _MAX_ROUNDS + 1):
        (trial,) = trials.run(f"Zoster timers, round {number}", [(parameters, range(runs))])
        comparison = Comparison(data, trial, parameters)
        parameters = comparison.best(free, waning)
        misfitted = sum(max(counts) for _, *counts in comparison.poor_decades(parameters))
        if waning == PUBLISHED_WANING and misfitted > _FEW_CASES * comparison.observed.sum():
            waning = _ANY_WANING
            parameters = comparison.best(free, waning)
        before, after = comparison.expected(comparison.simulated), comparison.expected(parameters)
        if np.abs(after - before).sum() < _SETTLED * before.sum():
            return parameters
    raise NumericalError(
        "The zoster timers did not settle. Raise size or runs. If boost_years is long, lower it: boosts can "
        "put zoster off faster than time passes."
    )


def _timer_shares(parameters: Parameters) -> FloatArray:
    """The share of timers with each number of whole years."""
    return np.diff(timer_distribution(parameters, np.arange(1, N_AGES + 1)), prepend=0)
