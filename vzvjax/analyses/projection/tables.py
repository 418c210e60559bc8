"""A projection's outcomes as labelled arrays and tidy tables."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from vzvjax.analyses.projection.appraisal.summaries import ENDS, HARMS, Arrays, horizons_of, interval, ratio
from vzvjax.analyses.projection.runs import BY_BAND
from vzvjax.analyses.projection.valuation import Valuation
from vzvjax.core.ages import AGES, N_AGES, FloatArray, IntArray, band_label
from vzvjax.core.events import CASES
from vzvjax.core.programme import Programme
from vzvjax.core.vaccines import DISEASES
from vzvjax.policy.burden import BAND_STARTS
from vzvjax.policy.decision import chance_of_best, frontier, with_ties
from vzvjax.policy.declared import OTHERS
from vzvjax.policy.information import evpi
from vzvjax.policy.outcomes import HEADLINES, MEASURES, OUTCOMES

# Zoster counts as raised in a year when it is this many times the comparator's.
RISE_THRESHOLD = 1.001
# Differences under this share of the comparator's total are rounding, and count as ties.
_ROUNDING = 1e-10

_COUNTED = (*CASES, "population")
_DIMENSIONS = {
    **dict.fromkeys(("value", "lower", "upper"), ("year", "outcome")),
    "headlines": ("run", "headline"),
    "discounted_total": ("run", "outcome"),
    **dict.fromkeys(("zoster_ratio", "zoster_ratio_lower", "zoster_ratio_upper"), ("year",)),
    **dict.fromkeys(("cases_by_age", "late_cases_by_age"), ("case", "age")),
    "zoster_by_cohort": ("age",),
}


def dataset(arrays: Arrays, names: list[str], valuation: Valuation, *, by_year_and_age: bool) -> xr.Dataset:
    variables = {
        name: (("scenario", *dims), arrays[name]) for name, dims in _DIMENSIONS.items() if name in arrays
    }
    if by_year_and_age:
        variables["cases_by_year_and_age"] = ("scenario", "year", "case", "age"), arrays["by_age"][:, :, :-1]
        variables["population_by_age"] = ("year", "age"), arrays["by_age"][0, :, -1]
    coordinates = {
        "scenario": names,
        "year": valuation.scope.calendar,
        "outcome": list(valuation.measures),
        "headline": list(HEADLINES),
        "case": list(CASES),
        "age": AGES,
    }
    return xr.Dataset(variables, coordinates)


def outcome_table(arrays: Arrays, names: list[str], valuation: Valuation) -> pd.DataFrame:
    rows = [*range(len(OUTCOMES)), *range(len(MEASURES), len(valuation.measures))]
    axes = {
        "scenario": names,
        "year": valuation.scope.calendar,
        "outcome": [valuation.measures[i] for i in rows],
    }
    return _tidy(axes, {name: arrays[name][..., rows] for name in ("value", "lower", "upper")})


def breakdowns(
    arrays: Arrays, names: list[str], valuation: Valuation, *, by_age: bool
) -> dict[str, pd.DataFrame]:
    """The tables by horizon, by age and by group that this model and study have."""
    by_horizon = {
        name.removeprefix("horizon_"): arrays[name] for name in arrays if name.startswith("horizon_")
    }
    tables = {"horizons": _tidy({"scenario": names, "horizon": np.array(horizons_of(valuation))}, by_horizon)}
    if "burden_by_age" in arrays:
        total, final = arrays["burden_by_age"].swapaxes(0, 1)
        bands = list(map(band_label, BAND_STARTS, (*BAND_STARTS[1:], N_AGES)))
        columns = {"total": total, "change": total - total[0]}
        columns |= {"final_yearly": final, "final_yearly_change": final - final[0]}
        tables["burden_by_age"] = _tidy({"scenario": names, "ages": bands, "outcome": BY_BAND}, columns)
    axes: dict[str, Any] = {"scenario": names, "year": valuation.scope.calendar}
    if by_age:
        values = arrays["by_age"].swapaxes(2, 3)
        tables["by_age"] = _tidy(axes | {"age": AGES, "outcome": _COUNTED}, {"value": values})
    if places := [name for name in arrays if name.startswith("group_")]:
        labels = [name.removeprefix("group_") for name in places]
        values = np.stack([arrays[name] for name in places], axis=2)
        tables["by_group"] = _tidy(axes | {"group": labels, "outcome": _COUNTED}, {"value": values})
    if "by_risk_group" in arrays:
        axes["group"] = [OTHERS, *(group.name for group in valuation.scope.economics.groups)]
        axes["outcome"] = ["zoster", "population"]
        tables["by_risk_group"] = _tidy(axes, {"value": arrays["by_risk_group"]})
    return tables


def scenario_table(arrays: Arrays, programmes: Sequence[Programme], valuation: Valuation) -> pd.DataFrame:
    """A row a scenario: its settings, its totals, and how it compares with the comparator, which is first."""
    totals = dict(zip(valuation.measures, arrays["value"].sum(axis=1).T, strict=True))
    columns = {name: total for name, total in totals.items() if name != "population"}
    for disease in DISEASES:
        columns |= _with_interval(arrays, f"{disease}_averted")
    columns |= _zoster_rise(arrays, valuation.scope.within_horizon)
    if "cases_by_age" in arrays:
        columns["final_age_at_infection"] = arrays["late_age_at_infection"]
    columns |= _cost_effectiveness(arrays, valuation.willingness_to_pay)
    columns |= {name: arrays[name] for name in ("threshold_of", "threshold_is_floor")}
    for name in (f"threshold_price{end}" for end in (*ENDS, "_uk_rule")):
        columns[name] = arrays[f"horizon_{name}"][:, -1]
    for disease in DISEASES:
        people, averted = totals[f"vaccinated_{disease}"], columns[f"{disease}_averted"]
        is_real = (people - people[0] > _ROUNDING * people[0]) & (averted > _ROUNDING * totals[disease][0])
        columns[f"needed_to_vaccinate_{disease}"] = ratio(people - people[0], averted * is_real)
    columns |= {f"final_{name}_ratio": arrays["final_ratio"][:, index] for index, name in enumerate(HARMS)}
    return pd.concat([pd.DataFrame(map(_settings, programmes)), pd.DataFrame(columns)], axis=1)


def acceptability_table(arrays: Arrays, names: list[str], willingness_to_pay: float) -> pd.DataFrame:
    """The chance of being best at each price of a QALY, for scenarios that ever are, and the EVPI."""
    thresholds = np.linspace(0, 5 * (willingness_to_pay or 20_000), 51)
    chance, worth = np.empty((len(names), len(thresholds))), np.empty(len(thresholds))
    cost, qalys = _increments(arrays)
    for index, threshold in enumerate(thresholds):
        benefit = threshold * qalys - cost
        chance[:, index], worth[index] = chance_of_best(benefit, _tie(arrays, threshold)), evpi(benefit)
    ever = np.flatnonzero(chance.any(axis=1))
    axes = {"scenario": [names[index] for index in ever], "willingness_to_pay": thresholds}
    return _tidy(axes, {"probability_best": chance[ever], "evpi": np.tile(worth, len(ever))})


def best_scenario(arrays: Arrays, willingness_to_pay: float) -> int:
    """Of those that tie, the first."""
    benefit = by_run(arrays, "net_benefit").mean(axis=1)
    return int((benefit >= benefit.max() - _tie(arrays, willingness_to_pay)).argmax())


def by_run(arrays: Arrays, name: str) -> FloatArray:
    return arrays["headlines"][..., HEADLINES.index(name)]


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


def _with_interval(arrays: Arrays, name: str) -> Arrays:
    return {name + end: each for end, each in zip(ENDS, interval(by_run(arrays, name)), strict=True)}


def _zoster_rise(arrays: Arrays, calendar: IntArray) -> Arrays:
    level = np.nan_to_num(arrays["zoster_ratio"][:, : len(calendar)], nan=-np.inf)
    peak = level.argmax(axis=1)
    at_peak = (np.arange(len(peak)), peak)
    columns = {f"zoster_peak_ratio{end}": arrays[f"zoster_ratio{end}"][at_peak] for end in ENDS}
    return columns | {
        "zoster_peak_year": calendar[peak],
        "zoster_rise_years": (level > RISE_THRESHOLD).sum(axis=1),
    }


def _increments(arrays: Arrays) -> tuple[FloatArray, FloatArray]:
    """Discounted extra cost and QALYs gained, (scenario, run)."""
    return by_run(arrays, "extra_cost").copy(), by_run(arrays, "qalys_gained").copy()


def _discounted(arrays: Arrays, name: str) -> FloatArray:
    return arrays["discounted_total"][..., MEASURES.index(name)].mean(axis=1)


def _tie(arrays: Arrays, value_of_qaly: float) -> float:
    """The largest difference in net benefit that is only rounding."""
    cost, qalys = arrays["discounted_total"][0, 0, [MEASURES.index("cost"), MEASURES.index("qalys_lost")]]
    return float(_ROUNDING * (cost + value_of_qaly * qalys))


def _cost_effectiveness(arrays: Arrays, willingness_to_pay: float) -> dict[str, Any]:
    totals = {name: _discounted(arrays, name) for name in ("qalys_lost", "cost", "vaccine_cost")}
    cost, qalys = (
        with_ties(each.mean(axis=1), _ROUNDING * totals[name][0])
        for each, name in zip(_increments(arrays), ("cost", "qalys_lost"), strict=True)
    )
    icer, standing = frontier(cost, qalys)
    benefit = by_run(arrays, "net_benefit")
    chance = chance_of_best(benefit, _tie(arrays, willingness_to_pay))
    return {
        **{f"discounted_{name}": total for name, total in totals.items()},
        **_with_interval(arrays, "qalys_gained"),
        **_with_interval(arrays, "extra_cost"),
        "cost_per_qaly": ratio(cost, qalys),
        "icer": icer,
        "dominance": standing,
        **_with_interval(arrays, "net_benefit"),
        "probability_best": chance if benefit.shape[1] > 1 else np.full(len(cost), np.nan),
    }
