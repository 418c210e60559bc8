"""What seasons and what transmission explain these monthly or weekly counts?"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from vzvjax.analyses.seasonal import checks, estimates, outliers, predictions
from vzvjax.analyses.seasonal.coordinates import SearchVector, check_scalar, checked_fixed, search_box
from vzvjax.analyses.seasonal.model import CountModel
from vzvjax.analyses.seasonal.plausibility import age_warning
from vzvjax.analyses.seasonal.profiles import profile_parameter
from vzvjax.analyses.seasonal.search import Found, Search, maximise
from vzvjax.analyses.seasonal.timeline import build_timeline
from vzvjax.core.batching import on_device, vectorises
from vzvjax.core.errors import InputError, check_choice, check_whole
from vzvjax.core.execution import Execution
from vzvjax.core.result import Result
from vzvjax.core.runtime import require_float64
from vzvjax.inference.particle_filter import Filtered, pool_replicates
from vzvjax.io.inputs.series import read_births, read_cases
from vzvjax.io.tables.table import TableLike
from vzvjax.models.seasonal import State
from vzvjax.models.seasonal.seasons import FEWEST_SPLINES, MOST_SPLINES

_MOST_STARTS, _MOST_PARTICLES, _MOST_ITERATIONS, _MOST_FORECAST_YEARS = 200, 200_000, 2_000, 20
_FEWEST_PARTICLES = 50
# A profile that rises this far above the fit has found a better one.
_BETTER = 3.0
_MOST_ATTEMPTS = 3


def fit_seasonal(
    cases: TableLike,
    births: TableLike,
    *,
    zoster: bool = True,
    until: str | int | None = None,
    reporting: str = "constant",
    zoster_reporting: str = "linear",
    boosting: bool = False,
    splines: int = 6,
    fixed: Mapping[str, float] | None = None,
    profiles: Sequence[str] = (),
    forecast_years: int = 2,
    starts: int = 4,
    particles: int = 1000,
    iterations: int = 25,
    seed: int = 0,
    execution: Execution | None = None,
    keep_outliers: bool = False,
) -> Result:
    """Fit Bakker's seasonal stochastic model to reported cases, by iterated filtering.

    Args:
        cases: a table of `date,varicella[,zoster]`, monthly or weekly. Gaps are missing values.
        births: a table of `year,births,population` that covers the dates.
        zoster: fit shingles too, if the table has it.
        until: the last year, month or day to fit. Later counts are held out, to score the forecast.
        reporting, zoster_reporting: the share of cases that is reported is `constant` or `linear` in time.
        boosting: estimate how much chickenpox holds shingles back.
        splines: the number of periodic splines in each seasonal curve.
        fixed: parameters to hold at these values.
        profiles: parameters for which to work out a likelihood profile and its 95% interval.
        starts, particles, iterations: the effort of each round of iterated filtering.
        keep_outliers: fit every count. Otherwise one that lies far from those on both sides of it is left
            out, and a warning names it.

    Returns:
        The tables `fitted`, `forecast`, `seasons`, `starts`, `traces` and, if asked for, `profiles`.
    """
    require_float64()
    execution = execution or Execution()
    splines = check_whole("splines", splines, FEWEST_SPLINES, MOST_SPLINES)
    starts = check_whole("starts", starts, 1, _MOST_STARTS)
    effort = {
        "particles": check_whole("particles", particles, _FEWEST_PARTICLES, _MOST_PARTICLES),
        "iterations": check_whole("iterations", iterations, 1, _MOST_ITERATIONS),
    }
    seed = check_whole("seed", seed, 0, 2**32 - 1)
    forecast_years = check_whole("forecast_years", forecast_years, 0, _MOST_FORECAST_YEARS)
    series, demography = read_cases(cases), read_births(births)
    timeline = build_timeline(
        series, demography, zoster=zoster, until=until, forecast_years=forecast_years, splines=splines
    )
    layout = SearchVector(len(timeline.series), splines)
    fixed = checked_fixed(fixed or {}, layout)
    held = _held_by_options(layout, fixed, boosting, reporting=reporting, zoster_reporting=zoster_reporting)
    profiled = _checked_profiles([profiles] if isinstance(profiles, str) else profiles, layout, held)

    left_out = [] if keep_outliers else outliers.find_outliers(timeline, outliers.GROSS)
    for attempt in range(1, _MOST_ATTEMPTS + 1):
        timeline = outliers.without(timeline, left_out)
        model, box = CountModel.build(timeline, layout, fixed), search_box(timeline, layout, held)
        vectorise = vectorises(execution.device)
        search = Search(timeline, model, box, seed=seed, vectorise=vectorise, attempt=attempt, **effort)
        found = maximise(search, starts, execution)
        with on_device(execution.device):
            judged = _judge_afresh(search, found)
        if (index := checks.collapsed_at(judged.log_likelihoods, judged.effective)) is None:
            break
        suspects = [each for each in outliers.find_outliers(timeline, outliers.CLEAR) if each.period == index]
        if keep_outliers or not suspects or attempt == _MOST_ATTEMPTS:
            raise checks.collapse_error(timeline, index)
        left_out += suspects

    with on_device(execution.device):
        summary, tables, doubts = _describe(search, found, judged, held)
        initial = np.array(estimates.decoded(model, found.theta)[1])
    summary["left_out"] = outliers.outlier_records(timeline, left_out)
    warnings = outliers.outlier_warning(timeline, left_out) + doubts
    if layout.series == 1 and zoster_reporting != "linear":
        warnings.append("zoster_reporting is not used, because only chickenpox is fitted.")
    if profiled:
        summary["intervals"], tables["profiles"], doubts = _profile(search, found, profiled, execution)
        warnings += doubts

    last = timeline.fitted - 1
    settings = {
        "period": timeline.period,
        "series": list(timeline.series),
        "first_date": timeline.label(0),
        "last_date": timeline.label(last),
        "splines": splines,
        "held": {name: value for name, value in held.items() if name in summary["parameters"]},
        "starts": starts,
        **effort,
        # What a projection runs in, unless it is given a population.
        "steps": timeline.steps,
        "population": float(timeline.population[last]),
        "births": float(timeline.births[last]),
    }
    data = xr.Dataset({"initial_state": ("class", initial)}, coords={"class": list(State._fields)})
    inputs = {"cases": series.sha256, "births": demography.sha256}
    return Result("seasonal", summary, tables, data, [*timeline.notes, *warnings], settings, inputs, seed)


def _held_by_options(
    layout: SearchVector, fixed: dict[str, float], boosting: bool, **forms: str
) -> dict[str, float]:
    if boosting:
        check_scalar("parameter", "boosting", layout)
    held = {} if boosting else {"boosting": 0.0}
    for name, form in forms.items():
        check_choice(name, form, ("constant", "linear"))
        if form == "constant":
            held[f"{name}_growth"] = 1.0
    return held | fixed


def _checked_profiles(names: Sequence[str], layout: SearchVector, held: Mapping[str, float]) -> list[str]:
    for name in names:
        check_scalar("parameter to profile", name, layout)
        if name in held:
            raise InputError(
                f"{name} is held at {held[name]:g}, so it has no profile. Estimate it, or leave it out."
            )
    return list(dict.fromkeys(names))


def _judge_afresh(search: Search, found: Found) -> Filtered:
    """New filters, because those that chose this point are biased upwards by the choice.

    The predictions run on into the forecast, and the rest ends with the fitted counts.
    """
    first, second = (search.judge(found.theta, stage) for stage in ("the fit", "the fit again"))
    fitted = search.timeline.fitted
    return first._replace(
        log_likelihoods=np.concatenate([first.log_likelihoods, second.log_likelihoods])[:, :fitted],
        effective=np.concatenate([first.effective, second.effective])[:, :fitted],
    )


def _describe(
    search: Search, found: Found, judged: Filtered, held: Mapping[str, float]
) -> tuple[dict[str, Any], dict[str, pd.DataFrame], list[str]]:
    timeline, model, theta = search.timeline, search.model, found.theta
    log_likelihood, se = pool_replicates(judged.log_likelihoods.sum(axis=1))

    table = predictions.prediction_table(
        timeline, judged.predicted, np.array(model.overdispersion(theta)), search.seed
    )
    table["seasonal_average"] = predictions.seasonal_average(timeline).ravel()
    split = timeline.fitted * len(timeline.series)
    fitted, forecast = table[:split].drop(columns="seasonal_average"), table[split:].reset_index(drop=True)
    # The mean of kappa's coefficients is not free.
    df = int(search.box.is_free.sum()) - (len(timeline.series) - 1)
    summary: dict[str, Any] = {
        "log_likelihood": log_likelihood,
        "log_likelihood_se": se,
        "df": df,
        "aic": 2 * df - 2 * log_likelihood,
        "observations": int((~np.isnan(timeline.observed)).sum()),
        "converged": found.converged,
        "skeleton_log_likelihood": found.skeleton_log_likelihood,
        "parameters": estimates.named_parameters(model, theta, held),
        **estimates.long_run(search, theta),
    }
    if forecast["observed"].notna().any():
        one_ahead = search.judge(theta, "held out", see_held_out=True).predicted.mean(axis=(0, -1))
        forecast["one_ahead"] = one_ahead.ravel()[split:]
        summary["forecast_errors"] = predictions.forecast_errors(forecast)
    tables = {
        "fitted": fitted,
        **({"forecast": forecast} if len(forecast) else {}),
        "seasons": estimates.season_table(model, theta),
        "starts": estimates.start_table(search, found),
        "traces": estimates.trace_table(search, found),
    }
    warnings = [
        *checks.filter_warnings(timeline, judged.effective, se),
        *age_warning(summary["age_at_infection"], "Fix susceptible at the share that serology gives."),
        *checks.search_warnings(search, found),
        *checks.misfit_warnings(search, fitted),
    ]
    return summary, tables, warnings


def _profile(
    search: Search, found: Found, names: list[str], execution: Execution
) -> tuple[dict[str, Any], pd.DataFrame, list[str]]:
    profiled = {name: profile_parameter(search, found, name, execution) for name in names}
    intervals = {
        name: {"lower": each.lower, "upper": each.upper, "cutoff": each.cutoff}
        for name, each in profiled.items()
    }
    warnings = []
    for name, each in profiled.items():
        if sides := [side for side in ("lower", "upper") if intervals[name][side] is None]:
            tried = each.points["value"]
            warnings.append(
                f"From {tried.min():.3g} to {tried.max():.3g}, the counts set no {' or '.join(sides)} "
                f"limit on {name}."
            )
        if (gain := each.points["smoothed"].max() - found.log_likelihood) > _BETTER:
            warnings.append(
                f"The profile of {name} rises {gain:.1f} above the fit. "
                "Run it again with more starts and iterations."
            )
    return intervals, pd.concat([each.points for each in profiled.values()], ignore_index=True), warnings
