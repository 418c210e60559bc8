"""The posterior of waning, boosting and reactivation, by NUTS."""

from functools import partial
from typing import Any

import jax
import numpy as np
import xarray as xr

from vzvjax.analyses.reactivation import outputs
from vzvjax.analyses.reactivation.declarations import chosen, takes
from vzvjax.analyses.reactivation.evidence import findings
from vzvjax.analyses.reactivation.evidence.options import EvidenceOptions
from vzvjax.analyses.reactivation.options import ModelOptions
from vzvjax.analyses.reactivation.problem import ZosterProblem, problem_of
from vzvjax.analyses.reactivation.sampling import estimates
from vzvjax.analyses.reactivation.sampling.density import Point, points, straightened
from vzvjax.analyses.reactivation.sampling.export import STATISTICS, to_arviz
from vzvjax.analyses.reactivation.sampling.model import PosteriorModel, build_model, chosen_priors
from vzvjax.analyses.reactivation.sampling.predictive import check_predictions
from vzvjax.analyses.reactivation.sampling.priors import (
    Priors,
    PriorShape,
    describe,
    prior_shapes,
    unused_prior_warnings,
)
from vzvjax.core.batching import find_device, on_device
from vzvjax.core.errors import InputError, check_number, check_whole
from vzvjax.core.execution import Execution
from vzvjax.core.limits import check_limit
from vzvjax.core.population import Population
from vzvjax.core.result import Result
from vzvjax.core.runtime import require_float64
from vzvjax.inference.nuts import Chains, run_nuts
from vzvjax.io.tables.table import TableLike

__all__ = ["Priors", "sample", "to_arviz"]

MAX_CHAINS = 256
MAX_DRAWS = 100_000

_PREPARING = "Compiling and finding the mode"


@takes(ModelOptions, EvidenceOptions)
def sample(
    zoster: TableLike,
    foi: Any = None,
    *,
    serology: "TableLike | None" = None,
    population: Population | None = None,
    priors: Priors | None = None,
    chains: int = 4,
    warmup: int = 400,
    draws: int = 1000,
    target_accept: float = 0.9,
    seed: int = 0,
    execution: Execution | None = None,
    **options: Any,
) -> Result:
    """Draw from the posterior of the model that `fit` fits. The data and model options are those of `fit`.

    Args:
        priors: replaces any of the default priors.
        chains: the number of chains, which run side by side.
        warmup: transitions of each chain that tune the sampler and are thrown away.
        draws: the draws kept from each chain.
        target_accept: the share of steps to accept. Nearer 1 is slower, and diverges less.
    """
    require_float64()
    execution, priors = execution or Execution(), Priors() if priors is None else priors
    if not isinstance(priors, Priors):
        raise InputError('priors must be a Priors, such as Priors(waning="lognormal(0.05, 0.5)").')
    sampler: dict[str, Any] = {
        "chains": check_whole("chains", chains, 1, MAX_CHAINS),
        "warmup": check_whole("warmup", warmup, 1, MAX_DRAWS),
        "draws": check_whole("draws", draws, 10, MAX_DRAWS),
        "target_accept": check_number("target_accept", target_accept, 0.5, 0.999),
    }
    check_limit("The number of draws from all chains", chains * draws, MAX_DRAWS, "Lower chains or draws.")
    seed = check_whole("seed", seed)
    find_device(execution.device)
    if priors.attack_rate is not None and options.get("household") is not None:
        if str(chosen(EvidenceOptions, options).attack_rate) != str(EvidenceOptions.attack_rate):
            raise InputError("The attack rate is given twice, as attack_rate and among the priors. Give one.")
        options["attack_rate"] = priors.attack_rate
    elif priors.attack_rate is not None:
        raise InputError("A prior for attack_rate describes a household study, which is not given.")
    problem = problem_of(zoster, foi, serology, population, options)
    return sample_problem(problem, priors, sampler, seed, execution)


def sample_problem(
    problem: ZosterProblem, priors: Priors, sampler: dict[str, Any], seed: int, execution: Execution
) -> Result:
    """`sample`, once its arguments are checked."""
    with on_device(execution.device):
        model = build_model(problem, priors)
        shapes = prior_shapes(model.priors)
        execution.report(_PREPARING, 0, 1)
        density, guess = straightened(model, shapes, problem, seed)
        execution.report(_PREPARING, 1, 1)
        run = run_nuts(density, guess, **sampler, seed=seed, execution=execution)
        drawn = points(model, run.transitions.kept.reshape(-1, len(guess.mean)))
    described = {name: describe(prior) for name, prior in chosen_priors(problem, priors).items()}
    if model.splines:
        described["roughness"] = str(priors.roughness)
    settings = problem.settings | sampler | {"priors": described}
    parts = _describe(problem, model, shapes, run, drawn, seed, execution)
    parts[-1].extend(unused_prior_warnings(priors, described))
    return Result("sample", *parts, settings=settings, inputs=problem.inputs, seed=seed)


def _describe(
    problem: ZosterProblem,
    model: PosteriorModel,
    priors: dict[str, PriorShape],
    run: Chains,
    drawn: Point,
    seed: int,
    execution: Execution,
) -> tuple[dict[str, Any], dict[str, Any], xr.Dataset, list[str]]:
    """The summary, the tables, the data and the warnings."""
    sites, parameters, force = drawn
    values = model.held | sites
    predicted = outputs.predict(problem, parameters, force, values["attack_rate"], execution.device)
    draws = predicted.curves
    medians = {name: np.median(each, axis=0) for name, each in draws.items()}
    scalars = estimates.scalar_draws(sites, problem.options)
    table = estimates.parameters_table(scalars, priors, len(run.transitions.steps))
    predictive = check_predictions(problem, predicted, sites.get("dispersion"), seed)

    constants = [name for name in problem.options.rates if name not in model.splines]
    summary: dict[str, Any] = estimates.diagnostics(run, sites, draws) | {
        "immunity": problem.options.theory.name,
        "parameters": {name: float(np.median(values[name])) for name in constants},
        "posterior_intervals": {row.parameter: [row.lower, row.upper] for row in table.itertuples()},
        "unidentified": estimates.unidentified(table),
        "left_to_prior": estimates.left_to_prior(table),
        "extrapolated_ages": problem.extrapolated,
    }
    summary |= {
        name: np.median(sites[name], axis=0).tolist()
        for name in ("dispersion", "q", "childhood", "attack_rate")
        if name in sites
    }

    middle, middle_force = jax.tree.map(partial(np.median, axis=0), (parameters, force))
    data = outputs.dataset(problem, medians, middle, middle_force, draws, parameters)
    data = data.merge(predictive.data).merge(_sampler_data(run, scalars, priors))
    data["incidence_draws"] = ("draw", "age"), draws["incidence"]
    if "q" in sites:
        data["q_draws"] = ("draw", "matrix"), sites["q"]

    warnings = [
        *estimates.sampler_warnings(summary),
        *outputs.open_warnings(summary["unidentified"]),
        *estimates.conflict_warnings(scalars, priors),
        *predictive.warnings,
        *outputs.model_warnings(problem, medians["incidence"]),
    ]
    tables = {"rates": outputs.rates_table(medians, draws), "parameters": table, "fitted": predictive.table}
    if problem.evidence:
        sources = findings.log_likelihood_by_source(problem, predicted, force, sites.get("dispersion"))
        estimated = (name for name in constants if name in sites)
        found = findings.joined(
            findings.describe_figures(problem, *np.quantile(predicted.figures, [0.5, 0.025, 0.975], axis=0)),
            findings.describe_drivers(
                {
                    name: findings.posterior_information(estimates.on_its_scale(name, sites[name]), sources)
                    for name in estimated
                }
            ),
        )
        summary, tables, warnings = summary | found.summary, tables | found.tables, found.warnings + warnings
    return summary | predictive.summary, tables, data, warnings


def _sampler_data(run: Chains, scalars: dict[str, Any], priors: dict[str, PriorShape]) -> xr.Dataset:
    """Draws are in the order of their chains."""
    levels = np.arange(1, 1000) / 1000
    variables = {name: ("draw", getattr(run.transitions, own).ravel()) for name, own in STATISTICS.items()}
    return xr.Dataset(variables, coords={"parameter": list(scalars), "level": levels}).assign(
        parameter_draws=(("draw", "parameter"), np.column_stack([draws for _, draws in scalars.values()])),
        prior_quantiles=(
            ("parameter", "level"),
            [priors[name].quantile(levels) for name, _ in scalars.values()],
        ),
    )
