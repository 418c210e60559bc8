"""Which coverages and ages are best, within a budget or a limit on the rise in shingles?"""

from collections.abc import Iterable
from dataclasses import asdict, replace
from typing import Any

import numpy as np
import pandas as pd

from vzvjax.analyses.projection.coverage_search import (
    TOKEN_COVERAGE,
    CoverageSearch,
    Goal,
    free_doses,
    with_coverages,
)
from vzvjax.analyses.projection.differentiable import require_gradients
from vzvjax.analyses.projection.plan import make_plan
from vzvjax.analyses.projection.project import project_plan
from vzvjax.analyses.projection.scenarios import all_scenarios, listed
from vzvjax.analyses.running.chunks import run_chunks
from vzvjax.core.batching import on_device
from vzvjax.core.errors import InputError, NumericalError
from vzvjax.core.execution import Execution
from vzvjax.core.population import Population
from vzvjax.core.programme import Programme, family_name
from vzvjax.core.result import Result

DEFAULT_RUNS = 20


def optimize(
    population: Population | None,
    programmes: Programme | Iterable[Programme],
    *,
    objective: str = "net_benefit",
    budget: float | None = None,
    max_zoster_rise: float | None = None,
    min_coverage: float = 0.0,
    max_coverage: float = 1.0,
    runs: int | None = None,
    by_age: bool = False,
    execution: Execution | None = None,
    **options: Any,
) -> Result:
    """Choose every dose's `coverage` in each programme, and then the best of the programmes.

    The coverages given are ignored, so programmes that differ in nothing else are one candidate. To choose
    among ages, give a programme for each. A dose with `coverage_by_year` keeps it.

    Args:
        objective: maximise `net_benefit`, or minimise `qalys_lost`; discounted, and the mean over runs.
        budget: the most that vaccines may cost in any year, over what they cost under the comparator.
        max_zoster_rise: the most that shingles may exceed the comparator's in any year, as a share.
        min_coverage, max_coverage: the range of each coverage.
        runs: draws from a posterior or from `ranges`, 20 by default.
        options: as for `project`.

    Returns:
        What `project` returns for the candidates at their best coverages, and the table `candidates`.
    """
    execution = execution or Execution()
    goal = Goal(
        objective=objective,
        budget=budget,
        max_zoster_rise=max_zoster_rise,
        min_coverage=min_coverage,
        max_coverage=max_coverage,
    )
    require_gradients("optimize", options, "Compare a grid of coverages with project.")
    options |= {"runs": DEFAULT_RUNS if runs is None else runs, "execution": execution}
    timing = options.get("history"), options.get("start")
    comparator, *others = all_scenarios(programmes, *timing, options.get("comparator"))
    added = all_scenarios([], *timing)
    # The comparator stays as it is. Its doses are a candidate too, if the user wrote them.
    candidates = _candidates([each for each in (comparator, *others) if each not in added], comparator)
    fixed = [] if comparator in added else [comparator]
    plan = make_plan(population, [*fixed, *candidates], **options)
    scenarios = range(len(plan.request.programmes))[-len(candidates) :]
    with on_device(execution.device):
        search = CoverageSearch(plan, goal)
        if not np.isfinite(search.baseline).all():
            raise NumericalError(
                f"The model failed in '{comparator.name}'. Check the parameters for extreme values."
            )
        _check_budget(search, scenarios)
    identity = plan.identity, goal
    found = pd.DataFrame(run_chunks(search, scenarios, execution, label="Optimising", identity=identity))
    found = found.astype({"feasible": bool, "converged": bool, "evaluations": int, "gradients": int})
    found["programme"] = list(map(_at_coverages, candidates, found["coverages"]))
    found["scenario"] = [programme.name for programme in found["programme"]]
    usable = found["feasible"] & found["converged"]
    if not usable.any():
        raise _nothing_found(goal, found)

    result = project_plan(
        make_plan(population, [*fixed, *found["programme"][usable]], **options), execution, by_age=by_age
    )
    return _with_choice(result, goal, found, candidates, [*fixed, *added])


def _candidates(programmes: list[Programme], comparator: Programme) -> list[Programme]:
    """One for each programme that differs in more than its coverages, named by its family and its doses."""
    by_doses: dict[str, Programme] = {}
    for programme in programmes:
        candidate = with_coverages(programme, np.ones(len(free_doses(programme))), None)
        is_named = programme != Programme(*programme.doses)
        family = f"{family_name(programme.name) or programme.name}: " if is_named else ""
        name = family + " + ".join(_without_coverage(str(dose)) for dose in candidate.doses)
        if candidate.doses and (programme is not comparator or free_doses(programme)):
            by_doses.setdefault(repr(candidate.doses), Programme(*candidate.doses, name=name))
    if not by_doses:
        raise InputError("There is no programme to optimise. Add a scenario with the doses to choose among.")
    names = pd.Series([candidate.name for candidate in by_doses.values()])
    repeats = names.groupby(names).cumcount()
    return [
        Programme(*candidate.doses, name=f"{name} #{repeat + 1}" if repeat else name)
        for candidate, name, repeat in zip(by_doses.values(), names, repeats, strict=True)
    ]


def _without_coverage(dose: str) -> str:
    return dose.replace(" (100%)", "").replace("(100%, ", "(").replace("(100% ", "(")


def _at_coverages(candidate: Programme, coverages: np.ndarray) -> Programme:
    shown = ", ".join(f"{100 * coverage:.3g}%" for coverage in coverages)
    return with_coverages(candidate, coverages, f"{candidate.name} ({shown})" if shown else candidate.name)


def _check_budget(search: CoverageSearch, scenarios: range) -> None:
    goal = search.goal
    if goal.budget is None or any(search.least_budget(scenario) <= goal.budget for scenario in scenarios):
        return
    least = min(map(search.least_budget, scenarios))
    reach = f"min_coverage ({goal.min_coverage:g})" if goal.min_coverage else f"{TOKEN_COVERAGE:.0%} coverage"
    raise InputError(
        f"No programme meets the budget of {goal.budget:,.10g} a year: the cheapest costs {least:,.0f} in "
        f"its dearest year at {reach}. The budget is for the whole population, in units and not millions."
    )


def _nothing_found(goal: Goal, found: pd.DataFrame) -> Exception:
    if found["feasible"].any():
        return NumericalError(
            "The search did not converge for any programme. Compare a grid of coverages with project."
        )
    limits = [
        f"{name} = {limit:,.10g}"
        for name in ("budget", "max_zoster_rise")
        if (limit := getattr(goal, name)) is not None
    ]
    return InputError(
        f"No programme meets {' and '.join(limits)} with coverages from {goal.min_coverage:g} to "
        f"{goal.max_coverage:g}. Relax a limit, lower min_coverage, or add a zoster vaccine."
    )


def _with_choice(
    result: Result, goal: Goal, found: pd.DataFrame, candidates: list[Programme], fixed: list[Programme]
) -> Result:
    scenarios = result.tables["scenarios"].set_index("scenario")
    column = "net_benefit" if goal.objective == "net_benefit" else "discounted_qalys_lost"
    values = scenarios[column]
    # The comparator meets every limit but a required coverage, and wins a tie since it is first.
    may_stay = (values.index == values.index[0]) & (not goal.min_coverage)
    choices = values[values.index.isin(found["scenario"]) | may_stay]
    gain = choices if goal.objective == "net_benefit" else -choices
    tie = 1e-9 * scenarios["discounted_cost" if goal.objective == "net_benefit" else column].iloc[0]
    best = gain.index[(gain >= gain.max() - tie).argmax()]
    doses = next(each.doses for each in (*fixed, *found["programme"]) if each.name == best)
    table = found.assign(
        candidate=[each.name for each in candidates], objective=found["scenario"].map(values)
    )
    table["scenario"] = table["scenario"].where(table["objective"].notna(), "")
    columns = ["candidate", "scenario", "objective", "feasible", "converged", "evaluations", "gradients"]
    summary = result.summary | {
        "best": best,
        "programme": [dose.settings() for dose in doses],
        "objective": float(values[best]),
        "net_benefit": float(scenarios["net_benefit"][best]),
        "model_runs": int((found["evaluations"] + found["gradients"]).sum()),
        "gradients": int(found["gradients"].sum()),
    }
    problems = {
        "No coverages meet the limits in {}, left out.": ~found["feasible"],
        "The search did not converge in {}, left out.": found["feasible"] & ~found["converged"],
    }
    warnings = [
        text.format(listed(table["candidate"][rows])) for text, rows in problems.items() if rows.any()
    ]
    return replace(
        result,
        kind="optimize",
        summary=summary,
        tables=result.tables | {"candidates": table[columns]},
        warnings=warnings + result.warnings,
        settings=result.settings | {"optimize": asdict(goal)},
    )
