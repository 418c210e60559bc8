"""Zoster from the varicella vaccine's own virus, in vaccinees who have never had the wild one."""

import numpy as np

from vzvjax.core.ages import FloatArray
from vzvjax.models.agents.agenda import add
from vzvjax.models.agents.chance import Purpose, below, branch, personal_key, uniform
from vzvjax.models.agents.compiling import inlined
from vzvjax.models.agents.world import (
    INFECTED,
    ONE_DOSE,
    TWO_DOSES,
    YEAR,
    ZOSTER,
    Counts,
    Kind,
    World,
    age_on,
    year_end,
    year_of,
)

# The last years of the burn-in, over which rates before vaccination are measured.
_MEASURED_YEARS = 50


def zoster_per_carrier(burn_in: Counts) -> FloatArray:
    """The yearly rate by age, among those who have had chickenpox and have not yet had zoster."""
    years = slice(-_MEASURED_YEARS, None)
    lived = np.maximum(burn_in.people[years].sum(axis=(0, 1)), 1)
    zoster = burn_in.cases[years, :, ZOSTER].sum(axis=(0, 1)) / lived
    carriers = burn_in.seropositive[years].sum(axis=0) / lived - (np.cumsum(zoster) - zoster / 2)
    return zoster / np.maximum(carriers, zoster + 1e-12)


@inlined
def await_vaccine_zoster(world: World, home: int, day: int) -> None:
    """Draw a date in the rest of this year. Anyone not yet infected may be a vaccinee by then."""
    if world.rules.vaccine_strain == 0 or world.state.people[home].state == INFECTED:
        return
    born = world.state.born[home]
    key = branch(personal_key(world.seed, home, born, Purpose.VACCINE_VIRUS), year_end(day))
    date = year_end(day) - 1 - below(key, YEAR)
    if date >= day and uniform(key) < world.vaccine_zoster[age_on(date, born)]:
        add(world.state.agenda, date, Kind.VACCINE_ZOSTER, home, born, 0)


@inlined
def count_vaccine_zoster(world: World, home: int, born: int, day: int) -> None:
    """Such a case infects nobody, and leaves the person's immunity as it was."""
    person = world.state.people[home]
    if ONE_DOSE <= person.state <= TWO_DOSES and day >= person.shielded:
        world.counts.cases[year_of(world, day), world.homes.group[home], ZOSTER, age_on(day, born)] += 1
