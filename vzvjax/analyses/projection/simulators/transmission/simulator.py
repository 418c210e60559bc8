"""The transmission model as `project` runs it."""

from collections.abc import Callable, Iterable
from operator import itemgetter
from typing import Any

import jax
import numpy as np

from vzvjax.analyses.projection.simulators.base import Request, Simulated, Simulator
from vzvjax.analyses.projection.simulators.transmission.parameters import (
    check_parameters,
    gather_sources,
    parameter_names,
)
from vzvjax.analyses.projection.simulators.transmission.warnings import (
    cycle_warning,
    force_warning,
    overlap_warning,
)
from vzvjax.core.ages import N_AGES
from vzvjax.core.batching import on_device, run_batch, vectorises
from vzvjax.core.errors import InputError, NumericalError, check_choice
from vzvjax.core.events import Events
from vzvjax.models.transmission import (
    Parameters,
    Schedule,
    Setting,
    State,
    endemic_state,
    reproduction_number,
    simulate,
)
from vzvjax.models.transmission.schedule import Shape, build_schedule, check_programme
from vzvjax.models.transmission.solvers.choice import SOLVERS, steps_needed

# Scenario-years in one chunk, each of which returns 2.4 kB of cases.
_CHUNK_YEARS, _SHORT_HORIZON, _GPU_FACTOR = 4_800, 50, 32
_MOST_RUNS_PER_CHUNK = 16
_MAX_DOSES = 24

_Task = tuple[Parameters, Schedule, State]


class TransmissionSimulator(Simulator):
    counts_each_dose = True

    def __init__(self, request: Request) -> None:
        _check_request(request)
        assert request.population is not None
        self.population = request.population
        self.solver, self.device = request.solver or "fast", request.device
        self.programmes, self.calendar = request.programmes, request.calendar
        self.shape = Shape.holding(self.programmes)
        self.setting = Setting.from_population(self.population, years=len(self.calendar), start=request.start)

        self.sources = gather_sources(request, self.population)
        self.runs, self.run_noun = self.sources.runs, self.sources.run_noun
        self.steps = 0
        for run in range(self.runs):
            parameters = self.parameters_of(run)
            check_parameters(parameters, self.setting.first_year)
            self.steps = max(self.steps, steps_needed(parameters))

        self._block = self._block_size()
        self.runs_per_chunk = min(self.runs, self._block, _MOST_RUNS_PER_CHUNK)
        self.scenarios_per_chunk = self._block // self.runs_per_chunk

        self._endemic: dict[int, tuple[Parameters, State]] = {}
        with on_device(self.device):
            first, state = self._starts(range(1))[0]
            baseline = self.simulate(range(1), range(1)).events.cases[0, 0]
        if not np.isfinite(state.S).all():
            raise NumericalError(
                "The model has no steady state before vaccination that could be found. "
                "Check the contacts and the parameters for extreme values."
            )
        self.parameters = self._record(first)
        self.warnings = [
            *self.sources.warnings,
            *force_warning(request.reactivation, state),
            *cycle_warning(baseline, self.population),
            *overlap_warning(self.programmes),
        ]

    def _block_size(self) -> int:
        """The scenario-runs in one call. On a CPU it depends on the years alone, so that grids share code."""
        fits = _CHUNK_YEARS // max(len(self.calendar), _SHORT_HORIZON) // (1 if self.solver == "fast" else 64)
        if vectorises(self.device):
            # A GPU works on all of a block at once, its padding too.
            fits = min(_GPU_FACTOR * fits, 1 << (len(self.programmes) * self.runs - 1).bit_length())
        return max(1, fits)

    def parameters_of(self, run: int) -> Parameters:
        return self.sources.parameters(run, self.setting.first_year)

    def schedule(self, scenario: int) -> Schedule:
        return build_schedule(self.programmes[scenario], self.calendar, self.shape, by_dose=True)

    def simulate(self, scenarios: range, runs: range) -> Simulated:
        starts, schedules = self._starts(runs), map(self.schedule, scenarios)
        tasks = [(parameters, schedule, state) for schedule in schedules for parameters, state in starts]
        counts = self._run(counts_of, tasks, self.setting, self._block)
        block = len(scenarios), len(runs)
        cases, doses, wasted = (each.reshape(*block, *each.shape[1:]) for each in counts)
        people = np.broadcast_to(self.setting.counts, (*block, len(self.calendar), N_AGES))
        return Simulated(Events(cases, people, doses, wasted))

    def _run(self, function: Callable[..., Any], items: Iterable[Any], shared: Any, size: int) -> Any:
        options = {"device": self.device, "solver": self.solver, "steps": self.steps}
        return run_batch(function, items, shared, size=size, **options)

    def _starts(self, runs: range) -> list[tuple[Parameters, State]]:
        if draws := {run: self.parameters_of(run) for run in runs if run not in self._endemic}:
            states = self._run(endemic_state, draws.values(), self.setting.first_year, _MOST_RUNS_PER_CHUNK)
            for index, (run, parameters) in enumerate(draws.items()):
                self._endemic[run] = parameters, jax.tree.map(itemgetter(index), states)
        return [self._endemic[run] for run in runs]

    def _record(self, first: Parameters) -> dict[str, Any]:
        """The values that all runs share. An age curve is one number where it is flat."""
        varies = {*self.sources.drawn} - {*self.sources.named} | {*self.sources.varied}
        values = {name: np.asarray(getattr(first, name)) for name in parameter_names(first.immunity)}
        values["r0"] = np.asarray(reproduction_number(first, self.setting.first_year))
        if varies & {"q", "r0"}:
            varies |= {"q", "r0"}
        record: dict[str, Any] = {"solver": self.solver, "immunity": first.immunity.name}
        for name, value in values.items():
            is_flat = name != "q" and np.ptp(value) == 0
            record[name] = "by run" if name in varies else float(value.flat[0]) if is_flat else value.tolist()
        return record

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_endemic": {}}


def counts_of(task: _Task, setting: Setting, *, solver: str, steps: int) -> tuple[Any, ...]:
    parameters, schedule, start = task
    events = simulate(parameters, setting, schedule, initial=start, solver=solver, steps=steps)
    return events.cases, events.doses, events.wasted


def prepare(request: Request) -> TransmissionSimulator:
    return TransmissionSimulator(request)


def _check_request(request: Request) -> None:
    if request.population is None or not request.population.contacts:
        raise InputError(
            "The transmission model needs a population with contacts. "
            "Name a country, or give ages and contacts."
        )
    if request.size is not None:
        raise InputError("size is the number of agents, and the transmission model has none. Remove it.")
    if request.fit is not None:
        raise InputError(
            "fit is for the seasonal and agent models. "
            "Give the transmission model a zoster fit as reactivation."
        )
    check_choice("solver of the transmission model", request.solver or "fast", SOLVERS)
    for programme in request.programmes:
        check_programme(programme)
        if len(programme.doses) > _MAX_DOSES:
            raise InputError(
                f"Scenario '{programme.name}' has {len(programme.doses)} doses, and the limit is "
                f"{_MAX_DOSES}. Use coverage_by_year for a change over time, and up_to_age for many ages."
            )
