"""Profile likelihoods of the rates that are one number."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from vzvjax.analyses.reactivation.likelihood import Task, solve
from vzvjax.analyses.reactivation.search import Candidate, descend, finish
from vzvjax.core.ages import FloatArray
from vzvjax.core.batching import map_threads
from vzvjax.core.execution import Execution
from vzvjax.inference.optimum import Optimum
from vzvjax.inference.profile import THRESHOLD, Profile, profile

_STRIDES = {"exogenous": 0.125, "protection": 0.125, "waning": 0.8, "endogenous": 0.8, "reactivation": 0.8}
_TOLERANCE = 1e-4
_MAX_STEPS = 200


@dataclass(frozen=True)
class Profiles:
    """95% intervals by name, and a table of parameter, value and the log-likelihood below the maximum."""

    intervals: dict[str, tuple[float, float]]
    table: pd.DataFrame
    optima: dict[str, list[Optimum]]  # the points along each profile


def profile_scalars(model: Candidate, execution: Execution) -> Profiles:
    """A profile that passes above the maximum has found a better one, which `model` then takes."""
    names = model.options.having("constant")
    for _ in range(4):
        found = dict(
            zip(names, map_threads(lambda name: _profile(model, name, execution), names), strict=True)
        )
        before = model.best.value
        points = [point for each in found.values() for point in each.optima if point.value < before - 1e-4]
        if points:
            descend([(model, min(points, key=lambda point: float(point.value)).x)], execution)
            finish([model], execution)
        if model.best.value > before - 0.02:
            break

    intervals, rows = {}, []
    for name, each in found.items():
        least = each.values.min()
        ends = each.interval(least)
        best = model.best.x[model.layout.slices[name].start]
        lower, upper = model.layout.decode(name, np.array([min(ends[0], best), max(ends[1], best)]))
        intervals[name] = (float(lower), float(upper))
        rates = model.layout.decode(name, each.at)
        rows += [(name, rate, least - value) for rate, value in zip(rates, each.values, strict=True)]
    table = pd.DataFrame(rows, columns=["parameter", "value", "relative_log_likelihood"])
    return Profiles(intervals, table, {name: each.optima for name, each in found.items()})


def _profile(model: Candidate, name: str, execution: Execution) -> Profile:
    layout = model.layout
    index = layout.slices[name].start
    is_held = np.arange(layout.size) == index

    def minimise_held(start: FloatArray) -> Optimum:
        lower, upper = np.where(is_held, start, layout.lower), np.where(is_held, start, layout.upper)
        task = Task(model.target, start, lower, upper, _TOLERANCE, _MAX_STEPS)
        return solve(model.static, [task], execution.device)[0]

    bounds = (layout.lower[index], layout.upper[index])
    return profile(minimise_held, model.distinct_optima(THRESHOLD), index, bounds, _STRIDES[name])
