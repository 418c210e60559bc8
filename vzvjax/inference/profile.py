"""The profile of a loss along one coordinate, and the likelihood-ratio interval that it gives."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from vzvjax.inference.optimum import Optimum

Vector = NDArray[np.float64]

# Half the 95% point of chi-squared on one degree of freedom.
THRESHOLD = 1.920729410347062

_FAR = 6.0
_REFINEMENTS = 8
_CLOSE_ENOUGH = 0.01


class Profile(NamedTuple):
    """The best point found at each value of the coordinate, in rising order."""

    at: Vector
    optima: list[Optimum]

    @property
    def values(self) -> Vector:
        return np.array([optimum.value for optimum in self.optima])

    def interval(self, least: float) -> tuple[float, float]:
        """The ends of the region within `THRESHOLD` of the loss `least`, across any gaps in it."""
        inside = np.flatnonzero(self.values <= least + THRESHOLD)
        return self._end(inside[0], -1, least), self._end(inside[-1], 1, least)

    def _end(self, inner: int, direction: int, least: float) -> float:
        outer = inner + direction
        if not 0 <= outer < len(self.at):
            return float(self.at[inner])
        # The root of the excess is linear in the coordinate where the loss is quadratic.
        roots = np.sqrt(np.maximum(self.values[[inner, outer]] - least, 0))
        return float(np.interp(np.sqrt(THRESHOLD), roots, self.at[[inner, outer]]))


def profile(
    minimise_held: Callable[[Vector], Optimum],
    optima: Sequence[Optimum],
    index: int,
    bounds: tuple[float, float],
    stride: float,
) -> Profile:
    """Walk both ways from each local optimum, until a bound or until the loss has risen far.

    Args:
        minimise_held: minimises from a start, with the coordinate `index` held where the start has it.
        optima: local optima, best first. Those that the walk has already passed below are skipped.
        stride: the longest step.
    """
    found: dict[float, Optimum] = {}

    def visit(start: Vector, at: float) -> Optimum:
        optimum = minimise_held(np.where(np.arange(len(start)) == index, at, start))
        if np.isfinite(optimum.value) and (at not in found or optimum.value < found[at].value):
            found[at] = optimum
        return optimum

    def current() -> Profile:
        return Profile(np.array(sorted(found)), [found[at] for at in sorted(found)])

    def walk(point: Optimum, bound: float) -> None:
        step = stride / 4
        while point.x[index] != bound and point.value < optima[0].value + _FAR:
            known, here = current(), point.x[index]
            # Stop at the points of earlier walks, so that each keeps the lower of the two.
            stops = np.array([bound, here + np.sign(bound - here) * step, *known.at])
            stops = stops[(stops - here) * (bound - here) > 0]
            at = float(stops[np.abs(stops - here).argmin()])
            before, point = point, visit(point.x, at)
            if point.value > np.interp(at, known.at, known.values, np.inf, np.inf) + _CLOSE_ENOUGH:
                return  # an earlier walk was lower here
            step = min(2 * step, stride) if point.value - before.value < 1 else step

    for optimum in optima:
        known, at = current(), float(optimum.x[index])
        if not found or optimum.value < np.interp(at, known.at, known.values, np.inf, np.inf) - _CLOSE_ENOUGH:
            found[at] = optimum
            walk(optimum, bounds[0])
            walk(optimum, bounds[1])

    for side in (0, 1):
        for _ in range(_REFINEMENTS):
            known = current()
            least = known.values.min()
            at = known.interval(least)[side]
            if at in found:
                break
            above = np.searchsorted(known.at, at)
            # Against a steep wall, interpolation alone would creep.
            left, right = known.at[above - 1 : above + 1]
            at = float(np.clip(at, 0.85 * left + 0.15 * right, 0.15 * left + 0.85 * right))
            if not abs(visit(known.optima[above - side].x, at).value - least - THRESHOLD) > _CLOSE_ENOUGH:
                break
    return current()
