"""Which parameters and prices does the answer depend on?"""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from vzvjax.analyses.projection.differentiable import require_gradients
from vzvjax.analyses.projection.elasticities import elasticity_table
from vzvjax.analyses.projection.plan import Plan, make_plan
from vzvjax.analyses.projection.runs import run_plan
from vzvjax.analyses.projection.scenarios import listed
from vzvjax.analyses.running.chunks import run_chunks
from vzvjax.core.ages import FloatArray
from vzvjax.core.errors import InputError, NumericalError, check_choice
from vzvjax.core.execution import Execution
from vzvjax.core.limits import MAX_RUNS, check_limit
from vzvjax.core.population import Population
from vzvjax.core.programme import Programme
from vzvjax.core.result import Result
from vzvjax.policy.outcomes import HEADLINES
from vzvjax.policy.ranges import Ranges, checked_ranges, recorded_ranges
from vzvjax.policy.sobol import Ends, sobol_design, sobol_indices

METHODS = ("elasticity", "tornado", "sobol")

_NOT_HELD = (
    "The baseline is held at the study's values, but an elasticity changes one input alone and lets it "
    'move. method = "tornado" holds it at each end of a range.'
)

Planner = Callable[..., Plan]


def sensitivity(
    population: Population | None,
    programmes: Programme | Iterable[Programme],
    *,
    method: str = "elasticity",
    outcome: str = "net_benefit",
    ranges: Ranges | None = None,
    samples: int = 256,
    execution: Execution | None = None,
    **options: Any,
) -> Result:
    """How each programme's outcomes depend on the parameters and prices.

    Args:
        method: `elasticity` differentiates in every parameter, coverage and price. `tornado` sets each of
            `ranges` to its two ends. `sobol` varies them together, and shares out the variance.
        outcome: the one that the summary and the report rank by, and that `sobol` analyses.
        ranges: as for `project`, for `tornado` and `sobol`. A distribution's ends span its middle 95%.
        samples: for `sobol`, a power of 2. Each programme runs `samples * (ranges + 2)` times.
        options: as for `project`. Of a posterior, the most central draw is used.

    Returns:
        The table `sensitivity`, whose columns depend on the method.
    """
    execution = execution or Execution()
    check_choice("method", method, METHODS)
    check_choice("outcome", outcome, HEADLINES)
    ends = {} if method == "elasticity" else checked_ranges(ranges or {})
    if method == "elasticity":
        require_gradients("An elasticity", options, 'Use method = "tornado".')
    elif not ends:
        raise InputError(
            f"The method {method} needs ranges. Add a table such as [ranges] exogenous = [0, 1]."
        )
    elif method == "sobol" and options.get("model", "transmission") != "transmission":
        raise InputError(
            'Sobol indices would mistake a stochastic model\'s noise for effects. Use "tornado".'
        )
    if isinstance(fits := options.get("reactivation"), list | tuple) and len(fits) > 1:
        raise InputError("sensitivity varies the inputs of one model. Give one fit as reactivation.")
    if options.get("model", "transmission") == "transmission":
        options |= {"runs": None, "central": True}
    programmes = list(programmes) if isinstance(programmes, Iterator) else programmes
    planner = partial(
        make_plan, population, programmes, execution=Execution(device=execution.device), **options
    )
    plan = planner()
    if method == "elasticity":
        table = elasticity_table(plan, execution)
    elif method == "tornado":
        table = _tornado(planner, plan, ends, execution)
    else:
        table = _sobol(planner, ranges or {}, outcome, samples, execution)
    settings: dict[str, Any] = {"method": method, "outcome": outcome}
    settings["ranges"] = recorded_ranges(ranges or {}) if ends else {}
    settings |= {"samples": samples} if method == "sobol" else {}
    return Result(
        kind="sensitivity",
        summary={
            "method": method,
            "outcome": outcome,
            "comparator": plan.settings["comparator"],
            "most_influential": _most_influential(table, settings),
        },
        tables={"sensitivity": table},
        data=xr.Dataset(),
        warnings=plan.warnings
        + ([_NOT_HELD] if method == "elasticity" and plan.request.hold_baseline else []),
        settings=plan.settings | settings,
        inputs=plan.inputs,
        seed=plan.request.seed,
    )


def _by_run(plan: Plan, execution: Execution, case: str) -> FloatArray:
    """(scenario, run, headline)."""
    outcomes = run_plan(plan, execution)
    if outcomes.failed:
        names = listed(plan.request.programmes[index].name for index in outcomes.failed)
        raise NumericalError(f"The model failed in {names} {case}. Narrow the ranges.")
    return outcomes.arrays["headlines"]


def _tornado(planner: Planner, plan: Plan, ends: Ends, execution: Execution) -> pd.DataFrame:
    cases = [{}, *({name: end} for name in ends for end in ends[name])]
    at = partial(_mean_at, planner, plan.simulator.runs, Execution(device=execution.device))
    chunks = run_chunks(at, cases, execution, label="Varying", identity=plan.identity)
    central, *varied = (chunk["mean"] for chunk in chunks)
    names = [programme.name for programme in plan.request.programmes]
    rows = pd.MultiIndex.from_product([names, HEADLINES, ends], names=["scenario", "outcome", "parameter"])
    columns = {
        "low": np.tile([low for low, _ in ends.values()], central.size),
        "high": np.tile([high for _, high in ends.values()], central.size),
        "value": central.repeat(len(ends)),
        "at_low": np.stack(varied[::2], axis=-1).ravel(),
        "at_high": np.stack(varied[1::2], axis=-1).ravel(),
    }
    return pd.DataFrame(columns, rows).reset_index()


def _mean_at(planner: Planner, runs: int, execution: Execution, values: dict[str, float]) -> dict[str, Any]:
    """Every case has the same seed, so that a stochastic model's ends differ by the parameter alone."""
    plan = planner(runs=runs, varied={name: np.full(runs, value) for name, value in values.items()})
    return {"mean": _by_run(plan, execution, f"with {values or 'the central values'}").mean(axis=1)}


def _sobol(
    planner: Planner, ranges: Ranges, outcome: str, samples: int, execution: Execution
) -> pd.DataFrame:
    seed = planner().request.seed
    ends, design = checked_ranges(ranges), sobol_design(ranges, samples, seed)
    runs = samples * (len(ends) + 2)
    check_limit("samples x (ranges + 2)", runs, MAX_RUNS, "Lower samples.")
    plan = planner(runs=runs, varied=design)
    by_run = _by_run(plan, execution, "within the ranges")[..., HEADLINES.index(outcome)]
    rows = [
        {"scenario": programme.name, "outcome": outcome, "parameter": list(ends), "value": values.mean()}
        | sobol_indices(ends, values, seed)
        for programme, values in zip(plan.request.programmes, by_run, strict=True)
    ]
    return pd.concat(map(pd.DataFrame, rows), ignore_index=True)


def _most_influential(table: pd.DataFrame, settings: dict[str, Any]) -> dict[str, list[str]]:
    """For each scenario, the inputs that change the outcome, largest effect first."""
    rows = table[table["outcome"] == settings["outcome"]]
    if settings["method"] == "tornado":
        size = (rows["at_high"] - rows["at_low"]).abs()
    else:
        size = rows["total" if settings["method"] == "sobol" else "change_for_1_percent"].abs()
    floor = 0 if settings["method"] == "sobol" else 1e-9 * rows["value"].abs().max()
    ranked = rows.assign(size=size)[size > floor].sort_values("size", ascending=False, kind="stable")
    by_scenario = ranked.groupby("scenario")["parameter"].agg(list)
    return {name: by_scenario.get(name, []) for name in rows["scenario"].unique()}
