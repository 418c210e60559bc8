"""Which parameters of the transmission model explain what a country saw?"""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from vzvjax.analyses.calibrate import checks, outputs
from vzvjax.analyses.calibrate.laplace import Sampled, importance_draws
from vzvjax.analyses.calibrate.mode import Mode, distinct, find_modes
from vzvjax.analyses.calibrate.observed import ObservedLike, named_series
from vzvjax.analyses.calibrate.posterior import Posterior
from vzvjax.analyses.calibrate.problem import pose
from vzvjax.analyses.calibrate.rows import gather_data
from vzvjax.analyses.projection.plan import ResultLike
from vzvjax.analyses.projection.simulators.base import Request
from vzvjax.core.errors import InputError, check_choice, check_mapping, check_whole
from vzvjax.core.execution import Execution
from vzvjax.core.history import History
from vzvjax.core.population import Population
from vzvjax.core.result import Result
from vzvjax.core.runtime import require_float64
from vzvjax.io.inputs.population import population_from_dataset, population_to_dataset
from vzvjax.io.store.results import as_result, result_digest
from vzvjax.models.immunity import Immunity, immunity_of

METHODS = ("laplace", "nuts")

_SAME_HEIGHT = 0.5


def calibrate(
    population: Population | None,
    data: ObservedLike | Iterable[ObservedLike],
    *,
    history: History | None = None,
    start: int | None = None,
    estimate: Sequence[str] = ("q",),
    priors: Mapping[str, str] | None = None,
    until: int | None = None,
    preset: str | None = None,
    parameters: Mapping[str, object] | None = None,
    foi: ResultLike | None = None,
    reactivation: ResultLike | None = None,
    immunity: str | Immunity | None = None,
    susceptibility_breaks: Sequence[int] | None = None,
    method: str = "laplace",
    draws: int = 400,
    starts: int = 3,
    seed: int = 0,
    execution: Execution | None = None,
) -> Result:
    """Fit the transmission model to counts and serology by year and age. `project` takes it as `fit`.

    Args:
        population: None takes that of `foi`.
        data: one `Observed`, or several.
        history: the doses that were given. Without it, nobody is vaccinated.
        start: the year of the decision. Data from then on are left out.
        estimate: any of the model's parameters, and `coverage`, a factor on the history's.
        priors: distributions by name, such as `{"take_1": "beta(84, 16)"}`.
        until: the last year that is fitted. Later data score the forecast.
        preset, parameters, foi, reactivation, immunity: as in `project`. They give the values that are held,
            and the centres of the default priors. With data on shingles, the draws of `reactivation` are the
            prior for immunity.
        susceptibility_breaks: the ages at which an estimated susceptibility changes.
        method: `laplace`, corrected by importance sampling, or `nuts`.
        starts: the points from which the mode is sought.

    Returns:
        The tables `fitted` and `parameters`. Check `summary["converged"]`.
    """
    require_float64()
    execution = execution or Execution()
    check_choice("method", method, METHODS)
    seed, draws = check_whole("seed", seed, 0, 2**32 - 1), check_whole("draws", draws, 100, 20_000)
    starts = check_whole("starts", starts, 1, 100)
    start = None if start is None else check_whole("start", start, 0, 9999)
    until = None if until is None else check_whole("until", until, 0, 9999)
    if history is not None and not isinstance(history, History):
        raise InputError("history must be a History, such as History(Dose(...), from_year=1995).")
    if isinstance(reactivation, list | tuple | Mapping):
        raise InputError("calibrate takes one zoster fit as reactivation. Calibrate with each in turn.")
    given = {"foi": (foi, ("foi",)), "reactivation": (reactivation, ("fit", "sample"))}
    earlier = {
        name: as_result(each, kinds, name) for name, (each, kinds) in given.items() if each is not None
    }
    if population is None and "foi" in earlier:
        population = population_from_dataset(earlier["foi"].data)
    if not isinstance(population, Population) or not population.contacts:
        raise InputError(
            "calibrate needs a population with contacts. Name a country, or give ages and contacts."
        )

    observed = gather_data(named_series(data), population, start, until)
    ends = int(np.ceil(observed.rows["last"].max()))
    of_history = (
        [] if history is None else history.check(max(ends, history.from_year + 1) if start is None else start)
    )
    request = Request(
        population=population,
        programmes=(),
        calendar=np.zeros(0, int),
        start=start,
        preset=preset,
        parameters=check_mapping("parameters", parameters),
        immunity=None if immunity is None else immunity_of(immunity),
        device=execution.device,
        foi=earlier.get("foi"),
        reactivation=earlier.get("reactivation"),
    )
    problem = pose(
        request, observed, history, estimate, check_mapping("priors", priors), susceptibility_breaks
    )
    posterior, estimated = problem.posterior, problem.posterior.model.estimated
    settings = {
        "population": population.name,
        "demography": population.demography,
        "history": None if history is None else history.settings(),
        "start": start,
        "until": until,
        "estimate": list(estimated.names),
        "priors": {each.name: str(each.prior) for each in posterior.unknowns},
        "susceptibility_breaks": list(estimated.breaks),
        "series": [series.settings() for series in observed.series],
        "preset": preset or "gao2015",
        "parameters": {name: np.asarray(each, float).tolist() for name, each in request.parameters.items()},
        "immunity": estimated.base.immunity.settings(),
        "method": method,
        "draws": draws,
        "starts": starts,
    }
    inputs = (
        dict(population.sources)
        | (history.sources if history else {})
        | observed.inputs
        | {name: result_digest(each) for name, each in earlier.items()}
    )
    identity = settings, inputs, seed, population
    modes = find_modes(posterior, starts, seed, execution, identity)
    sampled = _sample(posterior, modes, method, draws, seed, execution, identity)

    fitted, table = (
        outputs.fitted_table(observed, posterior, sampled, seed),
        outputs.parameter_table(posterior, sampled),
    )
    scores, unidentified, best = outputs.scores(fitted), checks.unidentified(table), modes[0].optimum
    summary = {
        "parameters": dict(zip(table["parameter"], table["value"], strict=True)),
        "posterior_intervals": {row.parameter: [row.lower, row.upper] for row in table.itertuples()},
        "unidentified": unidentified,
        "converged": sampled.fault is None,
        **scores,
        "method": method,
        **sampled.diagnostics,
        "starts_at_mode": sum(bool(mode.optimum.value < best.value + _SAME_HEIGHT) for mode in modes),
        "immunity": estimated.base.immunity.name,
    }
    warnings = [
        *_convergence_warnings(sampled, method, execution),
        *checks.fit_warnings(fitted, table, scores),
        *checks.identification_warnings(posterior, modes[0], sampled.points, unidentified),
        *checks.vaccine_warnings(observed, posterior, modes[0].parts),
        *problem.warnings,
        *of_history,
        *observed.warnings,
        *population.notes,
    ]
    stored = outputs.dataset(posterior, sampled).merge(population_to_dataset(population))
    tables = {"fitted": fitted, "parameters": table}
    return Result("calibrate", summary, tables, stored, list(dict.fromkeys(warnings)), settings, inputs, seed)


def _sample(
    posterior: Posterior,
    modes: list[Mode],
    method: str,
    draws: int,
    seed: int,
    execution: Execution,
    identity: object,
) -> Sampled:
    sampled = importance_draws(posterior, distinct(modes), draws, seed, execution, identity)
    if method == "nuts":
        from vzvjax.analyses.calibrate.nuts import nuts_draws

        return nuts_draws(posterior, modes[0], sampled, seed, execution, identity)
    if not modes[0].optimum.converged:
        return sampled._replace(fault=f"the search for the mode stopped because {modes[0].optimum.reason}")
    return sampled


def _convergence_warnings(sampled: Sampled, method: str, execution: Execution) -> list[str]:
    warnings = []
    if sampled.fault:
        advice = 'Set method = "nuts" (--method nuts)' if method == "laplace" else "Ask for more draws"
        warnings.append(
            f"The calibration has not converged: {sampled.fault}. Its estimates and intervals cannot be "
            f"trusted, and project refuses it. {advice}, or estimate fewer parameters."
        )
    if method == "nuts" and (execution.scheduler or execution.resume):
        warnings.append(
            "The chains of NUTS ran on this machine and from their start: only the other stages use a "
            "cluster or resume."
        )
    return warnings
