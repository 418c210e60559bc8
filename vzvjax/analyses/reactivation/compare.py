"""Forms of the model (the nine variants of Marinelli et al. 2017) and theories of immunity, ranked."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from vzvjax.analyses.reactivation import checks, outputs
from vzvjax.analyses.reactivation.declarations import chosen, takes
from vzvjax.analyses.reactivation.evidence.findings import EvidenceFindings, joined
from vzvjax.analyses.reactivation.evidence.of_fit import fit_findings
from vzvjax.analyses.reactivation.evidence.options import EvidenceOptions
from vzvjax.analyses.reactivation.options import RATES, VARIANTS, ModelOptions
from vzvjax.analyses.reactivation.problem import ZosterProblem, prepare
from vzvjax.analyses.reactivation.profiles import profile_scalars
from vzvjax.analyses.reactivation.ranking import Theories, forms_by_theory, rank_theories
from vzvjax.analyses.reactivation.search import STARTS, Candidate, search
from vzvjax.core.ages import AGES
from vzvjax.core.errors import InputError, NumericalError, check_choice, check_flag, check_whole
from vzvjax.core.execution import Execution
from vzvjax.core.population import Population
from vzvjax.core.result import Result
from vzvjax.core.runtime import require_float64
from vzvjax.io.tables.table import TableLike

MAX_INTERVAL_CHOICES = 10

# Burnham and Anderson 2003: models within 2 of the lowest AIC have substantial support.
_SUPPORTED = 2.0


@takes(ModelOptions, EvidenceOptions, without=RATES)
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
    immunity: Theories = "temporary",
    variants: str | Sequence[str] | None = None,
    loo: bool | None = None,
    **options: Any,
) -> Result:
    """Rank forms of the model by AIC and BIC, and theories of immunity by leave-one-out prediction too.

    No model fits worse than one that it contains. The data are given as to `fit`.

    Args:
        intervals: one or more numbers of spline intervals (Appendix B of Marinelli et al. 2017).
        no_exogenous: also fit every model without exogenous boosting (Appendix C).
        recurrent: also fit every model with recurrent zoster (Appendix E).
        immunity: one or more theories of immunity, or `all` for the built-in ones.
        variants: which of the paper's nine to fit. By default all for one theory, and 6* for several.
        loo: whether to sample each theory's best form for its leave-one-out score. By default, if several.
    """
    require_float64()
    execution, seed = execution or Execution(), check_whole("seed", seed)
    bases = forms_by_theory(immunity, options)
    counts, variants = _checked_intervals(intervals, bases[0]), _checked_variants(variants, len(bases))
    loo = len(bases) > 1 if loo is None else check_flag("loo", loo)
    problem = prepare(
        zoster,
        foi,
        replace(bases[0], intervals=counts[-1]),
        population=population,
        serology=serology,
        evidence=chosen(EvidenceOptions, options),
    )
    labels = list(
        product(variants, counts, (True, False)[: 1 + no_exogenous], (False, True)[: 1 + recurrent])
    )
    labels.sort(key=lambda label: (label[3], not label[2], label[1]))
    models = []
    for base in bases:
        related = [Candidate(replace(problem, options=_form(base, *label))) for label in labels]
        search(related, starts, seed, execution)
        if len(bases) > 1:
            # Walking its profiles can lead a theory's best form to a higher peak. Each gets that chance.
            profile_scalars(max(related, key=lambda each: each.log_likelihood - each.layout.df), execution)
        models += related

    table = _ranked(labels * len(bases), models)
    best = models[int(table.aic.idxmin())]
    # The profiles that the findings need can still improve the best fit a little.
    found = fit_findings(best, profile_scalars(best, execution), execution) if problem.evidence else joined()
    table = _ranked(labels * len(bases), models)
    if len(bases) > 1 or loo:
        found = joined(found, rank_theories(table, models, loo, seed, execution))
    stored = [base.settings() for base in bases]
    settings = {name: value for name, value in problem.settings.items() if name not in RATES} | {
        "intervals": counts,
        "no_exogenous": no_exogenous,
        "recurrent": recurrent,
        "starts": starts,
        "variants": variants,
        "immunity": [each["immunity"] for each in stored] if len(bases) > 1 else stored[0]["immunity"],
        "protection": next((each["protection"] for each in stored if each["protection"] is not None), None),
    }
    return replace(_result(table, models, found, execution), settings=settings, seed=seed)


def _ranked(labels: list[tuple[str, int, bool, bool]], models: list[Candidate]) -> pd.DataFrame:
    table = pd.DataFrame(labels, columns=["variant", "intervals", "exogenous", "recurrent"])
    rows = [checks.information_criteria(each.problem, each.log_likelihood, each.layout.df) for each in models]
    table = table.join(pd.DataFrame(rows))
    table["delta_aic"], table["delta_bic"] = table.aic - table.aic.min(), table.bic - table.bic.min()
    table["converged"] = [bool(model.best.converged) for model in models]
    if not table.converged.any():
        raise NumericalError("None of the fits converged. Check the zoster table and the force of infection.")
    return table.assign(immunity=[model.options.theory.name for model in models])


def _result(
    table: pd.DataFrame, models: list[Candidate], found: EvidenceFindings, execution: Execution
) -> Result:
    curves = [model.predict(model.best.x, execution.device).curves for model in models]
    estimates = table.iloc[:, :4].join(pd.DataFrame(map(_estimates, models))).join(table.immunity)
    row = int(table.aic.idxmin())
    best, x = models[row], models[row].best.x
    data = outputs.dataset(best.problem, curves[row], best.parameters(x), best.force(x)).merge(
        xr.Dataset(
            {f"{name}_by_model": (("model", "age"), [each[name] for each in curves]) for name in curves[0]},
            coords={"age": AGES},
        )
    )
    summary = {
        "immunity": table.immunity[row],
        "models": len(table),
        "best_by_aic": table.iloc[row].to_dict(),
        "best_by_bic": table.iloc[int(table.bic.idxmin())].to_dict(),
        "supported": int((table.delta_aic <= _SUPPORTED).sum()),
        "converged": bool(table.converged.all()),
    }
    tables = {"models": table, "estimates": estimates} | found.tables
    warnings = found.warnings + _warnings(best.problem, table, curves[row])
    return Result("compare", summary | found.summary, tables, data, warnings, inputs=best.problem.inputs)


def _checked_variants(variants: str | Sequence[str] | None, theories: int) -> list[str]:
    if variants is None:
        variants = "6*" if theories > 1 else "all"
    listed = (
        variants.replace(",", " ").split()
        if isinstance(variants, str)
        else list(map(str, np.ravel(variants)))
    )
    for name in listed or [""]:
        check_choice("variant", name, [*VARIANTS, "all"])
    return [name for name in VARIANTS if name in listed or "all" in listed]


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


def _estimates(model: Candidate) -> dict[str, float]:
    """Each rate that is one number. `exogenous` is taken: it says whether the model has that boosting."""
    scalars = model.layout.scalars(model.best.x)
    names = {"waning": "waning", "endogenous": "endogenous_boosting", "exogenous": "exogenous_boosting"}
    return {names.get(name, name): float(scalars.get(name, np.nan)) for name in model.options.rates}


def _warnings(problem: ZosterProblem, table: pd.DataFrame, best: outputs.Curves) -> list[str]:
    warnings = outputs.model_warnings(problem, best["incidence"])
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
