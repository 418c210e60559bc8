"""What will these vaccination programmes do, and how sure can we be?"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from vzvjax.analyses.projection.appraisal.findings import findings_of, keeps_ages
from vzvjax.analyses.projection.plan import Plan, ResultLike, make_plan
from vzvjax.analyses.projection.runs import run_plan
from vzvjax.analyses.projection.scenarios import listed
from vzvjax.core.errors import InputError, NumericalError, check_flag
from vzvjax.core.execution import Execution
from vzvjax.core.history import History
from vzvjax.core.limits import MAX_BY_AGE_SCENARIO_YEARS, check_limit
from vzvjax.core.population import Population
from vzvjax.core.programme import Programme
from vzvjax.core.result import Result
from vzvjax.models.immunity import Immunity
from vzvjax.policy.economics import Economics
from vzvjax.policy.ranges import Ranges


def project(
    population: Population | None,
    programmes: Programme | Iterable[Programme],
    *,
    model: str = "transmission",
    years: int = 100,
    start: int | None = None,
    runs: int | None = None,
    preset: str | None = None,
    parameters: Mapping[str, Any] | None = None,
    foi: ResultLike | None = None,
    reactivation: ResultLike | Sequence[ResultLike] | None = None,
    fit: ResultLike | None = None,
    size: int | None = None,
    solver: str | None = None,
    economics: Economics | None = None,
    ranges: Ranges | None = None,
    by_age: bool = False,
    seed: int = 0,
    execution: Execution | None = None,
    history: History | None = None,
    comparator: str | None = None,
    immunity: str | Immunity | None = None,
    weights: Sequence[float] | None = None,
    hold_baseline: bool = False,
) -> Result:
    """Run each programme, and `no vaccination`, from the endemic state or from the end of a history.

    Args:
        population: None takes that of `foi`, or the seasonal preset's own.
        model: `transmission`, `seasonal` or `agents`.
        start: the calendar year of the first year. Without it, years count from 1.
        runs: runs of a stochastic model, or draws from a posterior or from `ranges`. 1 is the central draw.
        preset: for the transmission model `gao2015`, or `evidence`, which is fitted and carries draws.
        parameters: values by name, which override the preset and the fits.
        foi: a `fit_foi` result or its folder, for `q`.
        reactivation: a `fit` or `sample` result or its folder, for waning, boosting and reactivation.
            With a list of them, each is shown, and the tables are of their mixture.
        fit: a `calibrate`, `fit_seasonal` or `calibrate_agents` result or its folder, for that model.
        size: the number of agents.
        solver: `fast` or `ode`, for the transmission model.
        ranges: `{name: (lowest, highest)}` or `{name: "beta(84, 16)"}` for parameters, prices, burden columns
            and zoster vaccines' efficacies, to draw from in each run.
        by_age: add the table `by_age`.
        history: what was done before `start`. It adds the scenario `as now`.
        comparator: the name of the scenario that the others are compared with. By default it is `as now`
            with a history, and otherwise `no vaccination`.
        immunity: `temporary`, `partial`, `progressive` or an `Immunity`. A fit brings its own.
        weights: of several fits in their mixture. They are equal by default.
        hold_baseline: rescale reactivation, so that shingles before vaccination stays as the preset or the
            fit has it, whatever `parameters`, `ranges` or `immunity` change.

    Returns:
        The tables `outcomes`, `scenarios`, `horizons`, `burden_by_age` and `inputs`, and with several runs
        `acceptability` and `information`.
    """
    plan = make_plan(
        population,
        programmes,
        model=model,
        years=years,
        start=start,
        runs=runs,
        preset=preset,
        parameters=parameters,
        foi=foi,
        reactivation=reactivation,
        fit=fit,
        size=size,
        solver=solver,
        economics=economics,
        ranges=ranges,
        seed=seed,
        execution=execution,
        history=history,
        comparator=comparator,
        immunity=immunity,
        weights=weights,
        hold_baseline=hold_baseline,
    )
    return project_plan(plan, execution or Execution(), by_age=by_age)


def project_plan(plan: Plan, execution: Execution, *, by_age: bool = False) -> Result:
    request = plan.request
    if check_flag("by_age", by_age):
        _check_by_age(plan)
    outcomes = run_plan(plan, execution, by_age=by_age or keeps_ages(plan))
    failed = [request.programmes[index].name for index in outcomes.failed]
    if failed and len(outcomes.kept) == 1:
        raise NumericalError(
            f"The model failed in every programme: {listed(failed)}. Check for extreme values."
        )
    warnings = [f"The model failed in {listed(failed)}, left out of the tables."] if failed else []
    findings = findings_of(plan, outcomes, by_age=by_age)
    summary = {
        "model": plan.settings["model"],
        "scenarios": len(outcomes.kept),
        "years": len(request.calendar),
        "runs": plan.simulator.runs,
        "failed": failed,
        "comparator": request.programmes[0].name,
    }
    return Result(
        kind="project",
        summary=summary | findings.summary,
        tables=findings.tables,
        data=findings.data,
        warnings=list(dict.fromkeys(warnings + plan.warnings + findings.warnings)),
        settings=plan.settings,
        inputs=plan.inputs,
        seed=request.seed,
    )


def _check_by_age(plan: Plan) -> None:
    if plan.simulator.age_shares is not None:
        raise InputError(f"The {plan.settings['model']} model has no ages. Leave out by_age (--by-age).")
    size = len(plan.request.programmes) * len(plan.request.calendar)
    fix = "Run the scenarios that you need by age in a study of their own."
    check_limit("For results by age, scenarios x years", size, MAX_BY_AGE_SCENARIO_YEARS, fix)
