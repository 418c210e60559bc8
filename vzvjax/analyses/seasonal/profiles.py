"""Likelihood profiles: iterated filtering with one parameter held at each of several values."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from vzvjax.analyses.seasonal.coordinates import from_coordinate
from vzvjax.analyses.seasonal.search import Found, Search
from vzvjax.core.errors import NumericalError
from vzvjax.core.execution import Execution
from vzvjax.inference.noisy_profile import smooth_profile

_POINTS, _MOST_PASSES, _FEWEST_NEAR = 9, 3, 5
# Points this close to the top bear on the interval.
_NEAR = 12.0
_WALKS_WIDE = 5
_WHOLE_RANGE = ("susceptible", "alpha", "omega", "reporting")


class Profiled(NamedTuple):
    """An end of the interval is None where the counts do not close it within the range that was tried."""

    points: pd.DataFrame
    lower: float | None
    upper: float | None
    cutoff: float


def profile_parameter(search: Search, found: Found, name: str, execution: Execution) -> Profiled:
    index = search.model.layout.names.index(name)
    bounds = search.box.lower[index], search.box.upper[index]
    walk, is_held = search.walk(found.misfit), np.arange(len(found.theta)) == index
    reach = np.inf if name in _WHOLE_RANGE else _WALKS_WIDE * (walk.jump[index] + walk.drift[index])
    window = np.clip(found.theta[index] + np.array([-reach, reach]), *bounds)
    walk = walk._replace(jump=walk.jump * ~is_held, drift=walk.drift * ~is_held)

    for number in range(1, _MOST_PASSES + 1):
        at = np.linspace(window[0], window[1], _POINTS)
        starts = np.where(is_held, at[:, None], found.theta)
        climbs = search.climb(starts, walk, f"Profile of {name}, pass {number}", execution)
        heights = np.array([climb.log_likelihood for climb in climbs])
        if (window := _better_window(at, heights, bounds)) is None:
            break
    is_known = np.isfinite(heights)
    if is_known.sum() < _FEWEST_NEAR:
        raise NumericalError(f"The filter collapses at most values of {name}, so it has no profile.")
    at, heights = at[is_known], heights[is_known]
    smooth = smooth_profile(at, heights)
    points = {
        "parameter": name,
        "value": from_coordinate(name, at),
        "log_likelihood": heights,
        "smoothed": np.interp(at, smooth.at, smooth.log_likelihood),
    }
    ends = [
        float(from_coordinate(name, end)) if np.isfinite(end) else None
        for end in (smooth.lower, smooth.upper)
    ]
    return Profiled(pd.DataFrame(points), ends[0], ends[1], smooth.cutoff)


def _better_window(at: np.ndarray, heights: np.ndarray, bounds: tuple[float, float]) -> np.ndarray | None:
    """Wider where the profile is still high, narrower if it falls at once, or None if it will do."""
    near = np.flatnonzero(heights >= heights.max() - _NEAR)
    is_cut_short = (heights[[0, -1]] > heights.max() - _NEAR / 4) & (at[[0, -1]] != bounds)
    if is_cut_short.any():
        return np.clip(at[[0, -1]] + np.ptp(at) * is_cut_short * [-1, 1], *bounds)
    if len(near) < _FEWEST_NEAR:
        return at[[max(near[0] - 1, 0), min(near[-1] + 1, len(at) - 1)]]
    return None
