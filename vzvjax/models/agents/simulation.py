"""One run: a population is burnt in and lives through any history, and every scenario branches from it."""

from collections.abc import Sequence
from dataclasses import astuple
from operator import attrgetter

import numpy as np
from numpy.typing import ArrayLike

from vzvjax.core.ages import AGES, N_AGES, FloatArray, IntArray
from vzvjax.core.errors import InputError, check_whole
from vzvjax.core.execution import stop_if_cancelled
from vzvjax.core.history import History
from vzvjax.core.limits import MAX_YEARS
from vzvjax.core.population import Population
from vzvjax.core.programme import Programme
from vzvjax.models.agents.agenda import SLACK, empty_agenda, enlarged
from vzvjax.models.agents.census import BURN_IN_YEARS, homes_needed, take_census, yearly_people
from vzvjax.models.agents.homes import Homes, build_homes
from vzvjax.models.agents.loop import run_years
from vzvjax.models.agents.memory import Allowance, runs_that_fit
from vzvjax.models.agents.mixing import YearlyContacts
from vzvjax.models.agents.offers import tabulate_offers
from vzvjax.models.agents.parameters import RANGES, Parameters
from vzvjax.models.agents.timer import timer_distribution
from vzvjax.models.agents.vaccine_strain import zoster_per_carrier
from vzvjax.models.agents.world import (
    FIRST_DAY,
    NEVER,
    OFFER,
    PERSON,
    TIMER_STEPS,
    YEAR,
    Counts,
    Records,
    Residents,
    Roll,
    World,
)

MIN_SIZE = 1_000
# Room on the agenda at first, in events for each home. It grows if an outbreak or a programme needs more.
_EVENTS_PER_HOME = 0.15
_HOME_YEARS_A_CALL = 3_000_000
_RULES = np.dtype([(name, "f8") for name in RANGES])


class Community:
    """A population scaled to `size` people in its first year: what all runs have in common.

    Args:
        start: the calendar year of the first year. Without it, years count from 1.
        history: vaccination before `start`, from which every programme continues.
        susceptibility: by age, a factor on the chance that a contact infects someone of that age.
    """

    def __init__(
        self,
        population: Population,
        *,
        size: int,
        years: int,
        start: int | None = None,
        history: History | None = None,
        susceptibility: ArrayLike | None = None,
    ) -> None:
        if not isinstance(population, Population):
            raise InputError(
                "population must be a Population: use Population.from_country or read_population."
            )
        self.size = check_whole("size, the number of agents,", size, MIN_SIZE)
        years = check_whole("years", years, 1, MAX_YEARS)
        runs_that_fit(self.size, self.size)  # before a census that could overflow
        self.calendar = np.arange(years) + (1 if start is None else start)
        self._past_offers, self._past_contacts = _tabulate_history(history, start)
        # Years are counted from the start of the burn-in.
        self._first = BURN_IN_YEARS + len(self._past_offers)
        counts, death_rates = yearly_people(population, years, start, len(self._past_offers))
        self._census = take_census(counts, death_rates, self.size, self._first)
        self._home_count = homes_needed(self._census)
        self._memory = Allowance(runs_that_fit(self.size, self._home_count))
        self._contacts = YearlyContacts.build(population, counts[:-1], susceptibility)

    def reproduction_number(self, q: ArrayLike, infectious_days: float) -> float:
        """R0 in the first year if everyone were in range, for a chance `q` of infection in each matrix."""
        return infectious_days * self._contacts.daily_infections(q, self._first)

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
        by_dose = self.simulate_by_dose(parameters, programmes, seed, run, matrix_weights)
        return [counts for counts, _ in by_dose]

    def simulate_by_dose(
        self,
        parameters: Parameters,
        programmes: Sequence[Programme],
        seed: int,
        run: int,
        matrix_weights: ArrayLike | None,
    ) -> list[tuple[Counts, IntArray]]:
        """As `simulate`, with the recipients of each programme by (year, dose) beside its counts."""
        offers = [tabulate_offers(programme, self.calendar) for programme in programmes]
        q = self._q(parameters, matrix_weights)
        seed, run = check_whole("seed", seed), check_whole("run", run)
        with self._memory:
            world = _run(self._burn_in(parameters, q, seed, run))
            vaccine_zoster = parameters.vaccine_strain * zoster_per_carrier(world.counts)
            world = world._replace(vaccine_zoster=vaccine_zoster)
            if len(self._past_offers):
                world = self._stage(world, q, BURN_IN_YEARS, self._past_offers)
                world = _run(world._replace(contacts=world.contacts * self._past_contacts[:, None, None]))
            # Each scenario's people are let go before the next is run.
            ends = (_run(self._stage(world, q, self._first, each)) for each in offers)
            return list(map(attrgetter("counts", "recipients"), ends))

    def _stage(self, world: World, q: FloatArray, first: int, offers: Records) -> World:
        """The same people, ready to live through the years of `offers`."""
        years = slice(first, first + len(offers))
        return world._replace(
            first_day=FIRST_DAY + first * YEAR,
            census=self._census.during(years),
            contacts=self._contacts.exposures(q, years),
            offers=offers,
        )

    def _burn_in(self, parameters: Parameters, q: FloatArray, seed: int, run: int) -> World:
        rng, years = np.random.default_rng([seed, run, 1]), slice(0, BURN_IN_YEARS)
        band = self._contacts.band
        first, end = np.zeros((2, N_AGES + 1), np.int64)
        return World(
            seed=rng.integers(2**64, dtype=np.uint64),
            first_day=FIRST_DAY,
            rules=np.array([astuple(parameters)], _RULES)[0],
            homes=self.homes(parameters, seed=seed, run=run),
            census=self._census.during(years),
            size=self.size,
            contacts=self._contacts.exposures(q, years),
            band=np.append(band, band[-1] + 1),
            timers=timer_distribution(parameters, np.arange(N_AGES * TIMER_STEPS + 1) / TIMER_STEPS),
            offers=np.zeros((BURN_IN_YEARS, 0), OFFER),
            vaccine_zoster=np.zeros(N_AGES),
            state=self._first_residents(rng),
            roll=Roll(np.empty(self._home_count, np.int32), first, end, np.ones(N_AGES)),
            counts=Counts.zeros(0),
            recipients=np.zeros((0, 0), np.int64),
        )

    def _q(self, parameters: Parameters, matrix_weights: ArrayLike | None) -> FloatArray:
        matrices = self._contacts.per_pair.shape[1]
        weights = np.eye(matrices)[0] if matrix_weights is None else np.atleast_1d(matrix_weights)
        if weights.shape != (matrices,) or not (weights.min() >= 0 and 0 < weights.sum() < np.inf):
            raise InputError(f"matrix_weights must be {matrices} number(s), none negative and not all zero.")
        return weights * parameters.r0 / self.reproduction_number(weights, parameters.infectious_days)

    def _first_residents(self, rng: np.random.Generator) -> Residents:
        born, people = np.full(self._home_count, NEVER, np.int32), self._census.people[0]
        born[: people.sum()] = np.repeat((FIRST_DAY - 1 - YEAR * AGES).astype(np.int32), people)
        born[: people.sum()] -= rng.integers(YEAR, size=people.sum(), dtype=np.int32)
        rng.shuffle(born)
        agenda = empty_agenda(int(_EVENTS_PER_HOME * self._home_count) + SLACK)
        return Residents(born, np.zeros(self._home_count, PERSON), agenda)


def _tabulate_history(history: History | None, start: int | None) -> tuple[Records, FloatArray]:
    """Its offers by (year, dose), and each year's factor on contacts."""
    if history is None:
        return np.zeros((0, 0), OFFER), np.ones(0)
    if not isinstance(history, History):
        raise InputError("history must be a History: History(Dose(...), from_year=1995).")
    history.check(start)
    assert start is not None
    calendar = history.calendar(start)
    return tabulate_offers(history.programme, calendar, is_history=True), history.contact_factors(calendar)


def _run(world: World) -> World:
    """The world after its years. The one given is left as it was, for the next scenario or another try."""
    born, people, agenda = world.state
    room = 0
    while True:
        # NumPy copies records field by field, and bytes all at once.
        state = Residents(born.copy(), people.view(np.uint8).copy().view(PERSON), enlarged(agenda, room))
        counts, recipients = Counts.zeros(len(world.offers)), np.zeros(world.offers.shape, np.int64)
        attempt = world._replace(state=state, counts=counts, recipients=recipients)
        if _run_in_pieces(attempt):
            return attempt
        room = 2 * room + len(agenda.events)


def _run_in_pieces(world: World) -> bool:
    """Compiled code cannot be interrupted, so it returns to Python every fraction of a second."""
    years, step = len(world.offers), max(1, _HOME_YEARS_A_CALL // len(world.state.born))
    for first in range(0, years, step):
        stop_if_cancelled()
        if not run_years(world, first, min(first + step, years)):
            return False
    return True
