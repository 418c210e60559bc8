"""Whether a fit can be trusted: a collapsed filter is an error, and lesser doubts are warnings."""

import numpy as np
import pandas as pd

from vzvjax.analyses.seasonal.coordinates import from_coordinate
from vzvjax.analyses.seasonal.predictions import seasonal_average, within_band
from vzvjax.analyses.seasonal.search import Found, Search
from vzvjax.analyses.seasonal.timeline import Timeline
from vzvjax.core.ages import FloatArray
from vzvjax.core.errors import NumericalError

# With fewer effective particles than this, and filters that then differ by this much, nothing is estimated.
_COLLAPSED, _USELESS_SPREAD = 2.0, 5.0
_FEW_PARTICLES, _LARGE_SE = 5.0, 1.0
_AS_GOOD = 3.0
_LOW_COVERAGE = 0.85
_TREND, _TREND_CORRELATION = 1.4, 0.75
# What a projection leans on, and counts say little about.
_WEAK = ("susceptible", "alpha", "omega")
_NEAR_BOUND = 0.05
# The ends of the search that are limits of ours. The others, such as no noise, are nature's.
_LIMITS = {"susceptible": (0, 1), "alpha": (0,), "noise": (1,), "overdispersion": (1,)}


def collapsed_at(terms: FloatArray, effective: FloatArray) -> int | None:
    """The period in which the filters collapsed, if any. `terms` and `effective` are (replicate, period)."""
    is_lost, fewest = ~np.isfinite(terms).all(axis=0), np.median(effective, axis=0)
    if is_lost.any():
        return int(is_lost.argmax())
    if fewest.min() < _COLLAPSED and terms.sum(axis=1).std() > _USELESS_SPREAD:
        return int(np.where(fewest < _COLLAPSED, terms.std(axis=0), -1).argmax())
    return None


def collapse_error(timeline: Timeline, index: int) -> NumericalError:
    return NumericalError(
        f"The particle filter collapsed at {_described(timeline, index)}: next to no particle could explain "
        "it. Check that count, and leave it blank if it is wrong. Otherwise fix fewer parameters, or use "
        "more particles."
    )


def _described(timeline: Timeline, index: int) -> str:
    counts = zip(timeline.series, timeline.counts[index], strict=True)
    reported = ", ".join(f"{name} {count:,.0f}" for name, count in counts if not np.isnan(count))
    return f"{timeline.described(index)} ({reported or 'no count'})"


def filter_warnings(timeline: Timeline, effective: FloatArray, se: float) -> list[str]:
    warnings, fewest = [], np.median(effective, axis=0)
    if fewest.min() < _FEW_PARTICLES:
        warnings.append(
            f"The particle filter nearly collapsed at {_described(timeline, int(fewest.argmin()))}, with "
            f"{fewest.min():.1f} effective particles. Check that count, and leave it blank if it is wrong."
        )
    if se > _LARGE_SE:
        warnings.append(
            f"The log-likelihood has a Monte Carlo standard error of {se:.1f}. Use more particles."
        )
    return warnings


def search_warnings(search: Search, found: Found) -> list[str]:
    names, box, warnings = search.model.layout.names, search.box, []
    if not found.converged:
        warnings.append(
            "The search has not converged: the log-likelihood was still rising when it stopped. "
            "Do not rely on these estimates, and run it again with more iterations and particles."
        )
    for name, sides in _LIMITS.items():
        index = names.index(name)
        margin = _NEAR_BOUND * (box.upper[index] - box.lower[index])
        for bound in (box[side][index] for side in sides):
            if abs(found.theta[index] - bound) < margin:
                warnings.append(
                    f"{name} ended near {from_coordinate(name, bound):.3g}, the limit of the search, so the "
                    "limit and not the counts may have set it."
                )
    if weak := [name for name in _WEAK if box.is_free[names.index(name)]]:
        good = [
            climb.theta for climb in found.climbs if climb.log_likelihood > found.log_likelihood - _AS_GOOD
        ]
        values = search.model.layout.scalars(np.column_stack([found.theta, *good]))
        spans = ", ".join(
            f"{name} from {values[name].min():.2g} to {values[name].max():.2g}" for name in weak
        )
        seen = f" Searches that fit about as well ended with {spans}." if len(good) > 1 else ""
        warnings.append(
            f"Counts without ages say little about {', '.join(weak)}, on which the effect of vaccination "
            f"depends.{seen} Ask for a profile of each, or fix them at what is known from serology."
        )
    return warnings


def misfit_warnings(search: Search, fitted: pd.DataFrame) -> list[str]:
    warnings = []
    for series, rows in fitted.groupby("series"):
        if (share := within_band(rows)) < _LOW_COVERAGE:
            warnings.append(
                f"Only {share:.0%} of the {series} counts lie within their 95% bands, so the fit is poor."
            )
    index = search.model.layout.names.index("reporting_growth")
    if not search.box.is_free[index] and search.box.lower[index] == 0 and (change := _trend(search.timeline)):
        warnings.append(
            f"For each birth, reports of chickenpox change steadily over the series, by a factor of "
            f"{change:.2g}. If notification changed, fit with linear reporting. The fit assumes that nobody "
            "is vaccinated."
        )
    return warnings


def _trend(timeline: Timeline) -> float | None:
    """The factor by which reports for each birth change from the first year to the last, if it is clear."""
    fitted = slice(timeline.fitted)
    usual = (seasonal_average(timeline)[fitted, 0] + 0.5) * timeline.births[fitted]
    excess = pd.Series(np.log((timeline.observed[:, 0] + 0.5) / usual))
    yearly = excess.groupby(excess.index // timeline.per_year).mean().dropna()
    if len(yearly) < 4 or not np.ptp(yearly):
        return None
    change = np.polyfit(yearly.index, yearly, 1)[0] * np.ptp(yearly.index)
    is_clear = abs(np.corrcoef(yearly.index, yearly)[0, 1]) > _TREND_CORRELATION and abs(change) > np.log(
        _TREND
    )
    return float(np.exp(change)) if is_clear else None
