"""The force of infection of chickenpox, fitted to serology."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from vzvjax.analyses.foi import forms
from vzvjax.analyses.foi.adequacy import Adequacy, by_year_of_age, pearson_test
from vzvjax.analyses.foi.likelihood import Fits, maximise
from vzvjax.analyses.foi.serology import SerologyProblem, serology_problem
from vzvjax.core.ages import AGES, EXPOSURE, MAX_AGE, N_AGES, FloatArray, band_label
from vzvjax.core.batching import find_device
from vzvjax.core.errors import InputError, NumericalError, check_choice, check_whole
from vzvjax.core.execution import Execution
from vzvjax.core.limits import check_limit
from vzvjax.core.population import Population
from vzvjax.core.result import Result
from vzvjax.core.runtime import require_float64
from vzvjax.io.inputs.population import population_to_dataset
from vzvjax.io.tables.table import TableLike

MAX_BOOTSTRAP = 10_000

_MAX_RESAMPLED_ROWS = 50_000_000
_POOR_FIT = 0.01
_VAGUE = 4
_ADULT = 30
_LIMITS = (0.025, 0.975)


def fit_foi(
    serology: TableLike,
    population: Population | None = None,
    *,
    model: str | None = None,
    breaks: Sequence[int] | None = None,
    bootstrap: int = 500,
    seed: int = 0,
    execution: Execution | None = None,
    susceptibility_breaks: Sequence[int] | None = None,
) -> Result:
    """Fit the force of infection by age to a serological survey, by maximum likelihood.

    Args:
        serology: `age, positive, tested`, or a row a person.
        population: its ages and its contact matrices, each of which gets a `q`.
        model: `contacts`, or one of the catalytic models `piecewise` and `spline`, which need no contacts.
            The default is `contacts` where there are any and no `breaks` are given, or else `piecewise`.
        breaks: the ages at which a piecewise rate changes. The default is those of 5, 10 and 20 that the
            survey spans.
        bootstrap: the number of simulated surveys behind the 95% intervals; 0 for no intervals.
        susceptibility_breaks: in the `contacts` model, the ages at which the chance that a contact infects
            may change. `q` is then that of the youngest band.
    """
    require_float64()
    execution = execution or Execution()
    find_device(execution.device)
    bootstrap, seed = check_whole("bootstrap", bootstrap, 0, MAX_BOOTSTRAP), check_whole("seed", seed)
    problem = serology_problem(serology, population)
    resampled_rows = bootstrap * len(problem.pooled.tested)
    check_limit("bootstrap times the number of ages", resampled_rows, _MAX_RESAMPLED_ROWS, "Lower bootstrap.")
    model = _chosen_model(model, breaks, population)
    steps = _chosen_steps(susceptibility_breaks, model, problem)
    if model == "contacts":
        fitted = forms.fit_contacts(problem, execution.device, steps)
    elif model == "piecewise":
        breaks = forms.checked_breaks(breaks, problem)
        fitted = forms.fit_piecewise(problem, breaks, execution.device)
    else:
        fitted = forms.fit_spline(problem, execution.device)
    replicates = _resample(problem, fitted, bootstrap, seed, execution) if bootstrap else None

    force = pd.DataFrame({"age": AGES, "force_of_infection": fitted.fit.force})
    seroprevalence = by_year_of_age(problem.pooled, fitted.fit.seroprevalence)
    adequacy = pearson_test(seroprevalence, fitted.df)
    summary = _transmissibility(fitted, replicates) | _fit_summary(problem, fitted, adequacy)
    if replicates is not None:
        bounds = np.quantile(replicates.force, _LIMITS, axis=0)
        force["force_of_infection_lower"], force["force_of_infection_upper"] = bounds
        summary["bootstrap_failures"] = bootstrap - len(replicates.x)

    data = xr.Dataset({"force_of_infection": ("age", fitted.fit.force)}, coords={"age": AGES})
    if replicates is not None:
        susceptible = np.exp(-np.cumsum(replicates.force, axis=1))
        data["susceptible_lower"], data["susceptible_upper"] = (
            ("age", bound) for bound in np.quantile(susceptible, _LIMITS, axis=0)
        )
    if population is not None:
        data = data.merge(population_to_dataset(population))
    warnings = [
        *problem.notes,
        *(population.notes if population else ()),
        *_fit_warnings(adequacy, summary, steps),
    ]
    warnings += _contact_warnings(summary) if model == "contacts" else _catalytic_warnings(problem, force)
    settings = {"model": model, "bootstrap": bootstrap} | ({"breaks": breaks} if model == "piecewise" else {})
    if model == "contacts":
        settings["matrices"] = [contacts.name for contacts in problem.contact_population.contacts]
    inputs = {"serology": problem.data.sha256} | (population.sources if population else {})
    tables = {"foi": force, "seroprevalence": seroprevalence}
    if steps:
        assert isinstance(fitted.form, forms.FromContacts)
        tables["susceptibility"] = table = _susceptibility_table(fitted.form, steps, fitted.fit, replicates)
        summary |= {name: table[name].tolist() for name in table if name.startswith("susceptibility")}
        data["susceptibility"] = "age", fitted.form.susceptibility_by_age(fitted.fit.x)
        settings["susceptibility_breaks"] = steps
        warnings += _susceptibility_warnings(table, problem)
    return Result("foi", summary, tables, data, warnings, settings, inputs, seed)


def best_q(problem: SerologyProblem) -> FloatArray:
    """The estimate of each matrix's q from the serology alone, from which a joint fit starts."""
    fitted = forms.fit_contacts(problem)
    assert isinstance(fitted.form, forms.FromContacts)
    return fitted.form.q(fitted.fit.x)


def _chosen_model(model: str | None, breaks: Sequence[int] | None, population: Population | None) -> str:
    has_contacts = population is not None and bool(population.contacts)
    if model is None:
        return "contacts" if has_contacts and breaks is None else "piecewise"
    check_choice("model", model, ("contacts", "piecewise", "spline"))
    if model == "contacts" and not has_contacts:
        raise InputError("The contacts model needs contacts. Give --country, or --contacts and --population.")
    if model != "piecewise" and breaks is not None:
        raise InputError(
            f"breaks belong to the piecewise model, not to {model}. Leave out one of the two. To let the "
            "contacts model differ by age, give susceptibility_breaks."
        )
    return model


def _chosen_steps(breaks: Sequence[int] | None, model: str, problem: SerologyProblem) -> list[int]:
    if breaks is None:
        return []
    if model != "contacts":
        raise InputError(
            f"susceptibility_breaks belong to the contacts model, not to {model}. Give --country, or "
            "--contacts and --population, and leave out --model and --breaks."
        )
    return forms.susceptibility_breaks(breaks, problem)


def _resample(
    problem: SerologyProblem, fitted: forms.Fitted, count: int, seed: int, execution: Execution
) -> Fits:
    """The converged fits to surveys simulated from the fitted seroprevalence."""
    tested, shares = problem.pooled.tested.round().astype(int), fitted.fit.seroprevalence.clip(0, 1)
    random, x = np.random.default_rng(seed), fitted.fit.x
    positive = random.binomial(tested, shares, (count, len(tested))).astype(float)
    # Smoothing a smoothed curve again would shift the intervals, and hide how little the data say in old age.
    # So each replicate is drawn towards the estimate plus a random walk as rough as the penalty expects.
    walks = random.standard_normal((count, len(x))).cumsum(axis=1) / np.sqrt(fitted.smoothing or 1)
    fits = maximise(fitted.form, problem.survey, x, positive, fitted.smoothing, x + walks, execution.device)
    if fits.converged.mean() < 0.5:
        raise NumericalError(
            "Most bootstrap fits failed. Use a simpler model, or bootstrap 0 for no intervals."
        )
    return fits.take(fits.converged)


def _transmissibility(fitted: forms.Fitted, replicates: Fits | None) -> dict[str, Any]:
    form = fitted.form
    if not isinstance(form, forms.FromContacts):
        return {"q": [], "r0": None}
    if fitted.fit.x.max() >= forms.MAX_R0:
        raise InputError(
            f"With these contacts the best R0 is above {forms.MAX_R0:g}: almost everyone is positive at the "
            "ages that a matrix reaches. Check that ages are in years and that the serology and each matrix "
            "cover young children, or use the piecewise model."
        )
    q = form.q(fitted.fit.x)
    summary = {"q": q.tolist(), "r0": forms.reproduction_numbers(form, fitted.fit.x[None]).item()}
    if replicates is not None:
        draws = form.q(replicates.x)
        summary["q_lower"], summary["q_upper"] = np.quantile(draws, _LIMITS, axis=0).tolist()
        r0 = forms.reproduction_numbers(form, replicates.x)
        summary["r0_lower"], summary["r0_upper"] = np.quantile(r0, _LIMITS).tolist()
    return summary


def _susceptibility_table(
    form: forms.FromContacts, breaks: list[int], fit: Fits, replicates: Fits | None
) -> pd.DataFrame:
    table = pd.DataFrame(
        {"age_from": [0, *breaks], "age_to": [*breaks, N_AGES], "susceptibility": form.susceptibility(fit.x)}
    )
    if replicates is not None:
        bounds = np.quantile(form.susceptibility(replicates.x), _LIMITS, axis=0)
        table["susceptibility_lower"], table["susceptibility_upper"] = bounds
    for number, q in enumerate(form.q(fit.x), start=1):
        table["q" if number == 1 else f"q_{number}"] = q * table["susceptibility"]
    return table


def _fit_summary(problem: SerologyProblem, fitted: forms.Fitted, adequacy: Adequacy) -> dict[str, Any]:
    log_likelihood = float(fitted.fit.log_likelihood)
    return {
        "log_likelihood": log_likelihood,
        "df": fitted.df,
        "aic": 2 * fitted.df - 2 * log_likelihood,
        "bic": fitted.df * float(np.log(len(problem.data.tested))) - 2 * log_likelihood,
        "chi_squared": adequacy.chi_squared,
        "chi_squared_df": adequacy.df,
        "p_value": adequacy.p_value,
    }


def _fit_warnings(adequacy: Adequacy, summary: dict[str, Any], steps: list[int]) -> list[str]:
    warnings = []
    if adequacy.p_value is not None and adequacy.p_value < _POOR_FIT:
        by_age = (
            "other susceptibility breaks" if steps else "susceptibility by age (--susceptibility-breaks 5)"
        )
        remedy = f"{by_age}, other contact matrices or the spline model" if summary["q"] else "another model"
        warnings.append(
            f"The model fits the serology badly (chi-squared {adequacy.chi_squared:,.0f} on "
            f"{adequacy.df:.3g} degrees of freedom), so its intervals are too narrow. It is furthest off at "
            f"age {adequacy.worst_ages}, where {adequacy.worst_observed:.1%} are positive and it gives "
            f"{adequacy.worst_fitted:.1%}. Compare it with {remedy}."
        )
    if failures := summary.get("bootstrap_failures"):
        warnings.append(f"{failures:,} bootstrap fits did not converge, and the intervals leave them out.")
    return warnings


def _contact_warnings(summary: dict[str, Any]) -> list[str]:
    warnings = []
    for number, q in enumerate(summary["q"], start=1):
        lower = summary.get("q_lower", summary["q"])[number - 1]
        if q == 0:
            warnings.append(f"Matrix {number} has a q of 0: beside the others, it adds nothing to the fit.")
        elif lower == 0:
            warnings.append(f"The interval of matrix {number}'s q reaches 0: the serology can do without it.")
        if q > 1:
            warnings.append(
                f"A q of {q:.3g} is more than one infection per contact. Check that matrix {number} holds "
                "mean contacts a day. R0 and the force of infection do not depend on its unit."
            )
    return warnings


def _susceptibility_warnings(table: pd.DataFrame, problem: SerologyProblem) -> list[str]:
    warnings, values = [], table["susceptibility"]
    lower, upper = (table.get(f"susceptibility_{end}", values) for end in ("lower", "upper"))
    if len(vague := table[upper >= _VAGUE * lower]):
        ages = " and ".join(map(band_label, vague["age_from"], vague["age_to"]))
        warnings.append(
            f"The serology does not fix susceptibility at ages {ages} to within a factor of {_VAGUE}. It "
            "also sets how often people there are boosted, so use fewer breaks before fitting shingles."
        )
    if (oldest := int(np.max(problem.survey.ages))) < _ADULT:
        warnings.append(
            f"The serology ends at age {oldest}, and the last band's susceptibility, {values.iloc[-1]:.2g}, "
            "is assumed to hold for all older people too."
        )
    return warnings


def _catalytic_warnings(problem: SerologyProblem, force: pd.DataFrame) -> list[str]:
    warnings = [
        "A catalytic model uses no contacts, so it has no q or R0: fit and sample can use it, but a "
        "projection cannot take its transmission from it."
    ]
    oldest = int(np.max(problem.survey.ages))
    if oldest < MAX_AGE:
        warnings.append(
            f"The serology ends at age {oldest}, and the last rate is carried on to all older ages. "
            "Exposure at those ages, which drives exogenous boosting, is therefore assumed and not measured."
        )
    rate = force["force_of_infection"]
    lower, upper = (force.get(f"force_of_infection_{end}", rate) for end in ("lower", "upper"))
    is_open = (upper >= 10 * lower) | (upper >= 0.999 * forms.MAX_FORCE * EXPOSURE)
    if is_open.any():
        edges = np.flatnonzero(np.diff(is_open, prepend=False, append=False)).reshape(-1, 2)
        warnings.append(
            f"The serology does not fix the force of infection at ages "
            f"{' and '.join(band_label(*ages) for ages in edges)} to within a factor of ten: "
            "too few people are infected there."
        )
    return warnings
