"""The seasonal model as `project` runs it."""

import dataclasses
from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float, Int, PRNGKeyArray

from vzvjax.analyses.projection.simulators.base import Request, Simulated, Simulator
from vzvjax.analyses.projection.simulators.seasonal.doses import SeasonalDoses, dose_warnings, doses_of
from vzvjax.analyses.projection.simulators.seasonal.sources import gather_sources
from vzvjax.core.ages import AGES, MIDPOINTS, N_AGES, FloatArray
from vzvjax.core.batching import map_batch, on_device, stack, vectorises
from vzvjax.core.errors import InputError
from vzvjax.core.events import CASES, DOSE_KINDS, Events
from vzvjax.core.population import Population
from vzvjax.models.seasonal import Parameters, Setting, State, endemic_state, simulate
from vzvjax.models.seasonal.simulation import settling_key

DEFAULT_RUNS = 100
_MOST_RUNS_PER_CHUNK = 32
_CHUNK_YEARS = 51_200
# Assumed, to value cases: the mean age at chickenpox, and the years in which the risk of shingles doubles.
_AGE_AT_CHICKENPOX, _SHINGLES_DOUBLING = 8.0, 25.0
# With fewer infections than this for each birth, the parameters do not describe endemic chickenpox.
_FEW_INFECTED = 0.2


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
        first = self.sources.parameters(0)
        if request.varied:
            self.runs, self.run_noun = len(next(iter(request.varied.values()))), "parameter draws"
        else:
            self.runs = request.runs or (DEFAULT_RUNS if first.noise else 1)

        # Equal chunks, so that the padding of the last one wastes little.
        self.runs_per_chunk = _even_share(self.runs, _MOST_RUNS_PER_CHUNK)
        most = max(1, min(32, _CHUNK_YEARS // len(self.calendar) // self.runs_per_chunk))
        self.scenarios_per_chunk = _even_share(len(self.programmes), most)
        self.age_shares = _age_shares(self.population)
        self.parameters = self.sources.record()
        with on_device(self.device):
            state = jax.device_get(endemic_state(first, self.sources.setting))
        self.warnings = [
            *self.sources.warnings,
            *_endemic_warning(state),
            *dose_warnings(self.programmes),
            "The seasonal model has no ages. To value cases, chickenpox is assumed to strike at a mean age "
            f"of {_AGE_AT_CHICKENPOX:g}, and the risk of shingles to double every {_SHINGLES_DOUBLING:g} "
            "years of age. A shift of chickenpox to older ages is not modelled.",
        ]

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
        cases = {"varicella": counts.varicella, "zoster": counts.zoster}
        doses = {"varicella": counts.varicella_doses, "zoster": counts.zoster_doses}
        events = Events(
            cases=np.stack([cases.get(name, nothing) for name in CASES], axis=-1)[..., None],
            population=counts.population[..., None],
            doses=np.stack([doses.get(name, nothing) for name in DOSE_KINDS], axis=-1),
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


def _age_shares(population: Population | None) -> FloatArray:
    if population is None:
        people = np.exp(-np.cumsum(Population(np.ones(N_AGES)).mortality()))
    else:
        people = population.counts
    chickenpox = MIDPOINTS * np.exp(-2 * MIDPOINTS / _AGE_AT_CHICKENPOX)
    weights = np.stack([chickenpox, chickenpox, people * 2 ** (AGES / _SHINGLES_DOUBLING)])
    return weights / weights.sum(axis=1, keepdims=True)


def _endemic_warning(state: State) -> list[str]:
    infected = 1 - state.S / sum(state)
    if not infected < _FEW_INFECTED:
        return []
    return [
        f"With these parameters only {infected:.0%} of people have had chickenpox before vaccination, so it "
        "is barely endemic. Check alpha and transmission_scale, which act together."
    ]
