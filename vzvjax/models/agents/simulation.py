"""One run: a population is burnt in, and every scenario branches from it."""

from collections.abc import Sequence
from dataclasses import astuple

import numpy as np
from numpy.typing import ArrayLike

from vzvjax.core.ages import AGES, N_AGES, FloatArray, band_of_age
from vzvjax.core.errors import InputError, check_whole
from vzvjax.core.limits import MAX_YEARS
from vzvjax.core.population import Population
from vzvjax.core.programme import Programme
from vzvjax.models.agents.agenda import SLACK, empty_agenda, enlarged
from vzvjax.models.agents.census import BURN_IN_YEARS, Census, homes_needed, take_census
from vzvjax.models.agents.homes import Homes, build_homes
from vzvjax.models.agents.loop import run_stage
from vzvjax.models.agents.memory import Allowance, runs_that_fit
from vzvjax.models.agents.offers import tabulate_offers
from vzvjax.models.agents.parameters import RANGES, Parameters
from vzvjax.models.agents.timer import timer_distribution
from vzvjax.models.agents.world import (
    FIRST_DAY,
    NEVER,
    OFFER,
    PERSON,
    TIMER_STEPS,
    YEAR,
    Counts,
    Residents,
    Roll,
    World,
)
from vzvjax.models.transmission.setting import Setting

MIN_SIZE = 1_000
# Room on the agenda at first, in events for each home. It grows if an outbreak or a programme needs more.
_EVENTS_PER_HOME = 0.15
_RULES = np.dtype([(name, "f8") for name in RANGES])


class Community:
    """A population scaled to `size` people in its first year: what all runs have in common.

    Args:
        start: the calendar year of the first year. Without it, years count from 1.
    """

    def __init__(self, population: Population, *, size: int, years: int, start: int | None = None) -> None:
        if not isinstance(population, Population):
            raise InputError(
                "population must be a Population: use Population.from_country or read_population."
            )
        self.size = check_whole("size, the number of agents,", size, MIN_SIZE)
        years = check_whole("years", years, 1, MAX_YEARS)
        runs_that_fit(self.size, self.size)  # before a census that could overflow
        self.calendar = np.arange(years) + (1 if start is None else start)
        self._census = take_census(population, self.size, years, start)
        self._home_count = homes_needed(self._census)
        self._memory = Allowance(runs_that_fit(self.size, self._home_count))
        setting = Setting.from_population(population, years=years, start=start)
        self._contacts, self._band = np.asarray(setting.contacts), band_of_age(setting.bands.starts)
        self._shares = np.bincount(self._band, setting.counts[0]) / setting.counts[0].sum()

    def reproduction_number(self, q: ArrayLike, infectious_days: float) -> float:
        """R0 if everyone were in range, for a chance `q` of infection in a contact of each matrix."""
        root = np.sqrt(self._shares)
        symmetric = root[:, None] * np.tensordot(np.atleast_1d(q), self._contacts[0], axes=1) * root
        return infectious_days * float(np.linalg.eigvalsh(symmetric)[-1])

    def homes(self, parameters: Parameters, *, seed: int = 0, run: int = 0) -> Homes:
        """The map of a run: `x`, `y`, `group` and `attitude` for each home. A few are empty at any time."""
        return build_homes(parameters, self.size, self._home_count, np.random.default_rng([seed, run, 0]))

    def simulate(
        self,
        parameters: Parameters,
        programmes: Sequence[Programme],
        *,
        seed: int = 0,
        run: int = 0,
        matrix_weights: ArrayLike | None = None,
    ) -> list[Counts]:
        """The counts of each programme in one run.

        Args:
            matrix_weights: the proportions of the q of several contact matrices. By default the first alone
                carries infection.
        """
        offers = [tabulate_offers(programme, self.calendar) for programme in programmes]
        contacts = self._exposures(parameters, matrix_weights)
        seed, run = check_whole("seed", seed), check_whole("run", run)
        with self._memory:
            world = _run(self._first_world(parameters, contacts[:1], seed, run))._replace(
                first_day=FIRST_DAY + BURN_IN_YEARS * YEAR,
                census=Census(*(each[BURN_IN_YEARS:] for each in self._census)),
                contacts=np.repeat(contacts, len(self.calendar) // len(contacts), axis=0),
            )
            return [_run(world._replace(offers=each)).counts for each in offers]

    def _first_world(self, parameters: Parameters, contacts: FloatArray, seed: int, run: int) -> World:
        rng = np.random.default_rng([seed, run, 1])
        homes = self.homes(parameters, seed=seed, run=run)
        first, end = np.zeros((2, N_AGES + 1), np.int64)
        return World(
            seed=rng.integers(2**64, dtype=np.uint64),
            first_day=FIRST_DAY,
            rules=np.array([astuple(parameters)], _RULES)[0],
            homes=homes,
            census=self._census,
            size=self.size,
            contacts=np.repeat(contacts, BURN_IN_YEARS, axis=0),
            band=np.append(self._band, len(self._shares)),
            timers=timer_distribution(parameters, np.arange(N_AGES * TIMER_STEPS + 1) / TIMER_STEPS),
            offers=np.zeros((BURN_IN_YEARS, 0), OFFER),
            state=self._first_state(rng),
            roll=Roll(np.empty(self._home_count, np.int32), first, end, np.ones(N_AGES)),
            counts=Counts.zeros(0),
        )

    def _exposures(self, parameters: Parameters, matrix_weights: ArrayLike | None) -> FloatArray:
        matrices = self._contacts.shape[1]
        weights = np.eye(matrices)[0] if matrix_weights is None else np.atleast_1d(matrix_weights)
        if weights.shape != (matrices,) or not (weights.min() >= 0 and 0 < weights.sum() < np.inf):
            raise InputError(f"matrix_weights must be {matrices} number(s), none negative and not all zero.")
        q = weights * parameters.r0 / self.reproduction_number(weights, parameters.infectious_days)
        return np.pad(np.einsum("m,ymab->yab", q, self._contacts), ((0, 0), (0, 1), (0, 1)))

    def _first_state(self, rng: np.random.Generator) -> Residents:
        born = np.full(self._home_count, NEVER, np.int32)
        born[: self.size] = np.repeat((FIRST_DAY - 1 - YEAR * AGES).astype(np.int32), self._census.people[0])
        born[: self.size] -= rng.integers(YEAR, size=self.size, dtype=np.int32)
        rng.shuffle(born)
        agenda = empty_agenda(int(_EVENTS_PER_HOME * self._home_count) + SLACK)
        return Residents(born, np.zeros(self._home_count, PERSON), agenda)


def _run(world: World) -> World:
    """The world after its years. The one given is left as it was, for the next scenario or another try."""
    born, people, agenda = world.state
    room = 0
    while True:
        # NumPy copies records field by field, and bytes all at once.
        state = Residents(born.copy(), people.view(np.uint8).copy().view(PERSON), enlarged(agenda, room))
        attempt = world._replace(state=state, counts=Counts.zeros(len(world.offers)))
        if run_stage(attempt):
            return attempt
        room = 2 * room + len(agenda.events)
