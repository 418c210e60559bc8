"""Births, deaths and migration. None depends on infection, so every scenario of a run has the same people."""

import math

from vzvjax.core.ages import MAX_AGE, N_AGES
from vzvjax.models.agents.agenda import add
from vzvjax.models.agents.chance import Key, Purpose, below, branch, personal_key, uniform
from vzvjax.models.agents.compiling import inlined
from vzvjax.models.agents.disease import await_zoster, start_timer
from vzvjax.models.agents.vaccination import await_doses, is_due
from vzvjax.models.agents.vaccine_strain import await_vaccine_zoster
from vzvjax.models.agents.world import (
    ARRIVALS,
    BIRTHS,
    DEATHS,
    DEPARTURES,
    INFECTED,
    NEVER,
    NOBODY,
    SUSCEPTIBLE,
    YEAR,
    Kind,
    Roll,
    World,
    days_later,
    year_of,
)

_EMPTY = N_AGES
# A yearly force of infection for those whose past is not simulated. The burn-in outlives them.
_ASSUMED_FORCE = 0.15


@inlined
def call_roll(world: World, day: int) -> None:
    """The one pass over everyone in a year: count them, sort them by age, and note whose zoster is near."""
    roll, counts, state, year = world.roll, world.counts, world.state, year_of(world, day)
    total = 0
    for age in range(N_AGES + 1):
        roll.first[age] = roll.end[age] = total
        total += world.census.people[year, age] if age < N_AGES else 0
    people, seropositive = counts.people[year], counts.seropositive[year]
    for home in range(len(state.born)):
        age = _EMPTY
        if state.born[home] < day:
            age, person = (day - 1 - state.born[home]) // YEAR, state.people[home]
            people[world.homes.group[home], age] += 1
            seropositive[age] += person.state != SUSCEPTIBLE
            if 0 <= person.zoster - day < YEAR:
                await_zoster(world, home, day)
            await_vaccine_zoster(world, home, day)
        roll.homes[roll.end[age]] = home
        roll.end[age] += 1
    for age in range(N_AGES):
        roll.susceptible[age] = 1 - seropositive[age] / max(roll.end[age] - roll.first[age], 1)
        if is_due(world, year, age):
            for home in roll.homes[roll.first[age] : roll.end[age]]:
                await_doses(world, home, day)


@inlined
def plan_turnover(world: World, day: int) -> None:
    """Choose who leaves and who comes this year, and on which days, so as to meet next year's census."""
    roll, state, year = world.roll, world.state, year_of(world, day)
    key = personal_key(world.seed, 0, day, Purpose.TURNOVER)
    for age in range(N_AGES):
        now, deaths = world.census.people[year, age], world.census.deaths[year, age]
        wanted = world.census.people[year + 1, age + 1] if age < MAX_AGE else 0
        staying = min(now - deaths, wanted)
        for number in range(now - staying):
            draw = branch(branch(key, age), number)
            home, flow = _pick(roll, age, draw), DEATHS if number < deaths else DEPARTURES
            add(state.agenda, day + int(YEAR * uniform(draw)), Kind.LEAVING, home, state.born[home], flow)
        for number in range(wanted - staying):
            draw = branch(branch(key, age), now + number)
            twin, born = NOBODY, day - 1 - age * YEAR - below(branch(draw, 0), YEAR)
            if staying:
                twin = roll.homes[roll.first[age] + below(branch(draw, 0), staying)]
                born = state.born[twin]
            add(
                state.agenda,
                day + int(YEAR * uniform(draw)),
                Kind.ARRIVAL,
                _pick(roll, _EMPTY, draw),
                born,
                twin,
            )

    for number in range(world.census.people[year + 1, 0]):
        draw = branch(branch(key, _EMPTY), number)
        home = _pick(roll, _EMPTY, draw)
        _move_in(world, home, day + int(YEAR * uniform(draw)))
        await_doses(world, home, day)
        world.counts.flows[year, BIRTHS] += 1


@inlined
def leave(world: World, home: int, day: int, flow: int) -> None:
    world.state.born[home] = NEVER
    world.counts.flows[year_of(world, day), flow] += 1


@inlined
def arrive(world: World, home: int, born: int, day: int, twin: int) -> None:
    """An immigrant has the history of a resident of the same age, so migration changes no cohort's shares."""
    if twin == NOBODY:
        settle(world, home, born, day)
    else:
        world.state.born[home], world.state.people[home] = born, world.state.people[twin]
    await_zoster(world, home, day)
    await_vaccine_zoster(world, home, day)
    if (day + 1) % YEAR:  # today's dose may be in the twin's history already
        await_doses(world, home, day + 1)
    world.counts.flows[year_of(world, day), ARRIVALS] += 1


@inlined
def settle(world: World, home: int, born: int, day: int) -> None:
    """Move in someone with an assumed past."""
    _move_in(world, home, born)
    luck = uniform(personal_key(world.seed, home, born, Purpose.HISTORY))
    infected = days_later(born, 0.5 - math.log1p(-luck) / _ASSUMED_FORCE)
    if infected < day:
        person = world.state.people[home]
        person.state, person.until = INFECTED, infected
        start_timer(world, home, born)


@inlined
def _move_in(world: World, home: int, born: int) -> None:
    world.state.born[home] = born
    person = world.state.people[home]
    person.state, person.is_recipient, person.attitude = SUSCEPTIBLE, False, world.homes.attitude[home]
    person.zoster, person.until, person.shielded, person.timer = NEVER, 0, 0, 0


@inlined
def _pick(roll: Roll, age: int, draw: Key) -> int:
    """Strike a random home of this age from the roll."""
    place = roll.first[age] + below(draw, roll.end[age] - roll.first[age])
    home = roll.homes[place]
    roll.end[age] -= 1
    roll.homes[place] = roll.homes[roll.end[age]]
    return home
