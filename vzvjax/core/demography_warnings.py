"""What to keep in mind about the people of a projection."""

import numpy as np

from vzvjax.core.ages import AGES, FloatArray
from vzvjax.core.demography import life_table
from vzvjax.core.population import Population

_TOLERATED = 0.15
# The usual age of a shingles vaccine, whose value depends on how long its recipients live.
_VACCINE_AGE = 60
# Without a model's own figures: a hazard of chickenpox of 0.15 a year at every age.
_TYPICALLY_INFECTED = -np.diff(np.exp(-0.15 * np.append(AGES, len(AGES))))


def demography_warnings(
    population: Population, *, years: int, start: int | None = None, infected: FloatArray | None = None
) -> list[str]:
    """For a run of `years` from `start`. `infected` is the share of a cohort infected at each age."""
    if population.demography == "stationary":
        return _stationary(population, _TYPICALLY_INFECTED if infected is None else infected)
    return _projected(population, years, start) if population.demography == "projected" else []


def _stationary(population: Population, infected: FloatArray) -> list[str]:
    """Holding the ages fixed lets cohorts thin out along today's pyramid, whatever their death rates."""
    counts, alive = population.counts, life_table(population.mortality())
    faults = []
    implied, expected = _years_left(counts), _years_left(alive)
    if abs(implied / expected - 1) > _TOLERATED:
        source = "an assumed life table" if population.death_rate is None else "the life table"
        faults.append(
            f"people aged {_VACCINE_AGE} live another {implied:.0f} years where {source} gives "
            f"{expected:.0f}, which {'under' if implied < expected else 'over'}values a shingles vaccine"
        )
    implied, expected = (people @ infected / people[0] for people in (counts, alive))
    if expected > 0 and abs(implied / expected - 1) > _TOLERATED:
        faults.append(
            f"there are {implied:.2f} cases of chickenpox for each birth where a real cohort has "
            f"{expected:.2f}, which {'under' if implied < expected else 'over'}values a chickenpox vaccine"
        )
    if not faults:
        return []
    needs = " It needs a country, death rates or a table by year." if population.death_rate is None else ""
    return [
        f"The demography is stationary: it holds the ages of {population.name} fixed. "
        f"So {', and '.join(faults)}. "
        f'Set demography = "projected".{needs}'
    ]


def _years_left(people: FloatArray) -> float:
    """Life expectancy at the vaccine's age. Five classes are averaged, so that no one cohort decides."""
    entering = people[_VACCINE_AGE - 2 : _VACCINE_AGE + 3].mean()
    return float(people[_VACCINE_AGE:].sum() / entering) if entering > 0 else 1e-9


def _projected(population: Population, years: int, start: int | None) -> list[str]:
    if (path := population.path) is None:
        is_earlier = start is not None and population.year is not None and start < population.year
        earlier = f" Years before {population.year} have its people." if is_earlier else ""
        return [
            "The population is known for one year only, so it is projected with unchanging death rates and "
            f"no migration.{earlier} Name a country, or give a table with year, age and population."
        ]
    first, last = population.calendar(years, start)[[0, -1]]
    warnings = []
    if first < path.first_year:
        warnings.append(
            f"The population is known from {path.first_year}. Earlier years have that year's people."
        )
    if last > path.last_year:
        warnings.append(
            f"The population is known until {path.last_year}. From then to {last}, its last births, "
            "death rates and migration hold."
        )
    return warnings
