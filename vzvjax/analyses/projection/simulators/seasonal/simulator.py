"""The seasonal model as `project` runs it."""

import dataclasses
from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float, Int, PRNGKeyArray

from vzvjax.analyses.projection.simulators.base import Request, Simulated, Simulator
from vzvjax.analyses.projection.simulators.seasonal.doses import (
    SeasonalDoses,
    dose_warnings,
    doses_of,
    refuse_zoster_doses,
)
from vzvjax.analyses.projection.simulators.seasonal.people import (
    AGE_AT_CHICKENPOX,
    SHINGLES_DOUBLING,
    age_shares,
)
from vzvjax.analyses.projection.simulators.seasonal.sources import gather_sources
from vzvjax.analyses.seasonal.plausibility import age_warning
from vzvjax.core.batching import map_batch, on_device, stack, vectorises
from vzvjax.core.errors import InputError
from vzvjax.core.events import CASES, Events
from vzvjax.models.seasonal import Parameters, Setting, State, endemic_state, simulate
from vzvjax.models.seasonal.simulation import settling_key

DEFAULT_RUNS = 100
_MOST_RUNS_PER_CHUNK = 32
_CHUNK_YEARS = 51_200
# Chickenpox has died out when its cases at one time are fewer than this share of a year's births.
_DIED_OUT = 1e-6


class Yearly(NamedTuple):
    varicella: Float[Array, "*batch year"]
    zoster: Float[Array, "*batch year"]
    varicella_doses: Float[Array, "*batch year"]
    zoster_doses: Float[Array, "*batch year"]
    population: Float[Array, "*batch year"]


class SeasonalSimulator(Simulator):
    def __init__(self, request: Request) -> None:
        _check_request(request)
        self.population, self.seed, self.device = request.population, request.seed, request.device
        self.programmes, self.calendar = request.programmes, request.calendar
        for programme in self.programmes:
            doses_of(programme, self.calendar)
        self.sources = gather_sources(request)
        if not self.sources.has_zoster:
            refuse_zoster_doses(self.programmes)
        if request.varied:
            self.runs, self.run_noun = len(next(iter(request.varied.values()))), "parameter draws"
        else:
            self.runs = request.runs or (DEFAULT_RUNS if self.sources.shared.noise else 1)

        # Equal chunks, so that the padding of the last one wastes little.
        self.runs_per_chunk = _even_share(self.runs, _MOST_RUNS_PER_CHUNK)
        most = max(1, min(32, _CHUNK_YEARS // len(self.calendar) // self.runs_per_chunk))
        self.scenarios_per_chunk = _even_share(len(self.programmes), most)
        self.age_shares = age_shares(self.population, request.start)
        self.parameters, self.origins = self.sources.record(), self.sources.origins
        chosen = {*request.parameters, *request.varied}
        self.warnings = [
            *self.sources.warnings,
            *self._check_endemic(),
            *dose_warnings(self.programmes, chosen),
            "The seasonal model has no ages. To value cases, chickenpox is assumed to strike at a mean age "
            f"of {AGE_AT_CHICKENPOX:g}, and the risk of shingles to double every {SHINGLES_DOUBLING:g} "
            "years of age. A shift of chickenpox to older ages is not modelled.",
        ]

    def _check_endemic(self) -> list[str]:
        """Refuse parameters under which there is no chickenpox to prevent, and warn of unlikely ones."""
        setting, ages = self.sources.setting, []
        births = float(setting.births[0])
        for run in range(self.runs if self.sources.varied else 1):
            with on_device(self.device):
                state = jax.device_get(endemic_state(self.sources.parameters(run), setting))
            if not _DIED_OUT * births < state.E + state.I_VZ:
                drawn = ", ".join(f"{name} = {each[run]:.3g}" for name, each in self.sources.varied.items())
                raise InputError(
                    f"With {drawn or 'these parameters'}, chickenpox dies out before anyone is vaccinated, "
                    "so there is nothing to compare. alpha and transmission_scale act together: a higher "
                    "alpha needs a higher transmission_scale. To hold alpha, fix it in `seasonal fit`."
                )
            ages.append(float(state.S) / births)
        remedy = "Check alpha and transmission_scale, or fit with susceptible fixed from serology."
        return age_warning(float(np.median(ages)), remedy)

    def simulate(self, scenarios: range, runs: range) -> Simulated:
        by_scenario = [doses_of(self.programmes[at], self.calendar) for at in scenarios]
        yearly = simulate_batch(
            stack(map(self.sources.parameters, runs), self.runs_per_chunk),
            self.sources.setting,
            stack(by_scenario, self.scenarios_per_chunk),
            np.uint32(self.seed),
            stack(runs, self.runs_per_chunk),
            vectorise=vectorises(self.device),
        )
        counts = Yearly(*(np.asarray(each)[: len(scenarios), : len(runs)] for each in yearly))
        nothing = np.zeros_like(counts.varicella)
        cases = {"varicella": counts.varicella, "zoster": counts.zoster * self.sources.has_zoster}
        recipients = {"varicella": counts.varicella_doses, "zoster": counts.zoster_doses}
        doses = np.zeros((*nothing.shape, max(1, *(len(each.doses) for each in self.programmes))))
        for row, scenario in enumerate(scenarios):
            for column, dose in enumerate(self.programmes[scenario].doses):
                doses[row, ..., column] = recipients[dose.disease][row] * (
                    dose.coverage_in(self.calendar) > 0
                )
        events = Events(
            cases=np.stack([cases.get(name, nothing) for name in CASES], axis=-1)[..., None],
            population=counts.population[..., None],
            doses=doses,
            wasted=nothing,
        )
        return Simulated(events)


@partial(jax.jit, static_argnames="vectorise")
def simulate_batch(
    by_run: Parameters,
    setting: Setting,
    by_scenario: SeasonalDoses,
    seed: Int[Array, ""],
    runs: Int[Array, " run"],
    *,
    vectorise: bool,
) -> Yearly:
    """Counts by (scenario, run, year). A run's noise depends on its number alone, so scenarios share it."""
    keys = jax.vmap(partial(jax.random.fold_in, jax.random.key(seed)))(runs)
    starts = jax.vmap(lambda each, key: endemic_state(each, setting, settling_key(key)))(by_run, keys)

    def one(given: SeasonalDoses, parameters: Parameters, key: PRNGKeyArray, start: State) -> Yearly:
        stated = {
            name: jnp.where(jnp.isnan(value), getattr(parameters, name), value)
            for name, value in given.stated.items()
        }
        parameters = dataclasses.replace(parameters, **stated)
        states, flows = simulate(parameters, setting, given.varicella, given.zoster, key=key, initial=start)
        return Yearly(**flows._asdict(), population=sum(states))

    return map_batch(
        lambda given: jax.vmap(partial(one, given))(by_run, keys, starts), by_scenario, vectorise=vectorise
    )


def prepare(request: Request) -> SeasonalSimulator:
    return SeasonalSimulator(request)


def _check_request(request: Request) -> None:
    refusals = {
        "size": "size is the number of agents, and the seasonal model has none. Remove it.",
        "solver": "The seasonal model is a set of difference equations, and has no solver. Remove it.",
        "history": "The seasonal model always starts with nobody vaccinated, so it takes no history. Use the "
        "transmission model or the agents, or begin at the first year of vaccination with coverage_by_year.",
        "foi": "foi is a force of infection by age, and the seasonal model has no ages. "
        "Give it the result of `seasonal fit` as fit.",
        "reactivation": "reactivation holds rates by age, and the seasonal model has no ages. "
        "Give it the result of `seasonal fit` as fit.",
    }
    for name, refusal in refusals.items():
        if getattr(request, name) is not None:
            raise InputError(refusal)
    if request.fit is not None and request.fit.kind != "seasonal":
        raise InputError(
            f"The seasonal model's fit must be a result of `seasonal fit`, not of {request.fit.kind}."
        )


def _even_share(count: int, most: int) -> int:
    return -(-count // -(-count // most))
