"""Natural history: exposure, chickenpox, the immunity timer and zoster."""

from vzvjax.core.ages import EXPOSURE
from vzvjax.models.agents.agenda import add
from vzvjax.models.agents.chance import Purpose, branch, personal_key, uniform
from vzvjax.models.agents.compiling import inlined
from vzvjax.models.agents.contacts import spread
from vzvjax.models.agents.world import (
    BREAKTHROUGH,
    INFECTED,
    NEVER,
    ONE_DOSE,
    SUSCEPTIBLE,
    TIMER_STEPS,
    VARICELLA,
    YEAR,
    ZOSTER,
    Kind,
    World,
    age_on,
    days_later,
    year_end,
    year_of,
)

MATERNAL_DAYS = round((1 - EXPOSURE[0]) * YEAR)
# A latent period is uniform within this share of its mean: 10 to 18 days for a mean of 14.
_LATENT_SPREAD = 0.3


@inlined
def expose(world: World, home: int, born: int, day: int) -> None:
    if day - born < MATERNAL_DAYS:
        return
    rules, person = world.rules, world.state.people[home]
    world.counts.exposures[year_of(world, day), age_on(day, born)] += 1
    if person.state == INFECTED:
        if person.until <= day < person.zoster:
            person.zoster = days_later(person.zoster, rules.boost_years)
        return

    case, latent_days, infectious_days = VARICELLA, rules.latent_days, rules.infectious_days
    is_ill = has_timer = True
    if person.state != SUSCEPTIBLE:
        case, latent_days = BREAKTHROUGH, rules.breakthrough_latent_days
        infectious_days = rules.breakthrough_infectious_days
        # While the vaccine protects, an exposure can only turn it into silent, lasting immunity.
        is_ill = day >= person.until
        if person.state == ONE_DOSE:
            chance = rules.susceptibility_1 if is_ill else rules.vaccinee_boosting_1
        else:
            chance = rules.susceptibility_2 if is_ill else rules.vaccinee_boosting_2
        if uniform(branch(personal_key(world.seed, home, born, Purpose.EXPOSURE), day)) >= chance:
            return
        carries = uniform(personal_key(world.seed, home, born, Purpose.DORMANT_VIRUS))
        has_timer = carries < rules.vaccinee_reactivation

    key = personal_key(world.seed, home, born, Purpose.LATENCY)
    latent_days *= 1 + _LATENT_SPREAD * (2 * uniform(key) - 1)
    rash = day + int(latent_days + uniform(branch(key, 0)))
    person.state, person.until = INFECTED, rash + int(infectious_days + 1)
    if is_ill:
        add(world.state.agenda, rash, Kind.RASH, home, born, case)
    if has_timer:
        start_timer(world, home, born)
        await_zoster(world, home, day)


@inlined
def start_timer(world: World, home: int, born: int) -> None:
    """Draw the timer by inverting its distribution, and run it from the end of the illness."""
    person, timers = world.state.people[home], world.timers
    rank = uniform(personal_key(world.seed, home, born, Purpose.TIMER))
    if rank >= timers[-1]:
        return  # it outlasts any life
    low, high = 0, len(timers) - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if timers[middle] <= rank else (low, middle)
    years = 0.0
    if rank > timers[0]:
        years = (low + (rank - timers[low]) / (timers[high] - timers[low])) / TIMER_STEPS
    person.zoster, person.timer = days_later(person.until, years), int(years)


@inlined
def await_zoster(world: World, home: int, day: int) -> None:
    """Put zoster on the agenda if it falls in the rest of this year. Later years' roll calls do the rest."""
    date = world.state.people[home].zoster
    if day <= date < year_end(day):
        add(world.state.agenda, date, Kind.REACTIVATION, home, world.state.born[home], 0)


@inlined
def reactivate(world: World, home: int, born: int, day: int) -> bool:
    """Whether there is a case of zoster."""
    person = world.state.people[home]
    if person.zoster != day:  # a boost has put it off
        await_zoster(world, home, day)
        return False
    # Nothing boosts from here on, and nobody has zoster twice.
    person.zoster = person.until = NEVER
    if day < person.shielded:
        return False
    world.counts.timers[person.timer, age_on(day, born)] += 1
    return True


@inlined
def fall_ill(world: World, home: int, born: int, day: int, case: int) -> None:
    world.counts.cases[year_of(world, day), world.homes.group[home], case, age_on(day, born)] += 1
    rules = world.rules
    purpose, reach, strength = Purpose.CHICKENPOX_CONTACTS, rules.contact_range, 1.0
    days = rules.infectious_days
    if case == BREAKTHROUGH:
        strength, days = rules.breakthrough_infectiousness, rules.breakthrough_infectious_days
    elif case == ZOSTER:
        purpose, reach, strength = Purpose.ZOSTER_CONTACTS, rules.zoster_range, rules.zoster_infectiousness
    spread(world, home, day, personal_key(world.seed, home, born, purpose), reach, strength, days)
