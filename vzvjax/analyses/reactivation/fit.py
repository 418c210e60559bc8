"""Waning, boosting and reactivation from zoster counts, by maximum likelihood."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from vzvjax.analyses.reactivation import checks, outputs
from vzvjax.analyses.reactivation.coordinates import CoordinateLayout, dispersion_of
from vzvjax.analyses.reactivation.declarations import chosen, takes
from vzvjax.analyses.reactivation.evidence.findings import describe_figures
from vzvjax.analyses.reactivation.evidence.of_fit import fit_findings
from vzvjax.analyses.reactivation.evidence.options import EvidenceOptions
from vzvjax.analyses.reactivation.options import MAX_RATE, ModelOptions
from vzvjax.analyses.reactivation.problem import ZosterProblem, problem_of
from vzvjax.analyses.reactivation.profiles import Profiles, profile_scalars
from vzvjax.analyses.reactivation.resampling import MAX_REPLICATES, bootstrap_coordinates
from vzvjax.analyses.reactivation.search import MAX_STARTS, STARTS, Candidate, search, simpler_forms
from vzvjax.analyses.reactivation.smoothing import (
    TIE_BREAK,
    check_smoothing,
    choose_smoothing,
    effective_df,
    is_underdetermined,
)
from vzvjax.core.ages import FloatArray, band_label
from vzvjax.core.errors import NumericalError, check_whole
from vzvjax.core.execution import Execution
from vzvjax.core.population import Population
from vzvjax.core.result import Result
from vzvjax.core.runtime import require_float64
from vzvjax.inference.bootstrap import percentile_interval
from vzvjax.io.tables.table import TableLike

_MORE_STARTS = 8


@takes(ModelOptions, EvidenceOptions)
def fit(
    zoster: TableLike,
    foi: Any = None,
    *,
    serology: "TableLike | None" = None,
    population: Population | None = None,
    smoothing: str | float | None = None,
    bootstrap: int = 0,
    starts: int = STARTS,
    seed: int = 0,
    execution: Execution | None = None,
    **options: Any,
) -> Result:
    """Fit the model of Marinelli et al. 2017, and say which rates the data leave open.

    Args:
        zoster: a table of age, cases and person_years.
        foi: a result of `fit_foi`, its folder, or a table of age and force_of_infection.
        serology: in place of `foi`, serology to fit jointly. It needs a `population` with contacts.
        population: weights the ages within a band. By default, that of the `foi` result.
        smoothing: the weight of a penalty on the splines' roughness, or `auto` to choose it by AIC.
        bootstrap: the number of resampled data sets from which to give 95% intervals.
        starts: the number of scattered starting points.
    """
    require_float64()
    execution = execution or Execution()
    smoothing = check_smoothing(smoothing, chosen(ModelOptions, options).having("spline"))
    bootstrap = check_whole("bootstrap", bootstrap, 0, MAX_REPLICATES)
    seed = check_whole("seed", seed)
    problem = problem_of(zoster, foi, serology, population, options)

    model = _maximise(problem, smoothing, starts, seed, execution)
    profiles = profile_scalars(model, execution)
    if not model.best.converged:
        raise NumericalError(
            "The fit did not converge: the likelihood was still rising. "
            "Use fewer splines or intervals, or --smoothing auto."
        )
    df = effective_df(model, execution) if smoothing else model.layout.df
    result = _estimate(model, df, profiles, execution)
    if bootstrap:
        replicates = bootstrap_coordinates(model, bootstrap, seed, execution)
        result = _with_bootstrap(result, model, replicates, bootstrap, execution)
    settings = problem.settings | {"smoothing": smoothing, "bootstrap": bootstrap, "starts": starts}
    return replace(result, settings=settings, seed=seed)


def _maximise(
    problem: ZosterProblem, smoothing: str | float | None, starts: int, seed: int, execution: Execution
) -> Candidate:
    weight = 1.0 if isinstance(smoothing, str) else smoothing
    if weight is None and is_underdetermined(problem, CoordinateLayout(problem).df):
        weight = TIE_BREAK
    models = [
        Candidate(
            replace(problem, options=form), dict.fromkeys(form.having("spline"), weight) if weight else {}
        )
        for form in (problem.options, *simpler_forms(problem.options))
    ]
    search(models, starts, seed, execution)
    if len(models) > 1:
        # Splines of waning or boosting have many local optima, and no other tables to borrow from here.
        search(models[:1], min(_MORE_STARTS * starts, MAX_STARTS), seed + 1, execution)
    if smoothing != "auto":
        return models[0]
    smoothed = choose_smoothing(models[0], execution)
    search([smoothed], starts, seed, execution)
    return smoothed


def _estimate(model: Candidate, df: float, profiles: Profiles, execution: Execution) -> Result:
    problem, x = model.problem, model.best.x
    point = model.predict(x, execution.device).curves
    scalars = {name: float(value) for name, value in model.layout.scalars(x).items()}
    unidentified = [name for name, ends in profiles.intervals.items() if outputs.is_open(name, *ends)]
    scatter, is_overdispersed = checks.scatter(problem, point, df)

    summary: dict[str, Any] = checks.information_criteria(problem, model.log_likelihood, df) | {
        "immunity": problem.options.theory.name,
        "converged": bool(model.best.converged),
        "parameters": scalars,
        "unidentified": unidentified,
        "profile_intervals": {name: list(ends) for name, ends in profiles.intervals.items()},
        "highest_rate": MAX_RATE,
        "extrapolated_ages": problem.extrapolated,
        "variance_ratio": scatter,
        "smoothing": model.smoothing,
    }
    if model.static.overdispersed:
        summary["dispersion"] = float(dispersion_of(x))
    summary |= {name: value.tolist() for name, value in _other_estimates(model, x).items()}

    warnings = outputs.open_warnings(unidentified) + outputs.model_warnings(problem, point["incidence"])
    if is_underdetermined(problem, model.layout.df):
        warnings.append(
            f"The {len(problem.cases)} rows of zoster data are too few, or too far apart, to fix the model's "
            f"{model.layout.df} parameters. A smooth curve was chosen among those that fit, and a close fit "
            "is no evidence for the model. Use fewer --intervals, or narrower age bands."
        )
    if scatter and is_overdispersed and not model.static.overdispersed:
        warnings.append(checks.overdispersion_warning(scatter, "intervals are too narrow"))
    if model.is_lone_optimum:
        warnings.append(
            "The likelihood has several peaks, and few starting points reached the highest that was found. "
            "A higher one may exist: try more --starts."
        )
    warnings += checks.shape_warnings(problem, point)

    ends = np.array([profiles.intervals.get(name, (np.nan, np.nan)) for name in scalars]).T
    tables = {
        "rates": outputs.rates_table(point),
        "parameters": pd.DataFrame(
            {"parameter": list(scalars), "value": list(scalars.values())}
            | {"profile_lower": ends[0], "profile_upper": ends[1]}
        ),
        "profiles": profiles.table,
        "fitted": pd.DataFrame(
            {
                "age": list(map(band_label, problem.zoster.lower, problem.zoster.upper)),
                "cases": problem.cases,
                "person_years": problem.zoster.person_years,
                "expected": problem.exposure @ point["incidence"],
            }
        ),
    }
    if problem.evidence:
        found = fit_findings(model, profiles, execution)
        summary, tables, warnings = summary | found.summary, tables | found.tables, found.warnings + warnings
    data = outputs.dataset(problem, point, model.parameters(x), model.force(x))
    return Result("fit", summary, tables, data, warnings, inputs=problem.inputs)


def _other_estimates(model: Candidate, x: FloatArray) -> dict[str, FloatArray]:
    """What is estimated beside the rates, at one point or at each of many."""
    layout, estimates = model.layout, {}
    if model.problem.serology:
        estimates["q"] = np.exp(x[..., layout.slices["q"]])
    if "childhood" in layout.slices:
        estimates["childhood"] = np.exp(x[..., layout.slices["childhood"].start])
    if "attack_rate" in layout.slices:
        estimates["attack_rate"] = np.asarray(layout.design.attack_rate(x))
    return estimates


def _with_bootstrap(
    result: Result, model: Candidate, x: FloatArray, asked: int, execution: Execution
) -> Result:
    problem, rates, failed = model.problem, result.tables["rates"], asked - len(x)
    draws, figures = model.predict(x, execution.device)
    point = {name: rates[name].to_numpy() for name in draws}
    ends = {name: percentile_interval(values).tolist() for name, values in model.layout.scalars(x).items()}
    lower, upper = zip(*ends.values(), strict=True)

    force = result.data["force_of_infection"]
    data = outputs.dataset(problem, point, model.parameters(model.best.x), force, draws, model.parameters(x))
    others = _other_estimates(model, x)
    ends |= {name: percentile_interval(values).T.tolist() for name, values in others.items()}
    if problem.serology:
        data["q_draws"] = (("draw", "matrix"), others["q"])
    warnings = list(result.warnings)
    if failed:
        warnings.append(f"{failed} of {asked} bootstrap replicates could not be fitted, and were left out.")
    if stuck := [name for name in result.summary["unidentified"] if not outputs.is_open(name, *ends[name])]:
        warnings.append(
            f"The bootstrap intervals of {' and '.join(stuck)} are much narrower than the profiles, because "
            "replicates stay at the estimate or at a bound. Trust the profiles, and project from `sample`."
        )
    if len(x) < 100:
        warnings.append(f"Intervals from {len(x)} bootstrap replicates are rough. Use 200 or more.")
    tables = {
        "rates": outputs.rates_table(point, draws),
        "parameters": result.tables["parameters"].assign(lower=lower, upper=upper),
    }
    if problem.evidence:
        logs = model.predict(model.best.x, execution.device).figures
        tables |= describe_figures(problem, logs, *percentile_interval(figures)).tables
    summary = {"bootstrap": {"replicates": asked, "failed": failed, "intervals": ends}}
    return replace(
        result, summary=result.summary | summary, tables=result.tables | tables, data=data, warnings=warnings
    )
