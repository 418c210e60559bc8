"""The agent-based model as `project` runs it."""

from dataclasses import asdict, replace

import numpy as np

from vzvjax.analyses.projection.simulators.agents.parameters import fitted_susceptibility, gather_sources
from vzvjax.analyses.projection.simulators.base import Request, Simulated, Simulator
from vzvjax.core.errors import InputError
from vzvjax.core.events import Events
from vzvjax.io.inputs.population import population_from_dataset
from vzvjax.models.agents import Community
from vzvjax.models.agents.homes import GROUPS
from vzvjax.models.transmission.schedule import check_programme

DEFAULT_SIZE = 500_000
DEFAULT_RUNS = 30

# Bounds on a chunk: a few seconds of work, and tens of megabytes of counts.
_CHUNK_AGENT_YEARS = 200_000_000
_CHUNK_YEARS = 4_000
# Every chunk repeats its runs' burn-in, which this many scenarios make a small part of the work.
_FEWEST_SCENARIOS = 16
_TYPICAL_ZOSTER_RATE = 0.003
_NOTICEABLE = 0.02


class AgentSimulator(Simulator):
    def __init__(self, request: Request) -> None:
        _check_request(request)
        assert request.population is not None
        self.population, self.programmes, self.seed = request.population, request.programmes, request.seed
        years, size = len(request.calendar), DEFAULT_SIZE if request.size is None else request.size
        self.community = Community(
            self.population,
            size=size,
            years=years,
            start=request.start,
            history=request.history,
            susceptibility=fitted_susceptibility(request),
        )
        size = self.community.size
        self.people_per_agent = float(self.population.counts_by_year(1, request.start).sum()) / size

        self.sources = gather_sources(request, self.population, self.community)
        self.origins = self.sources.origins
        self.runs = (
            len(next(iter(request.varied.values()))) if request.varied else request.runs or DEFAULT_RUNS
        )
        self.run_noun = "runs with parameter draws" if request.varied else "runs"
        # Making each run's parameters checks them.
        first, *_ = map(self.sources.parameters, range(self.runs if request.varied else 1))
        self.parameters = {
            name: "by run" if name in self.sources.varied else "everyone" if value == np.inf else value
            for name, value in asdict(first).items()
        } | {"size": size}
        self.warnings = [*self.sources.warnings, self._scale_warning(), *self._noise_warning()]

        quick = max(_CHUNK_AGENT_YEARS // (size * years), _FEWEST_SCENARIOS)
        self.scenarios_per_chunk, self.runs_per_chunk = min(quick, _CHUNK_YEARS // years), 1

    def simulate(self, scenarios: range, runs: range) -> Simulated:
        programmes = [self.programmes[scenario] for scenario in scenarios]
        weights = self.sources.matrix_weights
        by_run = [
            self.community.simulate_by_dose(self.sources.parameters(run), programmes, self.seed, run, weights)
            for run in runs
        ]
        widest = max(1, *(len(programme.doses) for programme in self.programmes))
        doses = np.zeros((len(scenarios), len(runs), len(self.community.calendar), widest))
        for run, by_scenario in enumerate(by_run):
            for scenario, (_, recipients) in enumerate(by_scenario):
                doses[scenario, run, :, : recipients.shape[1]] = recipients * self.people_per_agent

        def scaled(name: str) -> np.ndarray:
            counts = [[getattr(each, name) for each, _ in run] for run in by_run]
            return np.swapaxes(counts, 0, 1) * self.people_per_agent

        cases, people = scaled("cases"), scaled("people")
        by_group = np.concatenate([cases.sum(axis=-1), people.sum(axis=-1, keepdims=True)], axis=-1)
        events = Events(cases.sum(axis=3), people.sum(axis=3), doses, scaled("wasted"))
        return Simulated(events, {name: by_group[:, :, :, index] for index, name in enumerate(GROUPS)})

    def _scale_warning(self) -> str:
        spread = (
            "The intervals show chance in a community of that size, not uncertainty about the country."
            if self.runs > 1
            else "One run is a single roll of the dice: use more runs before comparing programmes."
        )
        return (
            f"{self.community.size:,} people are simulated, and counts are scaled by "
            f"{self.people_per_agent:,.4g} to the whole population. {spread}"
        )

    def _noise_warning(self) -> list[str]:
        noise = (2 / (_TYPICAL_ZOSTER_RATE * self.community.size * self.runs)) ** 0.5
        if noise < _NOTICEABLE:
            return []
        return [
            f"With this size and number of runs, chance alone can move a year's change in shingles by about "
            f"{noise:.0%}, so its peak is overstated. Rely on totals, or raise size or runs."
        ]


def prepare(request: Request) -> AgentSimulator:
    if request.population is None and request.fit is not None:
        request = replace(request, population=population_from_dataset(request.fit.data))
    return AgentSimulator(request)


def _check_request(request: Request) -> None:
    if request.population is None or not request.population.contacts:
        raise InputError(
            "The agent model needs a population with contacts. Name a country, or give ages and contacts."
        )
    if request.reactivation is not None:
        raise InputError(
            "reactivation is a fit of the compartmental model, and the agents have immunity timers instead. "
            "Remove it, and give the result of `agents calibrate` as fit."
        )
    if request.solver is not None:
        raise InputError("solver belongs to the transmission model, and the agents have none. Remove it.")
    if request.device == "gpu":
        raise InputError('The agent model follows events one by one, on the CPU only. Use the device "cpu".')
    for programme in request.programmes:
        check_programme(programme)
