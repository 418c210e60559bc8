"""A projection's arguments, checked and joined to a model: all that precedes the first run."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from os import PathLike
from typing import Any

import numpy as np

from vzvjax.analyses.projection.scenarios import check_timing, with_baseline
from vzvjax.analyses.projection.simulators.base import Request, Simulated, Simulator, prepare
from vzvjax.analyses.projection.valuation import Valuation, prepare_valuation
from vzvjax.core.ages import FloatArray
from vzvjax.core.errors import InputError, check_whole
from vzvjax.core.events import Events
from vzvjax.core.execution import Execution
from vzvjax.core.limits import MAX_RUNS, MAX_YEARS, check_grid_size
from vzvjax.core.population import Population
from vzvjax.core.programme import Programme
from vzvjax.core.result import Result
from vzvjax.core.runtime import require_float64
from vzvjax.io.inputs.population import population_from_dataset
from vzvjax.io.store.results import as_result, result_digest
from vzvjax.policy.economics import Economics
from vzvjax.policy.prices import PRICES
from vzvjax.policy.ranges import Ranges, checked_ranges, draw_from_ranges

ResultLike = Result | str | PathLike[str]

DEFAULT_RANGE_RUNS = 100

_KINDS = {"foi": ("foi",), "reactivation": ("fit", "sample"), "fit": ("seasonal", "agents")}


@dataclass(frozen=True)
class Plan:
    request: Request
    simulator: Simulator
    valuation: Valuation
    varied_prices: dict[str, FloatArray]
    settings: dict[str, Any]
    inputs: dict[str, str]
    warnings: list[str]

    @property
    def identity(self) -> Any:
        """All that determines its numbers, so that a changed plan does not resume."""
        request = self.request
        given = request.population, request.programmes, request.parameters, request.varied, request.seed
        return self.settings, self.inputs, given, self.varied_prices


class Repeated(Simulator):
    """A deterministic model's one run, as many times as there are draws of the prices."""

    def __init__(self, single: Simulator, runs: int) -> None:
        self.single, self.runs, self.run_noun = single, runs, "draws from the ranges"
        self.scenarios_per_chunk, self.runs_per_chunk = single.scenarios_per_chunk, 8
        self.population, self.age_shares = single.population, single.age_shares
        self.parameters, self.warnings = single.parameters, single.warnings
        self.counts_each_dose = single.counts_each_dose

    def simulate(self, scenarios: range, runs: range) -> Simulated:
        once = self.single.simulate(scenarios, range(1)).events
        return Simulated(Events(*(np.repeat(counts, len(runs), axis=1) for counts in once)))


def make_plan(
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
    reactivation: ResultLike | None = None,
    fit: ResultLike | None = None,
    size: int | None = None,
    solver: str | None = None,
    economics: Economics | None = None,
    ranges: Ranges | None = None,
    varied: Mapping[str, FloatArray] | None = None,
    seed: int = 0,
    execution: Execution | None = None,
) -> Plan:
    """`varied` gives values by name for each run, and `ranges` draws them."""
    require_float64()
    seed = check_whole("seed", seed, 0, 2**32 - 1)
    years = check_whole("years", years, 1, MAX_YEARS)
    start = None if start is None else check_whole("start", start, 0, 9999)
    runs = None if runs is None else check_whole("runs", runs, 1, MAX_RUNS)
    if ranges:
        runs = runs or DEFAULT_RANGE_RUNS
        varied = draw_from_ranges(ranges, runs, seed)
    scenarios = with_baseline(programmes)
    check_grid_size(len(scenarios), years, runs)
    calendar = np.arange(years) + (1 if start is None else start)
    warnings = check_timing(scenarios, calendar)

    given = {"foi": foi, "reactivation": reactivation, "fit": fit}
    earlier = {
        name: as_result(value, _KINDS[name], name) for name, value in given.items() if value is not None
    }
    if population is None and "foi" in earlier:
        population = population_from_dataset(earlier["foi"].data)
    if population is not None and not isinstance(population, Population):
        raise InputError(
            f"The population must be a Population, such as Population.from_country({population!r})."
        )
    varied = varied or {}
    request = Request(
        population=population,
        programmes=scenarios,
        calendar=calendar,
        start=start,
        runs=runs,
        seed=seed,
        preset=preset,
        parameters=dict(parameters or {}),
        varied={name: values for name, values in varied.items() if name not in PRICES},
        foi=earlier.get("foi"),
        reactivation=earlier.get("reactivation"),
        fit=earlier.get("fit"),
        size=size,
        solver=solver,
        device=(execution or Execution()).device,
    )
    simulator = prepare(model, request)
    if varied and runs and simulator.runs < runs:
        simulator = Repeated(simulator, runs)
    valuation = prepare_valuation(economics or Economics(), simulator, years, scenarios)
    used = simulator.population
    settings = {
        "model": model,
        "population": used.name if used else None,
        "demography": used.demography if used else None,
        "years": years,
        "start": start,
        "runs": simulator.runs,
        "run_noun": simulator.run_noun,
        "preset": preset,
        "solver": solver,
        "size": size,
        "parameters": simulator.parameters,
        "ranges": {name: list(ends) for name, ends in checked_ranges(ranges or {}).items()},
        "economics": valuation.settings,
    }
    inputs = {name: result_digest(result) for name, result in earlier.items()}
    warnings = [
        *(population.notes if population else ()),
        *simulator.warnings,
        *warnings,
        *valuation.warnings,
    ]
    if "reactivation" in earlier and simulator.runs > 1 and not varied:
        warnings.append(
            "The intervals carry only the uncertainty of the fit given as reactivation. The vaccines' "
            "efficacy and waning, and the prices, are held fixed: give them ranges to vary them too."
        )
    return Plan(
        request=request,
        simulator=simulator,
        valuation=valuation,
        varied_prices={name: values for name, values in varied.items() if name in PRICES},
        settings=settings,
        inputs=(population.sources if population else {}) | inputs | valuation.inputs,
        warnings=warnings + _inherited(earlier.values(), warnings),
    )


def _inherited(earlier: Iterable[Result], own: list[str]) -> list[str]:
    """A projection is no sounder than the fits under it, and its report may be the only one that is read."""
    kind_of = {warning: result.kind for result in earlier for warning in result.warnings}
    return [f"From {kind}: {warning}" for warning, kind in kind_of.items() if warning not in own]
