"""Lasting harm from a programme, and the coverage that would avoid it."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from vzvjax.analyses.projection.appraisal.summaries import HARMS, final_years, lasting_change
from vzvjax.analyses.projection.plan import Plan
from vzvjax.analyses.projection.runs import Outcomes, simulate_chunk
from vzvjax.core.batching import on_device
from vzvjax.core.programme import Dose, Programme

# The coverages that are tried, highest first.
_COVERAGES = np.arange(100, 0, -2) / 100
_MOST_LISTED, _MOST_SEARCHES, _MOST_RUNS = 20, 3, 12


def lasting_harms(plan: Plan, outcomes: Outcomes, best: int) -> list[dict[str, Any]]:
    """Each scenario and outcome that ends higher than under the comparator, the largest rise first.

    Of very many, only the `best` scenario's and the largest are listed, and the first few are searched.
    """
    ratios, is_rise = outcomes.arrays["final_ratio"], outcomes.arrays["lasting_rise"]
    if plan.settings["model"] != "transmission":
        is_rise = is_rise & outcomes.arrays["beyond_chance"]
    rises = sorted(
        zip(*np.nonzero(is_rise), strict=True),
        key=lambda at: (at[0] != best, -ratios[at]),
    )
    searches: dict[str, tuple[bool, float | None]] = {}
    harms = []
    for row, harm in rises[:_MOST_LISTED]:
        programme = plan.valuation.scope.programmes[outcomes.kept[row]]
        # A rise under the comparator's own childhood doses has another cause than their coverage.
        has_own_doses = _routine(programme) not in ([], _routine(plan.valuation.scope.programmes[0]))
        # The points of a grid of coverages share one search.
        schedule = repr(_at_coverage(programme, 1.0).doses)
        if has_own_doses and schedule not in searches and len(searches) < _MOST_SEARCHES:
            searches[schedule] = _safe_coverage(plan, programme)
        searched, coverage = searches.get(schedule, (False, None)) if has_own_doses else (False, None)
        harms.append(
            {
                "scenario": programme.name,
                "outcome": HARMS[harm],
                "ratio": float(ratios[row, harm]),
                "safe_coverage": coverage,
                "searched": searched,
            }
        )
    return sorted(harms, key=lambda harm: -harm["ratio"])


def _is_routine(dose: Dose) -> bool:
    return dose.disease == "varicella" and not dose.is_catch_up and not dose.returning and dose.coverage != 0


def _routine(programme: Programme) -> list[Dose]:
    return [dose for dose in programme.doses if _is_routine(dose)]


def _at_coverage(programme: Programme, coverage: float) -> Programme:
    doses = (
        replace(dose, coverage=coverage, coverage_by_year=None) if _is_routine(dose) else dose
        for dose in programme.doses
    )
    return Programme(*doses, name=programme.name)


def _safe_coverage(plan: Plan, programme: Programme) -> tuple[bool, float | None]:
    """Whether it could search, and the coverage of all routine varicella doses from which nothing rises."""
    scope, runs = plan.valuation.scope, plan.simulator.runs
    candidates = (scope.programmes[0], *(_at_coverage(programme, float(each)) for each in _COVERAGES))
    # The given programmes come too, so that the prices and columns stay those of the study.
    valuation = replace(plan.valuation, scope=replace(scope, programmes=candidates + scope.programmes))
    simulator = plan.simulator.with_programmes(valuation.scope.simulated)
    if simulator is None:
        return False, None
    # The first few runs, or with several fits the first of each in proportion.
    parts = plan.simulator.parts.values() or [range(runs)]
    picks = [part[: math.ceil(_MOST_RUNS * len(part) / runs)] for part in parts]

    def by_column(scenario: int) -> dict[str, np.ndarray]:
        tasks = ((range(scenario, scenario + 1), part) for part in picks)
        yearly = np.concatenate(
            [simulate_chunk(simulator, valuation, False, task)["yearly"] for task in tasks], -1
        )
        return dict(zip(valuation.columns, yearly.swapaxes(0, 1), strict=True))

    with on_device(plan.request.device):
        comparator = {name: values[0] for name, values in by_column(0).items()}
        # Harm rises and then falls with coverage, so halve the gap between a harmful and a safe one.
        given = {dose.coverage_in(scope.within_horizon).max() for dose in _routine(programme)}
        # Where the doses' coverages differ, the lowest of them for all has not been tried.
        safe, harmful = -1, min(int((min(given) < _COVERAGES).sum()) + (len(given) > 1), len(_COVERAGES))
        while harmful - safe > 1:
            middle = (safe + harmful) // 2
            change = lasting_change(by_column(1 + middle), comparator, final_years(scope.horizon))
            is_safe = np.isfinite(change["final_ratio"]).all() and not change["lasting_rise"].any()
            safe, harmful = (middle, harmful) if is_safe else (safe, middle)
    return True, None if safe < 0 else float(_COVERAGES[safe])
