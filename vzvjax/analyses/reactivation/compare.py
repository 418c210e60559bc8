"""The nine variants of Marinelli et al. 2017, and the tables of their appendices."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from vzvjax.analyses.reactivation import checks, outputs
from vzvjax.analyses.reactivation.declarations import takes
from vzvjax.analyses.reactivation.options import RATES, VARIANTS, ModelOptions
from vzvjax.analyses.reactivation.problem import Problem, check_span, prepare
from vzvjax.analyses.reactivation.search import STARTS, Candidate, search
from vzvjax.core.ages import AGES
from vzvjax.core.errors import InputError, NumericalError, check_whole
from vzvjax.core.execution import Execution
from vzvjax.core.population import Population
from vzvjax.core.result import Result
from vzvjax.core.runtime import require_float64
from vzvjax.io.tables.table import TableLike

MAX_INTERVAL_CHOICES = 10

# Burnham and Anderson 2003: models within 2 of the lowest AIC have substantial support.
_SUPPORTED = 2.0


@takes(ModelOptions, without=RATES)
def compare(
    zoster: TableLike,
    foi: Any = None,
    *,
    serology: "TableLike | None" = None,
    population: Population | None = None,
    intervals: int | Sequence[int] = 6,
    no_exogenous: bool = False,
    recurrent: bool = False,
    starts: int = STARTS,
    seed: int = 0,
    execution: Execution | None = None,
    **model_options: Any,
) -> Result:
    """Fit the nine variants, and rank them by AIC and BIC. None fits worse than one that it contains.

    The data are given as to `fit`.

    Args:
        intervals: one or more numbers of spline intervals (the paper's Appendix B).
        no_exogenous: also fit every model without exogenous boosting (Appendix C).
        recurrent: also fit every model with recurrent zoster (Appendix E).
    """
    require_float64()
    execution, seed = execution or Execution(), check_whole("seed", seed)
    base = ModelOptions(**model_options)
    counts = _checked_intervals(intervals, base)
    problem = prepare(
        zoster, foi, replace(base, intervals=counts[0]), population=population, serology=serology
    )
    check_span(replace(problem, options=replace(base, intervals=counts[-1])))

    labels = list(
        product(VARIANTS, counts, (True, False)[: 1 + no_exogenous], (False, True)[: 1 + recurrent])
    )
    labels.sort(key=lambda label: (label[3], not label[2], label[1]))
    models = [Candidate(replace(problem, options=_form(base, *label))) for label in labels]
    search(models, starts, seed, execution)

    table = pd.DataFrame(labels, columns=["variant", "intervals", "exogenous", "recurrent"])
    rows = [checks.information_criteria(problem, model.log_likelihood, model.layout.df) for model in models]
    table = table.join(pd.DataFrame(rows))
    table["delta_aic"], table["delta_bic"] = table.aic - table.aic.min(), table.bic - table.bic.min()
    table["converged"] = [bool(model.best.converged) for model in models]
    if not table.converged.any():
        raise NumericalError("None of the fits converged. Check the zoster table and the force of infection.")
    curves = [_curves(model, execution) for model in models]
    estimates = table.iloc[:, :4].join(pd.DataFrame(map(_estimates, models)))

    best = int(table.aic.idxmin())
    force = problem.force_at(np.exp(models[best].best.x[models[best].layout.slices["q"]]))
    data = outputs.dataset(problem, curves[best], models[best].best.x[0], force).merge(
        xr.Dataset(
            {f"{name}_by_model": (("model", "age"), [each[name] for each in curves]) for name in curves[0]},
            coords={"age": AGES},
        )
    )
    summary = {
        "immunity": base.theory.name,
        "models": len(table),
        "best_by_aic": table.iloc[best].to_dict(),
        "best_by_bic": table.iloc[int(table.bic.idxmin())].to_dict(),
        "supported": int((table.delta_aic <= _SUPPORTED).sum()),
        "converged": bool(table.converged.all()),
    }
    shared = {name: value for name, value in base.settings().items() if name not in RATES}
    settings = {"intervals": counts, "no_exogenous": no_exogenous, "recurrent": recurrent, "starts": starts}
    warnings = _warnings(problem, table, curves[best])
    tables = {"models": table, "estimates": estimates}
    return Result("compare", summary, tables, data, warnings, shared | settings, problem.inputs, seed)


def _checked_intervals(intervals: int | Sequence[int], base: ModelOptions) -> list[int]:
    given = list(intervals) if np.iterable(intervals) and not isinstance(intervals, str) else [intervals]
    if not 1 <= len(given) <= MAX_INTERVAL_CHOICES:
        raise InputError(f"Give from 1 to {MAX_INTERVAL_CHOICES} numbers of intervals, not {len(given)}.")
    return sorted({replace(base, intervals=each).intervals for each in given})


def _form(base: ModelOptions, variant: str, intervals: int, exogenous: bool, recurrent: bool) -> ModelOptions:
    waning, endogenous, reactivation = VARIANTS[variant]
    return replace(
        base,
        waning=waning,
        endogenous=endogenous,
        reactivation=reactivation,
        exogenous="constant" if exogenous else "none",
        intervals=intervals,
        recurrent=recurrent,
    )


def _curves(model: Candidate, execution: Execution) -> outputs.Curves:
    x, layout = model.best.x, model.layout
    force = model.problem.force_at(np.exp(x[layout.slices["q"]]))
    return outputs.curves(model.problem, layout.design.parameters(x), force, execution.device)


def _estimates(model: Candidate) -> dict[str, float]:
    """Each rate that is one number. `exogenous` is taken: it says whether the model has that boosting."""
    scalars = model.layout.scalars(model.best.x)
    names = {"waning": "waning", "endogenous": "endogenous_boosting", "exogenous": "exogenous_boosting"}
    return {names.get(name, name): float(scalars.get(name, np.nan)) for name in (*names, "reactivation")}


def _warnings(problem: Problem, table: pd.DataFrame, best: outputs.Curves) -> list[str]:
    warnings = outputs.model_warnings(problem)
    if unfinished := int((~table.converged).sum()):
        warnings.append(
            f"{unfinished} of {len(table)} fits were still creeping upwards when they stopped (converged is "
            "false), so their log-likelihoods are lower bounds."
        )
    if saturated := int((table.df >= len(problem.cases)).sum()):
        warnings.append(
            f"{saturated} of {len(table)} models have at least as many parameters as the "
            f"{len(problem.cases)} rows of zoster data, so AIC and BIC cannot rank them. "
            "Use fewer --intervals."
        )
    scatter, is_overdispersed = checks.scatter(problem, best, table.df[table.aic.idxmin()])
    if scatter and is_overdispersed and problem.options.likelihood == "poisson":
        warnings.append(checks.overdispersion_warning(scatter, "AIC favours flexible models too much"))
    return warnings
