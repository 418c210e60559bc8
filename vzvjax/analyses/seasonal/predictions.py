"""The fit and the forecast as tables, and the forecast's error where counts were held out."""

from typing import Any

import numpy as np
import pandas as pd

from vzvjax.analyses.seasonal.timeline import Timeline
from vzvjax.core.ages import FloatArray
from vzvjax.inference.likelihoods import draw_counts

_LIMITS = (0.025, 0.975)


def prediction_table(
    timeline: Timeline, predicted: FloatArray, overdispersion: FloatArray, seed: int
) -> pd.DataFrame:
    """A row for each period and series, from the filters' (replicate, period, series, particle).

    The limits are those of a report, so they carry the noise in reporting too.
    """
    expected = np.concatenate(predicted, axis=-1)
    reports = draw_counts(np.random.default_rng(seed), expected, overdispersion[:, None] ** 2)
    lower, upper = np.quantile(reports, _LIMITS, axis=-1, method="inverted_cdf").astype(float)
    value = expected.mean(axis=-1)
    labels = [timeline.label(index) for index in range(len(timeline.dates))]
    numbers = {
        "observed": timeline.counts,
        "value": value,
        # Where nearly every report is 0, the mean lies above both limits.
        "lower": np.minimum(lower, value),
        "upper": np.maximum(upper, value),
    }
    columns = {
        "date": np.repeat(labels, len(timeline.series)),
        "series": np.tile(timeline.series, len(labels)),
    }
    return pd.DataFrame(columns | {name: values.ravel() for name, values in numbers.items()})


def seasonal_average(timeline: Timeline) -> FloatArray:
    """For each period and series, the mean of the fitted counts in the same month or week of the year."""
    place = (timeline.time % 1 * timeline.per_year).astype(int)
    averages = []
    for counts in timeline.observed.T:
        means = pd.Series(counts).groupby(place[: timeline.fitted]).mean().dropna()
        averages.append(np.interp(place, means.index, means, period=timeline.per_year))
    return np.column_stack(averages)


def forecast_errors(forecast: pd.DataFrame) -> dict[str, dict[str, Any]]:
    """By series: the errors of the forecast, of predictions one period ahead, and of the seasonal average."""
    errors = {}
    for series, rows in forecast.dropna(subset="observed").groupby("series"):
        scores: dict[str, Any] = {"periods": len(rows)}
        for name, column in (("", "value"), ("one_ahead_", "one_ahead"), ("seasonal_average_",) * 2):
            misses = rows[column.rstrip("_")] - rows["observed"]
            scores |= {
                f"{name}mae": float(misses.abs().mean()),
                f"{name}rmse": float(np.sqrt((misses**2).mean())),
            }
        errors[series] = scores | {"within_band": within_band(rows)}
    return errors


def within_band(rows: pd.DataFrame) -> float:
    known = rows.dropna(subset="observed")
    return float(known["observed"].between(known["lower"], known["upper"]).mean())
