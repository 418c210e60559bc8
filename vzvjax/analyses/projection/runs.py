"""Every scenario and run of a plan, in chunks, reduced as they arrive so that memory stays bounded."""

from collections import defaultdict
from dataclasses import dataclass
from functools import partial
from itertools import islice

import numpy as np

from vzvjax.analyses.projection.appraisal.risk_groups import people_shares
from vzvjax.analyses.projection.appraisal.summaries import Arrays, across_runs, final_years
from vzvjax.analyses.projection.plan import Plan
from vzvjax.analyses.projection.simulators.base import Simulator
from vzvjax.analyses.projection.valuation import Valuation
from vzvjax.analyses.running.chunks import run_chunks
from vzvjax.core.ages import N_AGES, FloatArray, band_of_age
from vzvjax.core.errors import NumericalError
from vzvjax.core.events import CASES, Events
from vzvjax.core.execution import Execution
from vzvjax.policy.burden import BAND_STARTS
from vzvjax.policy.counting import Weights, yearly_counts

# What `burden_by_age` counts in each band. Its chickenpox includes breakthrough cases.
BY_BAND = (
    "varicella",
    "zoster",
    "varicella_admissions",
    "zoster_admissions",
    "varicella_deaths",
    "zoster_deaths",
)

_ZOSTER = CASES.index("zoster")
_IN_BAND = np.eye(len(BAND_STARTS))[band_of_age(BAND_STARTS)]


@dataclass(frozen=True)
class Outcomes:
    """Arrays whose first axis is the scenario, for the scenarios that ran: `kept` indexes the request's."""

    arrays: Arrays
    kept: list[int]
    failed: list[int]
    parts: dict[str, Arrays]  # with several fits, the same from each one's runs


def run_plan(plan: Plan, execution: Execution, *, by_age: bool = False) -> Outcomes:
    simulator, valuation = plan.simulator, plan.valuation
    scenario_blocks = _blocks(len(plan.request.programmes), simulator.scenarios_per_chunk)
    run_blocks = _blocks(simulator.runs, simulator.runs_per_chunk)
    chunks = run_chunks(
        partial(simulate_chunk, simulator, valuation, by_age),
        [(scenarios, runs) for scenarios in scenario_blocks for runs in run_blocks],
        execution,
        label="Projecting",
        identity=(plan.identity, by_age),
    )
    pieces: dict[str | None, list[Arrays]] = defaultdict(list)
    kept, failed = [], []
    for scenarios in scenario_blocks:
        # Runs are last in memory, since it is they that are sorted for intervals.
        block = np.empty((len(scenarios), len(valuation.columns), len(plan.request.calendar), simulator.runs))
        sums = dict[str, np.ndarray]()
        for runs, chunk in zip(run_blocks, islice(chunks, len(run_blocks)), strict=True):
            block[..., runs.start : runs.stop] = chunk.pop("yearly")
            sums = {name: sums.get(name, 0) + values for name, values in chunk.items()}
        sound = np.asarray(np.isfinite(block).all(axis=(1, 2, 3)))
        if scenarios.start == 0:
            if not sound[0]:
                raise NumericalError(
                    f"The model failed in '{plan.request.programmes[0].name}', so there is nothing to "
                    "compare with. Check the parameters for extreme values."
                )
            comparator = block[0].copy()
        kept += [index for index, ok in zip(scenarios, sound, strict=True) if ok]
        failed += [index for index, ok in zip(scenarios, sound, strict=True) if not ok]
        block = block if sound.all() else block[sound]
        means = {name: values[sound] / simulator.runs for name, values in sums.items()}
        pieces[None].append(across_runs(block, comparator, valuation, range(simulator.runs)) | means)
        for label, runs in simulator.parts.items():
            pieces[label].append(across_runs(block, comparator, valuation, runs))
    next(chunks, None)  # lets the runner finish and release its workers
    arrays = _joined(pieces.pop(None))
    return Outcomes(arrays, kept, failed, {str(label): _joined(each) for label, each in pieces.items()})


def _blocks(count: int, size: int) -> list[range]:
    return [range(first, min(first + size, count)) for first in range(0, count, size)]


def _joined(blocks: list[Arrays]) -> Arrays:
    return {name: np.concatenate([block.pop(name) for block in blocks]) for name in list(blocks[0])}


def simulate_chunk(
    simulator: Simulator, valuation: Valuation, by_age: bool, task: tuple[range, range]
) -> Arrays:
    """`yearly` is (scenario, column, year, run); the others are sums over the runs."""
    scenarios, runs = task
    simulated = simulator.simulate(scenarios, runs)
    events = valuation.divided(scenarios, runs, simulated.events)
    weights = valuation.weights(scenarios, runs)
    counts = yearly_counts(events, weights, valuation.prices_in(runs))
    yearly = np.empty((len(scenarios), len(valuation.columns), events.wasted.shape[-1], len(runs)))
    for column, name in enumerate(valuation.columns):
        yearly[:, column] = counts[name].swapaxes(-1, -2)
    chunk = {"yearly": yearly}
    chunk |= {f"group_{name}": values.sum(axis=1) for name, values in simulated.groups.items()}
    return chunk | (_by_age(events, weights, valuation, by_age) if simulator.age_shares is None else {})


def _by_age(events: Events, weights: Weights, valuation: Valuation, in_full: bool) -> Arrays:
    by_run = events.cases if weights.followed is None else events.cases * weights.followed[:, None]
    late = final_years(valuation.scope.horizon)
    by_group = by_run.sum(axis=1) if by_run.shape[1] > 1 else by_run[:, 0]
    cases = by_group
    if len(valuation.burdens) > 1:
        zoster = by_group[:, :, _ZOSTER:].sum(axis=2, keepdims=True)
        cases = np.concatenate([by_group[:, :, :_ZOSTER], zoster], axis=2)
    per_case = weights.per_case | {
        "varicella": weights.per_case["varicella"] + weights.per_case["breakthrough"]
    }
    periods = np.stack([by_run.sum(axis=2), by_run[:, :, late].mean(axis=2)], axis=1)
    in_bands = [(periods * per_case[name]).sum(axis=(2, 3)) @ _IN_BAND for name in BY_BAND]
    sums = {
        "cases_by_age": cases.sum(axis=1),
        "late_cases_by_age": cases[:, late].mean(axis=1),
        "zoster_by_cohort": _by_cohort(cases[:, :, _ZOSTER]),
        "burden_by_age": np.stack(in_bands, axis=-1),  # (scenario, whole or final years, band, outcome)
    }
    if in_full or len(valuation.burdens) > 1:
        people = np.broadcast_to(events.population, by_run[..., 0, :].shape).sum(axis=1)
        if in_full:
            sums["by_age"] = np.concatenate([cases, people[:, :, None]], axis=2)
        if len(valuation.burdens) > 1:
            members = people @ people_shares(valuation.scope).T
            sums["by_risk_group"] = np.stack([by_group[:, :, _ZOSTER:].sum(axis=-1), members], axis=-1)
    return sums


def _by_cohort(cases: FloatArray) -> FloatArray:
    """Sum (scenario, year, age) over the years, for each age in the first year from 0 to 100."""
    totals = np.zeros((len(cases), N_AGES))
    for year in range(min(cases.shape[1], N_AGES)):
        totals[:, : N_AGES - year] += cases[:, year, year:]
    return totals
