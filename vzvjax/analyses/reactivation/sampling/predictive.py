"""How well the posterior predicts the zoster counts: replicated data, and each row left out."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from vzvjax.analyses.reactivation.evidence.findings import left_out_log_likelihood
from vzvjax.analyses.reactivation.outputs import Prediction
from vzvjax.analyses.reactivation.problem import ZosterProblem
from vzvjax.core.ages import FloatArray, band_label
from vzvjax.inference.likelihoods import count_log_likelihood, draw_counts
from vzvjax.inference.loo import psis_loo

_POOR_FIT = 0.05


class Predictive(NamedTuple):
    summary: dict[str, Any]
    table: pd.DataFrame
    data: xr.Dataset
    warnings: list[str]


def check_predictions(
    problem: ZosterProblem, predicted: Prediction, dispersion: FloatArray | None, seed: int
) -> Predictive:
    """`dispersion` is by draw, or None for Poisson counts. Other evidence is left out in turn too."""
    incidence = predicted.curves["incidence"]
    cases, expected = problem.cases, np.maximum(incidence @ problem.exposure.T, 1e-100)
    random = np.random.default_rng([seed, 1])
    alpha = None if dispersion is None else dispersion[:, None]
    replicated = draw_counts(random, expected, alpha)
    variance = expected if alpha is None else expected + alpha * expected**2
    observed_misfit, replicated_misfit = (
        ((counts - expected) ** 2 / variance).sum(axis=1) for counts in (cases, replicated)
    )
    p_value = float(np.mean(replicated_misfit >= observed_misfit))
    lower, upper = np.quantile(replicated, [0.025, 0.975], axis=0)
    log_likelihood = count_log_likelihood(cases, expected, alpha)
    by_draw = {"log_likelihood_draws": log_likelihood, "predicted_cases_draws": replicated}
    data = xr.Dataset({name: (("draw", "row"), values) for name, values in by_draw.items()})
    if problem.evidence:
        of_figures = left_out_log_likelihood(problem.evidence, predicted.figures)
        data["figure_log_likelihood_draws"] = ("draw", "figure"), of_figures
        log_likelihood = np.hstack([log_likelihood, of_figures])
    loo = psis_loo(log_likelihood)
    if problem.evidence:
        data["figure_elpd_loo"] = "figure", loo.elpd[len(cases) :]

    summary = {
        "predictive_p_value": p_value,
        "predictive_coverage": float(np.mean((lower <= cases) & (cases <= upper))),
        "elpd_loo": float(loo.elpd.sum()),
        "elpd_loo_se": loo.standard_error,
        "p_loo": loo.effective_parameters,
        "loo_unreliable_rows": int((loo.pareto_k > loo.k_limit).sum()),
    }
    table = pd.DataFrame(
        {
            "age": list(map(band_label, problem.zoster.lower, problem.zoster.upper)),
            "cases": cases,
            "person_years": problem.zoster.person_years,
            "expected": np.median(expected, axis=0),
            "predicted_lower": lower,
            "predicted_upper": upper,
            "elpd_loo": loo.elpd[: len(cases)],
            "pareto_k": loo.pareto_k[: len(cases)],
        }
    )
    warnings = []
    if p_value < _POOR_FIT:
        remedy = "Use --likelihood negative-binomial" if dispersion is None else "Try a more flexible model"
        warnings.append(
            f"The counts scatter more than the model allows: {p_value:.1%} of data sets simulated from the "
            f"posterior fit as badly. Its intervals are therefore too narrow. {remedy}."
        )
    return Predictive(summary, table, data, warnings)
