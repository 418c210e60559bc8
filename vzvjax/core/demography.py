"""A population through the years: life tables, and counts that are known for some years only."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from vzvjax.core.ages import AGES, MAX_AGE, N_AGES, FloatArray, IntArray
from vzvjax.core.errors import InputError

# One year's migration is too erratic to hold for a century, so the last few years are averaged.
_LAST_YEARS = 5
# Keeps ratios finite at ages where nobody lives.
_FEW = 1e-9


def assumed_death_rate() -> FloatArray:
    """A Gompertz curve with a life span of 81 years, for a population without death rates."""
    return 3e-4 + 1.3e-5 * np.exp(0.102 * AGES) + 3e-3 * (AGES == 0)


def yearly_survival(death_rate: FloatArray) -> FloatArray:
    """The share of each class, from 0 to 99, that is alive a year later. It spends half in the next class."""
    return np.exp(-(death_rate[..., :-1] + death_rate[..., 1:]) / 2)


def life_table(death_rate: FloatArray) -> FloatArray:
    """The people in each class for one birth a year."""
    return np.exp(death_rate / 2 - np.cumsum(death_rate))


@dataclass(frozen=True, eq=False)
class PopulationPath:
    """Mid-year people and death rates, (year, age), for each year from `first_year`.

    Whatever change in a cohort its deaths do not explain is migration.
    """

    first_year: int
    counts: FloatArray
    death_rate: FloatArray

    def __post_init__(self) -> None:
        shape = (len(self.counts), N_AGES)
        for values in (self.counts, self.death_rate):
            if shape[0] < 2 or np.shape(values) != shape or not (np.isfinite(values) & (values >= 0)).all():
                raise InputError(
                    "A population by year needs two or more years of ages 0 to 100, none negative."
                )

    @property
    def last_year(self) -> int:
        return self.first_year + len(self.counts) - 1

    def counts_in(self, years: IntArray) -> FloatArray:
        """Before the first year its people hold. After the last, its births, deaths and migration do."""
        rows = np.maximum(years - self.first_year, 0)
        counts = list(self.counts)
        recent = self.counts[-_LAST_YEARS - 1 :]
        before = recent[:-1, :-1].sum(axis=0)
        before[-1] += recent[:-1, -1].sum()  # the last class is open: it keeps its own survivors
        growth = recent[1:, 1:].sum(axis=0) / (before + _FEW)
        growth[-1] = min(growth[-1], np.exp(-self.death_rate[-1, -1]), 0.9)
        while len(counts) <= rows.max(initial=0):
            last = counts[-1]
            ageing = np.append(last[:-2], last[-2:].sum())
            counts.append(np.append(last[0], ageing * growth))
        return np.array(counts)[rows]

    def death_rate_in(self, years: IntArray) -> FloatArray:
        return self.death_rate[np.clip(years - self.first_year, 0, len(self.counts) - 1)]

    def through(self, year: int, counts: FloatArray, death_rate: FloatArray) -> "PopulationPath":
        """This path rescaled, cohort by cohort, to have `counts` and `death_rate` in `year`."""
        known = np.array([year])
        ratio = counts / (self.counts_in(known)[0] + _FEW)
        age_then = AGES - (np.arange(self.first_year, self.last_year + 1) - year)[:, None]
        # Cohorts that are unborn or dead in that year take the ratio of the youngest or of the old.
        young, old = (
            counts[ages].sum() / self.counts_in(known)[0, ages].sum() for ages in (AGES < 5, AGES >= 65)
        )
        scale = np.interp(age_then, AGES, ratio, left=young, right=old)
        relative_risk = death_rate / (self.death_rate_in(known)[0] + _FEW)
        return PopulationPath(self.first_year, self.counts * scale, self.death_rate * relative_risk)


def path_between(years: ArrayLike, counts: FloatArray, death_rate: FloatArray) -> PopulationPath:
    """Every year from the first to the last of `years`, filled in along cohorts."""
    years = np.asarray(years, dtype=np.int64)
    every = np.arange(years[0], years[-1] + 1)
    # Mortality falls by a steady percentage between two known years.
    logs = np.log(np.maximum(death_rate, _FEW))
    rates = np.exp(np.column_stack([np.interp(every, years, by_year) for by_year in logs.T]))
    rows = years - years[0]
    rates[rows] = death_rate
    stretches = [
        _along_cohorts(start, end, rates[first : last + 1])
        for (first, last), (start, end) in zip(pairwise(rows), pairwise(counts), strict=True)
    ]
    return PopulationPath(int(years[0]), np.vstack([*stretches, counts[-1]]), rates)


def _along_cohorts(start: FloatArray, end: FloatArray, death_rate: FloatArray) -> FloatArray:
    """The people of each year from `start` until before `end`.

    Ageing `start` forwards and `end` backwards by deaths alone gives two counts of a cohort. They differ by
    its migrants, who are taken to come evenly. A cohort that is born or passes 99 meanwhile has one count.
    """
    gap = len(death_rate) - 1
    survival = np.maximum(yearly_survival((death_rate[:-1] + death_rate[1:]) / 2), _FEW)
    forwards, backwards = np.full((2, gap + 1, MAX_AGE), np.nan)
    forwards[0], backwards[gap] = start[:-1], end[:-1]
    for year in range(gap):
        forwards[year + 1, 1:] = forwards[year, :-1] * survival[year, :-1]
        backwards[gap - year - 1, :-1] = backwards[gap - year, 1:] / survival[gap - year - 1, :-1]
    elapsed = (np.arange(gap + 1) / gap)[:, None]
    both = (1 - elapsed) * forwards + elapsed * backwards
    # Children born meanwhile migrate as the cohort that was aged 0 at the start does.
    migration = np.nan_to_num(start[0] / (backwards[0, 0] + _FEW), nan=1.0)
    born = backwards * (elapsed + (1 - elapsed) * migration)
    counts = np.where(np.isnan(both), np.fmax(forwards, born), both)
    # The open last class is no cohort. It changes evenly, as does any cohort that neither count saw.
    evenly = (1 - elapsed) * start + elapsed * end
    counts = np.column_stack([counts, evenly[:, -1]])
    return np.where(np.isnan(counts), evenly, counts)[:-1]


def implied_death_rates(years: ArrayLike, counts: FloatArray) -> FloatArray:
    """The assumed death rates, scaled in each year to the loss of cohorts over 60, who seldom migrate."""
    years, assumed = np.asarray(years, dtype=np.int64), assumed_death_rate()
    hazard, scales = -np.log(life_table(assumed)), []
    for gap, (start, end) in zip(np.diff(years), pairwise(counts), strict=True):
        ages = np.arange(60, 95 - gap)
        people, survivors = start[ages].sum(), end[ages + gap].sum()
        # Expected survivors fall as the scale rises, so the scale can be read off a grid.
        grid = np.geomspace(8, 0.2, 200)
        expected = np.exp(-np.outer(grid, hazard[ages + gap] - hazard[ages])) @ start[ages]
        scales.append(np.interp(survivors, expected, grid) if people > 0 else 1.0)
    return np.outer(np.interp(years, (years[:-1] + years[1:]) / 2, scales), assumed)
