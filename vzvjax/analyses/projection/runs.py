"""Every scenario and run of a plan, in chunks, reduced as they arrive so that memory stays bounded."""

from collections import defaultdict
from dataclasses import dataclass
from functools import partial
from itertools import islice

import numpy as np

from vzvjax.analyses.projection.plan import Plan
from vzvjax.analyses.projection.simulators.base import Simulator
from vzvjax.analyses.projection.valuation import Valuation
from vzvjax.analyses.running.chunks import run_chunks
from vzvjax.core.ages import N_AGES, FloatArray
from vzvjax.core.errors import NumericalError
from vzvjax.core.events import CASES, Events
from vzvjax.core.execution import Execution
from vzvjax.policy.economics import headlines
from vzvjax.policy.outcomes import MEASURES

Arrays = dict[str, np.ndarray]

# The shift in age at infection is read over this many years at the end, to average out epidemic cycles.
LAST_YEARS = 10

_COLUMNS = (*MEASURES, "summed_age_at_infection")
_ZOSTER = _COLUMNS.index("zoster")


@dataclass(frozen=True)
class Outcomes:
    """Arrays whose first axis is the scenario, for the scenarios that ran: `kept` indexes the request's."""

    arrays: Arrays
    kept: list[int]
    failed: list[int]


def interval(values: FloatArray, axis: int) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The mean and the middle 95% along `axis`. With one value the ends are NaN."""
    mean = values.mean(axis=axis)
    if values.shape[axis] == 1:
        return mean, np.full_like(mean, np.nan), np.full_like(mean, np.nan)
    lowest, lower, upper, highest = np.quantile(values, (0, 0.025, 0.975, 1), axis=axis)
    # The mean of equal values can round to just outside them.
    return np.clip(mean, lowest, highest), lower, upper


def ratio(numerator: FloatArray, denominator: FloatArray) -> FloatArray:
    """NaN, an empty cell, where there is nothing to divide by."""
    shape = np.broadcast_shapes(np.shape(numerator), np.shape(denominator))
    return np.divide(numerator, denominator, out=np.full(shape, np.nan), where=denominator > 0)


def run_plan(plan: Plan, execution: Execution, *, by_age: bool = False) -> Outcomes:
    simulator = plan.simulator
    scenario_blocks = _blocks(len(plan.request.programmes), simulator.scenarios_per_chunk)
    run_blocks = _blocks(simulator.runs, simulator.runs_per_chunk)
    chunks = run_chunks(
        partial(_simulate_chunk, simulator, plan.valuation, plan.varied_prices, by_age),
        [(scenarios, runs) for scenarios in scenario_blocks for runs in run_blocks],
        execution,
        label="Projecting",
        identity=(plan.identity, by_age),
    )
    pieces = defaultdict(list)
    kept, failed = [], []
    for scenarios in scenario_blocks:
        yearly, sums = [], dict[str, np.ndarray]()
        for chunk in islice(chunks, len(run_blocks)):
            yearly.append(chunk.pop("yearly"))
            sums = {name: sums.get(name, 0) + values for name, values in chunk.items()}
        block = np.concatenate(yearly, axis=1)
        sound = np.isfinite(block).all(axis=(1, 2, 3))
        if scenarios.start == 0:
            if not sound[0]:
                raise NumericalError(
                    "The model failed without vaccination, so there is nothing to compare with. "
                    "Check the parameters for extreme values."
                )
            baseline = block[0].copy()
        kept += [index for index, ok in zip(scenarios, sound, strict=True) if ok]
        failed += [index for index, ok in zip(scenarios, sound, strict=True) if not ok]
        means = {name: values[sound] / simulator.runs for name, values in sums.items()}
        for name, values in (_across_runs(block[sound], baseline, plan.valuation) | means).items():
            pieces[name].append(values)
    next(chunks, None)  # lets the runner finish and release its workers
    return Outcomes({name: np.concatenate(pieces.pop(name)) for name in list(pieces)}, kept, failed)


def _blocks(count: int, size: int) -> list[range]:
    return [range(first, min(first + size, count)) for first in range(0, count, size)]


def _simulate_chunk(
    simulator: Simulator,
    valuation: Valuation,
    varied_prices: dict[str, FloatArray],
    by_age: bool,
    task: tuple[range, range],
) -> Arrays:
    """`yearly` is (scenario, run, year, column); the others are sums over the runs."""
    scenarios, runs = task
    simulated = simulator.simulate(scenarios, runs)
    events = simulated.events
    prices = {name: values[runs.start : runs.stop, None] for name, values in varied_prices.items()}
    yearly = np.empty((*events.wasted.shape, len(_COLUMNS)))
    for index, scenario in enumerate(scenarios):
        counts = valuation.yearly(scenario, Events(*(each[index] for each in events)), prices)
        yearly[index] = np.stack(np.broadcast_arrays(*(counts[name] for name in _COLUMNS)), axis=-1)
    chunk = {"yearly": yearly}
    chunk |= {f"group_{name}": values.sum(axis=1) for name, values in simulated.groups.items()}
    if simulator.age_shares is None:
        cases = events.cases.sum(axis=1)
        chunk["cases_by_age"] = cases.sum(axis=1)
        chunk["late_cases_by_age"] = cases[:, -LAST_YEARS:].mean(axis=1)
        chunk["zoster_by_cohort"] = _by_cohort(cases[:, :, CASES.index("zoster")])
        if by_age:
            people = np.broadcast_to(events.population, events.cases[..., 0, :].shape).sum(axis=1)
            chunk["by_age"] = np.concatenate([cases, people[:, :, None]], axis=2)
    return chunk


def _by_cohort(cases: FloatArray) -> FloatArray:
    """Sum (scenario, year, age) over the years, for each age in the first year from 0 to 100."""
    totals = np.zeros((len(cases), N_AGES))
    for year in range(min(cases.shape[1], N_AGES)):
        totals[:, : N_AGES - year] += cases[:, year, year:]
    return totals


def _across_runs(yearly: FloatArray, baseline: FloatArray, valuation: Valuation) -> Arrays:
    """Summaries of (scenario, run, year, column), each run being compared with its own baseline."""
    value, lower, upper = interval(yearly[..., : len(MEASURES)], axis=1)
    zoster, zoster_without = yearly[..., _ZOSTER], baseline[..., _ZOSTER]
    _, ratio_lower, ratio_upper = interval(ratio(zoster, zoster_without), axis=1)
    late = yearly[:, :, -LAST_YEARS:].sum(axis=(1, 2))
    infections = late[:, _COLUMNS.index("varicella")] + late[:, _COLUMNS.index("breakthrough")]
    by_run = headlines(yearly, baseline, valuation.discount, valuation.willingness_to_pay)
    return {
        "value": value,
        "lower": lower,
        "upper": upper,
        "headlines": np.stack(list(by_run.values()), axis=-1),
        "discounted_total": np.einsum("srym,y->srm", yearly[..., : len(MEASURES)], valuation.discount),
        # A ratio of means: the mean of ratios is biased upwards where cases are few.
        "zoster_ratio": ratio(zoster.mean(axis=1), zoster_without.mean(axis=0)),
        "zoster_ratio_lower": ratio_lower,
        "zoster_ratio_upper": ratio_upper,
        "late_age_at_infection": ratio(late[:, -1], infections),
    }
