"""R0 from serology: simulate a few values, join them by a smooth curve, and maximise the likelihood on it."""

import numpy as np

from vzvjax.analyses.agents.trials import Trial, Trials
from vzvjax.core.ages import MIDPOINTS, FloatArray
from vzvjax.core.errors import NumericalError
from vzvjax.models.agents import RANGES, Parameters
from vzvjax.models.foi import Survey
from vzvjax.models.foi.serology import log_likelihood_of_shares

# Each round tries these multiples of its centre, and the next is centred on its best.
_STEPS = np.linspace(-0.2, 0.2, 5)
_MAX_ROUNDS = 6


def seroprevalence(trial: Trial, survey: Survey) -> FloatArray:
    """For each row of the survey. Half a person on either side keeps it off 0 and 1."""
    lived = trial.person_years > 0
    shares = (trial.seropositive + 0.5) / (trial.person_years + 1)
    shares[0] = 0  # class 0 stands for six months, when maternal protection ends
    at_points = np.interp(survey.ages, MIDPOINTS[lived], shares[lived])
    return np.bincount(np.asarray(survey.rows), at_points * np.asarray(survey.weights)).astype(float)


def log_likelihood(shares: FloatArray, survey: Survey) -> FloatArray:
    logs = np.log(np.maximum([shares, 1 - shares], 1e-300))
    return np.asarray(log_likelihood_of_shares(logs, survey))


def calibrate_r0(trials: Trials, parameters: Parameters, survey: Survey, runs: int) -> float:
    """`parameters.r0` is where the search starts."""
    highest = RANGES["r0"][1] * np.exp(-_STEPS[-1]) * (1 - 1e-12)
    centre, fine, each = parameters.r0, np.linspace(_STEPS[0], _STEPS[-1], 401), -(-runs // 2)
    for number in range(1, _MAX_ROUNDS + 1):
        centre = min(centre, highest)
        settings = [
            (parameters.replace(r0=centre * np.exp(step)), range(index * each, (index + 1) * each))
            for index, step in enumerate(_STEPS)
        ]
        shares = np.array(
            [seroprevalence(trial, survey) for trial in trials.run(f"R0, round {number}", settings)]
        )
        # The log of the cumulative hazard is nearly a straight line in log R0.
        curves = np.polynomial.polynomial.polyfit(_STEPS, np.log(-np.log1p(-shares)), 2)
        smooth = -np.expm1(-np.exp(np.polynomial.polynomial.polyval(fine, curves).T))
        best = fine[log_likelihood(smooth, survey).argmax()]
        centre *= np.exp(best)
        if abs(best) < 0.75 * _STEPS[-1]:
            return float(centre)
    raise NumericalError(
        f"No R0 was found that fits the serology: the search was still moving at {centre:.3g}. Among few "
        "neighbours even a high R0 spreads slowly, so raise contact_range or the densities."
    )
