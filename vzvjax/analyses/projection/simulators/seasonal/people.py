"""A population with ages, as a model without ages follows it."""

import numpy as np

from vzvjax.core.ages import AGES, MIDPOINTS, N_AGES, FloatArray
from vzvjax.core.demography import life_table
from vzvjax.core.population import Population
from vzvjax.models.seasonal import Setting

# Assumed, to value cases: the mean age at chickenpox, and the years in which the risk of shingles doubles.
AGE_AT_CHICKENPOX, SHINGLES_DOUBLING = 8.0, 25.0

_ITERATIONS = 8


def following(population: Population, years: int, start: int | None, steps: int) -> tuple[Setting, float]:
    """Its births, its deaths and the migration that makes up its total, with its life expectancy."""
    counts, death_rates = (
        population.counts_by_year(years + 1, start),
        population.mortality_by_year(years, start),
    )
    people, births = counts.sum(axis=1), counts[:-1, 0].copy()
    deaths = (counts[:-1] * death_rates).sum(axis=1) / people[:-1]
    # The steady rate of growth, births apart, that takes each year's total to the next.
    growth, years_left = np.zeros(years), np.arange(steps) / steps
    for _ in range(_ITERATIONS):
        newborns = births * np.exp(np.outer(growth, years_left)).mean(axis=1)
        growth = np.log(np.maximum(people[1:] - newborns, 1e-9 * people[:-1]) / people[:-1])
    lifespan = float(life_table(death_rates[0]).sum())
    # The model divides by its death rate, so a population in which nobody dies gets a trace of it.
    deaths = np.maximum(deaths, 1e-9)
    return Setting(people[0], births, deaths * lifespan, steps, growth + deaths), lifespan


def age_shares(population: Population | None, start: int | None) -> FloatArray:
    """The assumed share of each kind of case at each age, (case, age)."""
    if population is None:
        people = np.exp(-np.cumsum(Population(np.ones(N_AGES)).mortality()))
    else:
        people = population.counts_by_year(1, start)[0]
    chickenpox = MIDPOINTS * np.exp(-2 * MIDPOINTS / AGE_AT_CHICKENPOX)
    weights = np.stack([chickenpox, chickenpox, people * 2 ** (AGES / SHINGLES_DOUBLING)])
    return weights / weights.sum(axis=1, keepdims=True)
