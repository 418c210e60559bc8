"""Single counts that lie far from those on both sides, as a slip in typing or in reporting leaves them."""

import dataclasses
from typing import NamedTuple

import numpy as np
import pandas as pd

from vzvjax.analyses.seasonal.timeline import Timeline
from vzvjax.core.ages import FloatArray

# In standard deviations. A gross outlier is left out at once, and a clear one only if it stops the filter.
GROSS, CLEAR = 12.0, 4.0

_LEAST_FACTOR = 2.0
_NEIGHBOURS = {"week": 3, "month": 1}
_MEDIAN_TO_DEVIATION = 1.4826
_MOST_NAMED = 10


class Outlier(NamedTuple):
    period: int
    series: int
    reported: float
    usual: float  # the count of the nearer side
    deviations: float


def find_outliers(timeline: Timeline, beyond: float) -> list[Outlier]:
    """Counts are compared on a log scale, so that a rise or a step, which lies between its sides, is none."""
    outliers = []
    for series, counts in enumerate(timeline.observed.T):
        logs = np.log(counts + 0.5)
        before, after = (_side(logs, sign * _NEIGHBOURS[timeline.period]) for sign in (1, -1))
        scatter = _MEDIAN_TO_DEVIATION * pd.Series(logs - (before + after) / 2).abs().median()
        usual = np.clip(logs, np.fmin(before, after), np.fmax(before, after))
        distance = np.abs(logs - usual)
        # Small counts scatter more, by chance alone.
        deviations = distance / np.sqrt(scatter**2 + np.exp(-usual))
        outliers += [
            Outlier(int(at), series, float(counts[at]), float(np.exp(usual[at]) - 0.5), float(deviations[at]))
            for at in np.flatnonzero((deviations > beyond) & (distance > np.log(_LEAST_FACTOR)))
        ]
    return outliers


def _side(logs: FloatArray, reach: int) -> FloatArray:
    """The median of this many periods before each one or, if it is negative, after."""
    shifts = np.sign(reach) * np.arange(1, abs(reach) + 1)
    return pd.concat([pd.Series(logs).shift(shift) for shift in shifts], axis=1).median(axis=1).to_numpy()


def without(timeline: Timeline, outliers: list[Outlier]) -> Timeline:
    counts = timeline.counts.copy()
    for outlier in outliers:
        counts[outlier.period, outlier.series] = np.nan
    return dataclasses.replace(timeline, counts=counts)


def outlier_records(timeline: Timeline, outliers: list[Outlier]) -> list[dict[str, str | float]]:
    return [
        {"date": timeline.label(each.period), "series": timeline.series[each.series], "count": each.reported}
        for each in sorted(outliers)
    ]


def outlier_warning(timeline: Timeline, outliers: list[Outlier]) -> list[str]:
    if not outliers:
        return []
    named = [
        f"{each.reported:,.0f} cases of {timeline.series[each.series]} in "
        f"{timeline.described(each.period)}, far too {'low' if each.reported < each.usual else 'high'} "
        f"beside about {each.usual:,.0f}"
        for each in sorted(outliers)[:_MOST_NAMED]
    ]
    subject = "One count is" if len(outliers) == 1 else f"{len(outliers)} counts are"
    return [
        f"{subject} left out of the fit as a likely error: {'; '.join(named)}. Correct what is wrong, or fit "
        "every count as it is with --keep-outliers."
    ]
