"""Who takes a dose, and what it does."""

import math

from vzvjax.core.ages import MAX_AGE
from vzvjax.models.agents.agenda import add
from vzvjax.models.agents.chance import Key, Purpose, branch, personal_key, uniform
from vzvjax.models.agents.compiling import inlined
from vzvjax.models.agents.homes import ACCEPTS, HESITATES
from vzvjax.models.agents.parameters import Parameters
from vzvjax.models.agents.world import (
    INFECTED,
    NEVER,
    ONE_DOSE,
    SUSCEPTIBLE,
    TWO_DOSES,
    YEAR,
    DoseInYear,
    Kind,
    Person,
    World,
    age_on,
    days_later,
    year_end,
    year_of,
)


@inlined
def hold_campaigns(world: World, day: int) -> None:
    roll, offers = world.roll, world.offers[year_of(world, day)]
    for column in range(len(offers)):
        offer = offers[column]
        if offer.is_campaign and offer.coverage > 0:
            for home in roll.homes[roll.first[offer.age_days // YEAR] : roll.end[offer.oldest]]:
                born = world.state.born[home]
                if born + offer.age_days < day:
                    offer_dose(world, home, born, day, column)


@inlined
def await_doses(world: World, home: int, day: int) -> None:
    """Put on the agenda the doses whose age this person reaches from `day` to the end of the year."""
    born, offers = world.state.born[home], world.offers[year_of(world, day)]
    # The last event to be added is the first to happen.
    for column in range(len(offers) - 1, -1, -1):
        offer = offers[column]
        if day <= born + offer.age_days < year_end(day) and offer.coverage > 0 and not offer.is_campaign:
            add(world.state.agenda, born + offer.age_days, Kind.DOSE, home, born, column)


@inlined
def is_due(world: World, year: int, age: int) -> bool:
    """Whether anyone who begins the year at this age can reach a dose in it."""
    for offer in world.offers[year]:
        if offer.coverage > 0 and age <= offer.age_days // YEAR <= age + 1:
            return True
    return False


@inlined
def offer_dose(world: World, home: int, born: int, day: int, column: int) -> None:
    year, person = year_of(world, day), world.state.people[home]
    offer = world.offers[year, column]
    chance = offer.coverage
    if offer.by_recall:
        chance = _recall_uptake(world, offer, person, year_end(day) - YEAR - 1 - born)
    elif offer.returning:
        chance *= person.is_recipient
    elif offer.is_varicella:
        chance = _uptake(world.rules, chance, person.attitude)
    if uniform(branch(personal_key(world.seed, home, born, Purpose.UPTAKE), offer.label)) >= chance:
        return

    world.counts.doses[year, offer.kind] += 1
    world.recipients[year, offer.position] += 1
    key = branch(personal_key(world.seed, home, born, Purpose.RESPONSE), offer.label)
    if not offer.is_varicella:
        _shield(offer, person, age_on(day, born), day, key)
        return
    if offer.by_recall and person.state != SUSCEPTIBLE:
        world.counts.wasted[year] += 1
    elif person.state == INFECTED:
        world.counts.wasted[year] += offer.is_campaign
    else:
        _respond(world.rules, person, offer.by_recall or not person.is_recipient, day, key)
    person.is_recipient = True


@inlined
def _uptake(rules: Parameters, coverage: float, attitude: int) -> float:
    """The chance of taking a dose that makes up `coverage` overall. Refusers yield last of all."""
    hesitant, refusing = rules.hesitant_share, rules.refusing_share
    accepting = 1 - hesitant - refusing
    chance = min(1.0, coverage / max(accepting + rules.hesitant_uptake * hesitant, 1e-12))
    if attitude == ACCEPTS:
        return chance
    if attitude == HESITATES:
        return (coverage - accepting * chance) / hesitant
    return (coverage - accepting - hesitant) / refusing


@inlined
def _recall_uptake(world: World, offer: DoseInYear, person: Person, days_old: int) -> float:
    """The chance of a catch-up dose, offered by parents' recall, for a child `days_old` on 1 January."""
    susceptible = world.roll.susceptible[min(days_old // YEAR, MAX_AGE)] if days_old >= 0 else 1.0
    eligible = (1 - offer.sensitivity) * (1 - susceptible) + offer.specificity * susceptible
    reached = offer.coverage / max(eligible, offer.coverage)
    chance = min(_uptake(world.rules, reached, person.attitude), 1.0)
    if person.state == SUSCEPTIBLE:
        return chance
    # Those who are immune take the rest of the doses, but no more children come than are eligible.
    return chance * max(eligible - susceptible, 0.0) / max(1 - susceptible, 1e-12)


@inlined
def _respond(rules: Parameters, person: Person, is_first: bool, day: int, key: Key) -> None:
    """A dose protects for a time (take), leaves the person open to mild disease, or fails."""
    state, take, failure, waning = TWO_DOSES, rules.take_2, rules.failure_2, rules.vaccine_waning_2
    if is_first:
        state, take, failure, waning = ONE_DOSE, rules.take_1, rules.failure_1, rules.vaccine_waning_1
    luck = uniform(key)
    is_fully_protected = person.state == TWO_DOSES and day < person.until
    if luck < take and not is_fully_protected:
        person.state, person.until = state, _end_of_protection(day, waning, branch(key, 0))
    elif luck < 1 - failure and person.state == SUSCEPTIBLE:
        person.state, person.until = state, day


@inlined
def _shield(offer: DoseInYear, person: Person, age: int, day: int, key: Key) -> None:
    """The chance of still being shielded at any later time is the vaccine's efficacy then."""
    luck, efficacy = uniform(key), offer.efficacy[age]
    if luck < efficacy:
        waning = offer.brief_waning if luck < efficacy * offer.brief_share else offer.waning
        person.shielded = max(person.shielded, _end_of_protection(day, waning, branch(key, 0)))


@inlined
def _end_of_protection(day: int, waning: float, key: Key) -> int:
    return days_later(day, -math.log1p(-uniform(key)) / waning) if waning > 0 else NEVER
