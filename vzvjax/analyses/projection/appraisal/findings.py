"""All that a projection's runs come to: its summary, its tables, and what their reader should know."""

from typing import Any, NamedTuple

import pandas as pd
import xarray as xr

from vzvjax.analyses.projection import tables
from vzvjax.analyses.projection.appraisal.harm import lasting_harms
from vzvjax.analyses.projection.appraisal.inputs import input_table
from vzvjax.analyses.projection.appraisal.uncertainty import FEWEST_RUNS, information_table, inputs_by_kind
from vzvjax.analyses.projection.plan import Plan
from vzvjax.analyses.projection.runs import Outcomes
from vzvjax.analyses.projection.scenarios import listed
from vzvjax.core.errors import unknown
from vzvjax.policy.information import evpi

# A study of up to this many scenarios x years keeps its cases by year and age, at 3 kB each.
MOST_KEPT_BY_AGE = 2_500


class Findings(NamedTuple):
    summary: dict[str, Any]
    tables: dict[str, pd.DataFrame]
    data: xr.Dataset
    warnings: list[str]


def keeps_ages(plan: Plan) -> bool:
    size = len(plan.request.programmes) * len(plan.request.calendar)
    return plan.simulator.age_shares is None and size <= MOST_KEPT_BY_AGE


def findings_of(plan: Plan, outcomes: Outcomes, *, by_age: bool) -> Findings:
    valuation, arrays = plan.valuation, outcomes.arrays
    programmes = [valuation.scope.programmes[index] for index in outcomes.kept]
    names, value_of_qaly = [programme.name for programme in programmes], valuation.willingness_to_pay
    found = {
        "outcomes": tables.outcome_table(arrays, names, valuation),
        "scenarios": tables.scenario_table(arrays, programmes, valuation),
        **tables.breakdowns(arrays, names, valuation, by_age=by_age),
        "inputs": input_table(plan),
    }
    best = tables.best_scenario(arrays, value_of_qaly)
    summary: dict[str, Any] = {
        "best": names[best],
        "net_benefit": float(found["scenarios"]["net_benefit"][best]),
        "evpi": None,
        "harm": lasting_harms(plan, outcomes, best),
    }
    warnings = [
        f"A source was not used. {unknown('input', name, found['inputs']['input'])}"
        for name in valuation.scope.economics.sources.keys() - set(found["inputs"]["input"])
    ]
    if floors := [name for name, floor in zip(names, arrays["threshold_is_floor"], strict=True) if floor]:
        warnings.append(
            f"{listed(floors)} pays {valuation.scope.economics.threshold} less often than the comparator, so "
            "it is worth having above its threshold price, and not below it."
        )
    if summary["harm"] and plan.simulator.runs == 1 and plan.settings["model"] != "transmission":
        warnings.append(
            "One run of this model cannot tell a lasting rise in chickenpox from chance. Raise runs."
        )
    if plan.simulator.runs > 1:
        found["acceptability"] = tables.acceptability_table(arrays, names, value_of_qaly)
        if kinds := inputs_by_kind(valuation.scope, plan.simulator, plan.request.varied):
            benefit = tables.by_run(arrays, "net_benefit").copy()
            summary["evpi"] = evpi(benefit)
            if plan.simulator.runs >= FEWEST_RUNS:
                found["information"] = information_table(benefit, kinds, plan.settings["ranges"])
            if plan.settings["model"] != "transmission":
                warnings.append("The EVPI includes this model's chance, which no study could remove.")
        else:
            # The runs differ by chance alone, about which nothing can be learnt.
            found["acceptability"]["evpi"] = float("nan")
    if parts := outcomes.parts:
        found["theories"] = _by_theory(
            {label: tables.scenario_table(parts[label], programmes, valuation) for label in parts}
        )
        found["outcomes_by_theory"] = _by_theory(
            {label: tables.outcome_table(parts[label], names, valuation) for label in parts}
        )
        summary["best_by_theory"] = {
            label: names[tables.best_scenario(parts[label], value_of_qaly)] for label in parts
        }
    return Findings(
        summary, found, tables.dataset(arrays, names, valuation, by_year_and_age=keeps_ages(plan)), warnings
    )


def _by_theory(parts: dict[str, pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(parts, names=["theory"]).reset_index("theory").reset_index(drop=True)
