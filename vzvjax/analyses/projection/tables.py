"""A projection's outcomes as labelled arrays and tidy tables."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from vzvjax.analyses.projection.runs import Arrays, interval, ratio
from vzvjax.core.ages import AGES, FloatArray, IntArray
from vzvjax.core.events import CASES
from vzvjax.core.programme import Programme
from vzvjax.policy.economics import acceptability, frontier
from vzvjax.policy.outcomes import HEADLINES, MEASURES, OUTCOMES, TOTALS

# Zoster counts as raised in a year when it is this many times the baseline's.
RISE_THRESHOLD = 1.001

_COUNTED = (*CASES, "population")
_DIMENSIONS = {
    **dict.fromkeys(("value", "lower", "upper"), ("year", "outcome")),
    "headlines": ("run", "headline"),
    "discounted_total": ("run", "outcome"),
    **dict.fromkeys(("zoster_ratio", "zoster_ratio_lower", "zoster_ratio_upper"), ("year",)),
    **dict.fromkeys(("cases_by_age", "late_cases_by_age"), ("case", "age")),
    "zoster_by_cohort": ("age",),
}


def dataset(arrays: Arrays, names: list[str], calendar: IntArray) -> xr.Dataset:
    variables = {
        name: (("scenario", *dims), arrays[name]) for name, dims in _DIMENSIONS.items() if name in arrays
    }
    coordinates = {
        "scenario": names,
        "year": calendar,
        "outcome": list(MEASURES),
        "headline": list(HEADLINES),
        "case": list(CASES),
        "age": AGES,
    }
    return xr.Dataset(variables, coordinates)


def yearly_tables(arrays: Arrays, names: list[str], calendar: IntArray) -> dict[str, pd.DataFrame]:
    axes: dict[str, Any] = {"scenario": names, "year": calendar}
    shown = {name: arrays[name][..., : len(OUTCOMES)] for name in ("value", "lower", "upper")}
    tables = {"outcomes": _tidy(axes | {"outcome": OUTCOMES}, shown)}
    if "by_age" in arrays:
        values = arrays["by_age"].swapaxes(2, 3)
        tables["by_age"] = _tidy(axes | {"age": AGES, "outcome": _COUNTED}, {"value": values})
    if groups := [name for name in arrays if name.startswith("group_")]:
        labels = [name.removeprefix("group_") for name in groups]
        values = np.stack([arrays[name] for name in groups], axis=2)
        tables["by_group"] = _tidy(axes | {"group": labels, "outcome": _COUNTED}, {"value": values})
    return tables


def scenario_table(
    arrays: Arrays, programmes: Sequence[Programme], calendar: IntArray, willingness_to_pay: float
) -> pd.DataFrame:
    """A row a scenario: its settings, its totals, and how it compares with the baseline, which is first."""
    columns = {name: _by_run(arrays, name).mean(axis=1) for name in TOTALS}
    columns |= _with_interval(arrays, "varicella_averted") | _with_interval(arrays, "zoster_averted")
    columns |= _zoster_rise(arrays, calendar)
    if "cases_by_age" in arrays:
        columns["final_age_at_infection"] = arrays["late_age_at_infection"]
    columns |= _cost_effectiveness(arrays, willingness_to_pay)
    return pd.concat([pd.DataFrame(map(_settings, programmes)), pd.DataFrame(columns)], axis=1)


def acceptability_table(arrays: Arrays, names: list[str], willingness_to_pay: float) -> pd.DataFrame:
    """The chance of being best at each price of a QALY, for the scenarios that ever are."""
    thresholds = np.linspace(0, 5 * (willingness_to_pay or 20_000), 51)
    chance = acceptability(*_increments(arrays), thresholds)
    ever = np.flatnonzero(chance.any(axis=0))
    axes = {"scenario": [names[index] for index in ever], "willingness_to_pay": thresholds}
    return _tidy(axes, {"probability_best": chance[:, ever].T})


def _tidy(axes: dict[str, Any], values: Arrays) -> pd.DataFrame:
    """A row for each combination of the axes' labels. Text is categorical, which keeps a long table small."""
    shape = tuple(map(len, axes.values()))
    columns = {}
    for (name, labels), index in zip(axes.items(), np.indices(shape, np.int32, sparse=True), strict=True):
        codes = np.broadcast_to(index, shape).ravel()
        is_text = isinstance(labels[0], str)
        columns[name] = pd.Categorical.from_codes(codes, list(labels)) if is_text else labels[codes]
    return pd.DataFrame(columns | {name: array.ravel() for name, array in values.items()}, copy=False)


def _settings(programme: Programme) -> dict[str, Any]:
    row: dict[str, Any] = {"scenario": programme.name}
    for number, dose in enumerate(programme.doses, 1):
        for name, value in dose.settings().items():
            as_text = "true" if value is True else str(value)
            row[f"dose{number}_{name}"] = value if type(value) in (int, float) else as_text
    return row


def _by_run(arrays: Arrays, name: str) -> FloatArray:
    return arrays["headlines"][..., HEADLINES.index(name)]


def _with_interval(arrays: Arrays, name: str) -> Arrays:
    ends = interval(_by_run(arrays, name), axis=1)
    return dict(zip((name, f"{name}_lower", f"{name}_upper"), ends, strict=True))


def _zoster_rise(arrays: Arrays, calendar: IntArray) -> Arrays:
    level = np.nan_to_num(arrays["zoster_ratio"], nan=-np.inf)
    peak = level.argmax(axis=1)
    at_peak = (np.arange(len(peak)), peak)
    columns = {
        f"zoster_peak_ratio{end}": arrays[f"zoster_ratio{end}"][at_peak] for end in ("", "_lower", "_upper")
    }
    return columns | {
        "zoster_peak_year": calendar[peak],
        "zoster_rise_years": (level > RISE_THRESHOLD).sum(axis=1),
    }


def _increments(arrays: Arrays) -> tuple[FloatArray, FloatArray]:
    """Discounted extra cost and QALYs gained, (scenario, run)."""
    return _by_run(arrays, "extra_cost"), _by_run(arrays, "qalys_gained")


def _cost_effectiveness(arrays: Arrays, willingness_to_pay: float) -> dict[str, Any]:
    cost, qalys = _increments(arrays)
    mean_cost, mean_qalys = cost.mean(axis=1), qalys.mean(axis=1)
    icer, standing = frontier(mean_cost, mean_qalys)
    means = arrays["discounted_total"].mean(axis=1)
    chance = acceptability(cost, qalys, np.array([willingness_to_pay]))[0]
    return {
        **{
            f"discounted_{name}": means[:, MEASURES.index(name)]
            for name in ("qalys_lost", "cost", "vaccine_cost")
        },
        **_with_interval(arrays, "qalys_gained"),
        **_with_interval(arrays, "extra_cost"),
        "cost_per_qaly": ratio(mean_cost, mean_qalys),
        "icer": icer,
        "dominance": standing,
        **_with_interval(arrays, "net_benefit"),
        "probability_best": chance if cost.shape[1] > 1 else np.full(len(cost), np.nan),
    }
