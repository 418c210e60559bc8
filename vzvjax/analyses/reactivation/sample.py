"""The posterior of waning, boosting and reactivation, by NUTS."""

from typing import Any

import numpy as np
import xarray as xr

from vzvjax.analyses.reactivation import outputs
from vzvjax.analyses.reactivation.declarations import takes
from vzvjax.analyses.reactivation.options import RATES, ModelOptions
from vzvjax.analyses.reactivation.problem import Problem, prepare
from vzvjax.analyses.reactivation.sampling import estimates
from vzvjax.analyses.reactivation.sampling.density import Point, points, straightened
from vzvjax.analyses.reactivation.sampling.export import STATISTICS, to_arviz
from vzvjax.analyses.reactivation.sampling.model import PosteriorModel, build_model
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
from vzvjax.inference.nuts import Run, run_nuts
from vzvjax.io.tables.table import TableLike

__all__ = ["Priors", "sample", "to_arviz"]

MAX_CHAINS = 256
MAX_DRAWS = 100_000

_PREPARING = "Compiling and finding the mode"


@takes(ModelOptions)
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
    **model_options: Any,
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
    options = ModelOptions(**model_options)
    sampler: dict[str, Any] = {
        "chains": check_whole("chains", chains, 1, MAX_CHAINS),
        "warmup": check_whole("warmup", warmup, 1, MAX_DRAWS),
        "draws": check_whole("draws", draws, 10, MAX_DRAWS),
        "target_accept": check_number("target_accept", target_accept, 0.5, 0.999),
    }
    check_limit("The number of draws from all chains", chains * draws, MAX_DRAWS, "Lower chains or draws.")
    seed = check_whole("seed", seed)
    find_device(execution.device)
    problem = prepare(zoster, foi, options, population=population, serology=serology)

    with on_device(execution.device):
        model = build_model(problem, priors)
        shapes = prior_shapes(model.priors)
        execution.report(_PREPARING, 0, 1)
        density, guess = straightened(model, shapes, problem, seed)
        execution.report(_PREPARING, 1, 1)
        run = run_nuts(density, guess, **sampler, seed=seed, execution=execution)
        drawn = points(model, run.transitions.kept.reshape(-1, len(guess.mean)))
    described = {name: describe(getattr(priors, name)) for name in model.priors}
    if model.splines:
        described["roughness"] = str(priors.roughness)
    settings = options.settings() | sampler | {"priors": described}
    parts = _describe(problem, model, shapes, run, drawn, seed, execution)
    parts[-1].extend(unused_prior_warnings(priors, described))
    return Result("sample", *parts, settings=settings, inputs=problem.inputs, seed=seed)


def _describe(
    problem: Problem,
    model: PosteriorModel,
    priors: dict[str, PriorShape],
    run: Run,
    drawn: Point,
    seed: int,
    execution: Execution,
) -> tuple[dict[str, Any], dict[str, Any], xr.Dataset, list[str]]:
    """The summary, the tables, the data and the warnings."""
    sites, parameters, force = drawn
    draws = outputs.curves(problem, parameters, force, execution.device)
    medians = {name: np.median(values, axis=0) for name, values in draws.items()}
    scalars = estimates.scalar_draws(sites, problem.options)
    table = estimates.parameters_table(scalars, priors, len(run.transitions.steps))
    predictive = check_predictions(problem, draws["incidence"], sites.get("dispersion"), seed)

    constants = [name for name in RATES if name not in model.splines]
    summary: dict[str, Any] = estimates.diagnostics(run, sites, draws) | {
        "immunity": problem.options.theory.name,
        "parameters": {name: float(np.median((sites | model.held)[name])) for name in constants},
        "posterior_intervals": {row.parameter: [row.lower, row.upper] for row in table.itertuples()},
        "unidentified": estimates.unidentified(table),
        "left_to_prior": estimates.left_to_prior(table),
        "extrapolated_ages": problem.extrapolated,
    }
    summary |= {
        name: np.median(sites[name], axis=0).tolist() for name in ("dispersion", "q") if name in sites
    }

    exogenous = parameters.exogenous
    data = outputs.dataset(problem, medians, np.median(exogenous), np.median(force, axis=0), draws, exogenous)
    data = data.merge(predictive.data).merge(_sampler_data(run, scalars, priors))
    data["incidence_draws"] = ("draw", "age"), draws["incidence"]
    if "q" in sites:
        data["q_draws"] = ("draw", "matrix"), sites["q"]

    warnings = [
        *estimates.sampler_warnings(summary),
        *outputs.open_warnings(summary["unidentified"]),
        *estimates.conflict_warnings(scalars, priors),
        *predictive.warnings,
        *outputs.model_warnings(problem),
    ]
    tables = {"rates": outputs.rates_table(medians, draws), "parameters": table, "fitted": predictive.table}
    return summary | predictive.summary, tables, data, warnings


def _sampler_data(run: Run, scalars: dict[str, Any], priors: dict[str, PriorShape]) -> xr.Dataset:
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
