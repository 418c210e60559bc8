"""Scattered starting points, each with the reactivation that roughly fits the data there."""

from itertools import accumulate

import numpy as np

from vzvjax.analyses.reactivation.coordinates import CoordinateLayout
from vzvjax.core.ages import AGES, MIDPOINTS, FloatArray
from vzvjax.models.immunity import Immunity, boosting_rate
from vzvjax.models.reactivation import Parameters

_WANING = (0.01, 0.5)
_ENDOGENOUS = (0.005, 0.5)


def scattered_starts(
    layout: CoordinateLayout, count: int, seed: int, force: FloatArray, log_q: FloatArray
) -> FloatArray:
    """(start, coordinate): a Latin hypercube in waning and boosting, reaching their boundaries."""
    problem, random = layout.problem, np.random.default_rng(seed)
    strata = random.permuted(np.tile(np.arange(count), (3, 1)), axis=1)
    shares = (strata + random.random((3, count))) / count
    scattered = {
        "waning": _WANING[0] * (_WANING[1] / _WANING[0]) ** shares[0],
        "endogenous": _ENDOGENOUS[0] * (_ENDOGENOUS[1] / _ENDOGENOUS[0]) ** shares[1] * (shares[1] > 0.25),
        "exogenous": np.clip(1.4 * shares[2] - 0.2, 0, 1),
    }
    if problem.options.form("endogenous") == "spline":
        scattered["endogenous"] += _ENDOGENOUS[0]  # a log-link spline cannot leave zero
    if "protection" in problem.options.rates:
        scattered["protection"] = 0.15 + 0.8 * (random.permutation(count) + 0.5) / count
    for name in scattered:
        if not isinstance(held := problem.options.form(name), str):
            scattered[name] = np.full(count, held)

    zoster = problem.zoster
    crude = (zoster.cases + 0.5) / zoster.person_years / problem.options.ascertainment
    incidence = np.interp(MIDPOINTS, (zoster.lower + zoster.upper) / 2, crude)
    at_risk = -np.expm1(-np.cumsum(force)) * np.exp(-np.minimum(np.cumsum(incidence), 2))
    starts = []
    for waning, endogenous, exogenous, *protection in zip(*scattered.values(), strict=True):
        boosting = boosting_rate(exogenous, force, endogenous)
        waned = at_risk * _risk_of_carriers(problem.options.theory, waning, boosting, *protection)
        reactivation = np.minimum(incidence / np.maximum(waned, 1e-3), 1.0)
        start = layout.coordinates(
            Parameters(waning, endogenous, exogenous, reactivation, *protection), log_q
        )
        for name in ("waning", "endogenous"):
            if problem.options.form(name) == "spline":
                start[layout.slices[name]] += random.normal(0, 0.5, problem.basis.shape[1])
        starts.append(np.clip(start, layout.lower, layout.upper))
    return np.array(starts)


def _risk_of_carriers(
    theory: Immunity, waning: float, boosting: FloatArray, protection: float | None = None
) -> FloatArray:
    """Roughly, by age: the mean multiplier among those who were infected at birth, if none had zoster."""
    if theory.is_temporary:
        turnover = waning + boosting
        return waning / turnover * -np.expm1(-turnover * (AGES + 1) / 2)
    stay = np.eye(len(theory.states))
    years = np.linalg.inv(
        stay - waning * theory.waning_matrix - boosting[:, None, None] * theory.boost_matrix
    )
    shares = accumulate(years, lambda before, year: year @ before, initial=stay[theory.start])
    return np.array(list(shares))[1:] @ theory.multipliers(protection)
