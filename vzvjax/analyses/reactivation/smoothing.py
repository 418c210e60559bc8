"""Penalised splines (Eilers and Marx 1996), with the smoothing that gives the lowest AIC."""

import numpy as np

from vzvjax.analyses.reactivation.likelihood import curvature_at
from vzvjax.analyses.reactivation.problem import ZosterProblem
from vzvjax.analyses.reactivation.search import Candidate, descend, finish
from vzvjax.core.batching import on_device
from vzvjax.core.errors import InputError, check_number
from vzvjax.core.execution import Execution

# Too light to cost any fit: it only chooses among curves that fit equally well.
TIE_BREAK = 0.01

_WEIGHTS = 10.0 ** np.arange(4, -2.1, -0.5)
_SWEEPS = 2


def check_smoothing(smoothing: str | float | None, splines: list[str]) -> str | float | None:
    if smoothing is None or smoothing == "none":
        return None
    if not splines:
        raise InputError("Smoothing applies to splines, and this model has none. Leave --smoothing out.")
    if smoothing == "auto":
        return smoothing
    try:
        weight = float(smoothing)
    except (TypeError, ValueError):
        raise InputError(f"smoothing is {smoothing!r}, but it must be auto, none or a number.") from None
    return check_number("smoothing", weight, 0, 1e9) or None


def is_underdetermined(problem: ZosterProblem, df: int) -> bool:
    """Whether the rows are too few, or too far apart, to fix every coefficient."""
    if not problem.options.having("spline"):
        return False
    seen = (problem.exposure > 0) @ problem.basis
    return len(problem.cases) <= df or np.linalg.matrix_rank(seen) < seen.shape[1]


def effective_df(model: Candidate, execution: Execution) -> float:
    """The number of parameters, less the share of their information that comes from the penalty."""
    free = np.flatnonzero(model.layout.lower < model.layout.upper)
    with on_device(execution.device):
        information = np.asarray(curvature_at(model.static, model.target, model.best.x))[np.ix_(free, free)]
    root = model.target.roughness[:, free]
    return float(len(free) - np.trace(root @ np.linalg.solve(information + 1e-6 * np.eye(len(free)), root.T)))


def choose_smoothing(model: Candidate, execution: Execution) -> Candidate:
    """Try a grid of weights for one spline at a time, starting from a fitted `model`."""

    def aic(candidate: Candidate) -> float:
        return 2 * (effective_df(candidate, execution) - candidate.log_likelihood)

    for _ in range(_SWEEPS if len(model.smoothing) > 1 else 1):
        for name in model.smoothing:
            grid = [Candidate(model.problem, model.smoothing | {name: float(weight)}) for weight in _WEIGHTS]
            rivals = model.distinct_optima(10)[:3]
            descend([(each, rival.x) for each in grid for rival in rivals], execution, f"Smoothing {name}")
            finish(grid, execution)
            model = min((each for each in grid if each.best.converged), key=aic, default=model)
    return model
