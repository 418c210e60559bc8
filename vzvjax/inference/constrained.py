"""The lowest point of a smooth function in a box, under constraints, from a few starts."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import minimize
from scipy.stats import qmc

from vzvjax.core.ages import FloatArray
from vzvjax.inference.optimum import Optimum, Stop

# The objective, and then each constraint's slack, which must not be negative.
Values = Callable[[FloatArray], FloatArray]
ValuesAndJacobian = Callable[[FloatArray], tuple[FloatArray, FloatArray]]

# SLSQP may end a hair outside its constraints, so it is given ones that are this much tighter.
MARGIN = 1e-7
_STARTS = 3
_MAX_STEPS = 60


def minimise_in_box(
    values: Values, with_jacobian: ValuesAndJacobian, size: int, low: float, high: float
) -> Optimum:
    """The best point tried that keeps the constraints, among a small design and SLSQP's steps from it."""
    design = low + (high - low) * unit_design(size)
    tried = np.array([values(x) for x in design])
    if not np.isfinite(tried).all():
        return Optimum(np.zeros(size), np.nan, Stop.NOT_FINITE, 0)
    visited, has_converged = list(zip(design, tried, strict=True)), True
    if size > 0 and low < high:
        # Under constraints the best feasible start is often far from the optimum, which lies on their edge.
        violation = np.maximum(-tried[:, 1:], 0).max(axis=1, initial=0)
        feasible_first, lowest_first = np.lexsort((tried[:, 0], violation)), np.argsort(tried[:, 0])
        starts = list(dict.fromkeys([feasible_first[0], lowest_first[0], *feasible_first[1:]]))[:_STARTS]
        scale = np.ptp(tried[:, 0]) or 1.0
        ends = [_descend(with_jacobian, design[start], low, high, scale, visited) for start in starts]
        has_converged = any(ends)
    steps = len(visited) - len(design)
    feasible = [(x, at_x[0]) for x, at_x in visited if (at_x[1:] >= 0).all() and np.isfinite(at_x[0])]
    if not feasible:
        return Optimum(np.zeros(size), np.inf, Stop.INFEASIBLE, steps)
    x, value = min(feasible, key=lambda point: point[1])
    return Optimum(x, value, Stop.LEVEL if has_converged else Stop.STUCK, steps)


def unit_design(size: int) -> FloatArray:
    """The points that are tried first, in a box from 0 to 1: some corners and a few spread inside."""
    if size == 0:
        return np.zeros((1, 0))
    alone = np.eye(size)
    spread = qmc.Halton(size, scramble=False).random(2 * size + 2)
    return np.unique(np.vstack([spread, np.ones(size), alone, 1 - alone]), axis=0)


def _descend(
    with_jacobian: ValuesAndJacobian,
    start: FloatArray,
    low: float,
    high: float,
    scale: float,
    visited: list[tuple[FloatArray, FloatArray]],
) -> bool:
    """Whether SLSQP converged. Each point that it tries joins `visited`."""
    seen: dict[bytes, tuple[FloatArray, FloatArray]] = {}

    def at(x: FloatArray) -> tuple[FloatArray, FloatArray]:
        x = np.where(x < low + 1e-9, low, np.where(x > high - 1e-9, high, x))
        if (key := x.tobytes()) not in seen:
            seen[key] = with_jacobian(x)
            visited.append((x, seen[key][0]))
        return seen[key]

    slack = {"type": "ineq", "fun": lambda x: at(x)[0][1:] - MARGIN, "jac": lambda x: at(x)[1][1:]}
    found = minimize(
        lambda x: at(x)[0][0] / scale,
        start,
        jac=lambda x: at(x)[1][0] / scale,
        method="SLSQP",
        bounds=[(low, high)] * len(start),
        constraints=[slack] if len(at(start)[0]) > 1 else [],
        options={"maxiter": _MAX_STEPS, "ftol": 1e-8},
    )
    return bool(found.success)
