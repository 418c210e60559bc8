"""What to tell the user about a maximum-likelihood fit."""

import math

import numpy as np

from vzvjax.analyses.reactivation.options import MAX_RATE
from vzvjax.analyses.reactivation.outputs import Curves
from vzvjax.analyses.reactivation.problem import ZosterProblem
from vzvjax.core.ages import band_label

_COLUMNS = {"waning": "waning", "endogenous": "endogenous_boosting", "reactivation": "reactivation"}
_ONE_IN_A_HUNDRED = 2.326
_IMPLAUSIBLE = MAX_RATE / 10


def information_criteria(problem: ZosterProblem, log_likelihood: float, df: float) -> dict[str, float]:
    rows = len(problem.cases) + (len(problem.serology.data.tested) if problem.serology else 0)
    rows += len(problem.evidence.figures) if problem.evidence else 0
    return {
        "log_likelihood": log_likelihood,
        "df": df,
        "aic": 2 * df - 2 * log_likelihood,
        "bic": df * math.log(rows) - 2 * log_likelihood,
    }


def scatter(problem: ZosterProblem, point: Curves, df: float) -> tuple[float | None, bool]:
    """Pearson's chi-squared per degree of freedom, and whether Poisson counts would rarely reach it."""
    expected = problem.exposure @ point["incidence"]
    counted = expected >= 1  # a single case where almost none are expected would decide the test
    spare = counted.sum() - df
    if spare < 1:
        return None, False
    ratio = float(np.sum((problem.cases - expected)[counted] ** 2 / expected[counted]) / spare)
    variance = 2 / (9 * spare)  # Wilson and Hilferty's normal approximation
    return ratio, bool(ratio ** (1 / 3) > 1 - variance + _ONE_IN_A_HUNDRED * math.sqrt(variance))


def overdispersion_warning(ratio: float, consequence: str) -> str:
    return (
        f"The counts scatter around the fit with {ratio:.1f} times the variance that a Poisson likelihood "
        f"allows, so {consequence}. Either the model is too rigid or the counts are "
        "overdispersed: try --likelihood negative-binomial."
    )


def shape_warnings(problem: ZosterProblem, point: Curves) -> list[str]:
    """Rates that the data have let run away, and splines of rates that zoster counts cannot separate."""
    options, warnings = problem.options, []
    for name, column in _COLUMNS.items():
        ages = np.flatnonzero(point[column] > _IMPLAUSIBLE)
        if ages.size and isinstance(options.form(name), str):
            warnings.append(
                f"The fitted {column.replace('_', ' ')} reaches {point[column].max():.3g} a year within ages "
                f"{band_label(ages[0], ages[-1] + 1)}, which is not plausible: the data barely limit it. "
                "Hold waning or boosting at values that you believe, or use `vzvjax sample`, whose priors "
                "keep rates plausible."
            )
    if options.is_symmetric and options.form("endogenous") != "spline" and problem.span[0] == 0:
        warnings.append(
            "With waning and reactivation both constant, counts fix only their product, and their sum with "
            "endogenous boosting. Swapping the two fits as well, so hold one at a value that you believe."
        )
    if hidden := [name for name in options.having("spline") if name != "reactivation"]:
        warnings.append(
            f"Zoster counts say little about how {' and '.join(_COLUMNS[name] for name in hidden)} "
            "vary with age, and only single numbers are checked for identifiability. "
            "Use --bootstrap to see how far the curves can move.".replace("_", " ")
        )
    return warnings
