"""Whole people: how many are of each age in each year, and how many of them die."""

from typing import NamedTuple

import numpy as np
from jaxtyping import Int

from vzvjax.core.ages import FloatArray, IntArray
from vzvjax.core.demography import yearly_survival
from vzvjax.core.population import Population

# Long enough that everyone's infection, and every boost since, has been simulated.
BURN_IN_YEARS = 101


class Census(NamedTuple):
    """A row for each year of a run. Migration makes up whatever change in a cohort deaths do not."""

    people: Int[np.ndarray, "year_and_one age"]  # as the year begins
    deaths: Int[np.ndarray, "year age"]  # by age as the year begins

    def during(self, years: slice) -> "Census":
        return Census(self.people[years.start : years.stop + 1], self.deaths[years])


def yearly_people(
    population: Population, years: int, start: int | None, history_years: int
) -> tuple[FloatArray, FloatArray]:
    """People and death rates by (year, age), from the burn-in until the year after the projection.

    Before a history the burn-in has the people of its own time. Without one, it has those of `start`.
    """
    known = BURN_IN_YEARS + history_years if history_years else 0
    span = known + years + 1, None if start is None else start - known
    held = (0 if known else BURN_IN_YEARS, 0), (0, 0)
    counts, rates = population.counts_by_year(*span), population.mortality_by_year(*span)
    return np.pad(counts, held, mode="edge"), np.pad(rates, held, mode="edge")


def take_census(counts: FloatArray, death_rates: FloatArray, size: int, first: int) -> Census:
    """Scaled to exactly `size` people in the year `first`."""
    scaled = counts * (size / counts[first].sum())
    is_like_first = (counts == counts[first]).all(axis=1, keepdims=True)
    people = np.where(is_like_first, _whole(scaled[first]), np.rint(scaled).astype(np.int64))
    # Nobody outlives the last class.
    dying = np.pad(1 - yearly_survival(death_rates[:-1]), ((0, 0), (0, 1)), constant_values=1)
    deaths = np.minimum(_whole(people[:-1] * dying), people[:-1])
    deaths[:, -1] = people[:-1, -1]
    return Census(people, deaths)


def homes_needed(census: Census) -> int:
    """A home that is left stays empty until the year ends, so the year's newcomers need their own."""
    before, after = census.people[:-1], census.people[1:]
    arrivals = np.maximum(after[:, 1:] - (before - census.deaths)[:, :-1], 0)
    return int((before.sum(axis=1) + after[:, 0] + arrivals.sum(axis=1)).max())


def _whole(counts: FloatArray) -> IntArray:
    """Rounded so that the total is kept."""
    return np.diff(np.rint(np.cumsum(counts, axis=-1)), prepend=0).astype(np.int64)
