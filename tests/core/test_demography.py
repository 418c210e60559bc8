from dataclasses import replace

import numpy as np
import pytest

from vzvjax import Population
from vzvjax.core.ages import AGES
from vzvjax.core.demography import implied_death_rates, life_table, path_between
from vzvjax.core.demography_warnings import demography_warnings

YEARS = np.arange(1950, 2101)
COUNTRIES = {"uk": "UK", "usa": "US", "japan": "Japan", "colombia": "Colombia"}


def united_nations(data, name):
    table = np.loadtxt(data / f"{name}_population_by_year.csv", delimiter=",", skiprows=1)
    return table[:, 2].reshape(len(YEARS), 101)


def decades(counts):
    return counts[:, :90].reshape(len(counts), 9, 10).sum(axis=2)


def years_left_at_60(death_rate):
    alive = life_table(death_rate)
    return alive[60:].sum() / alive[60]


@pytest.mark.parametrize("name", COUNTRIES)
def test_a_projected_country_follows_the_un_in_every_year(data, name):
    population = Population.from_country(COUNTRIES[name], "projected")
    ours, theirs = population.counts_by_year(len(YEARS), 1950), united_nations(data, name)
    np.testing.assert_allclose(ours.sum(axis=1), theirs.sum(axis=1), rtol=0.03)
    np.testing.assert_allclose(decades(ours), decades(theirs), rtol=0.10)
    np.testing.assert_allclose(population.counts_by_year(1)[0], population.counts)

    # Two independent routes to mortality: the UN's rates, and the loss of its cohorts.
    rates, implied = population.mortality_by_year(len(YEARS), 1950), implied_death_rates(YEARS, theirs)
    for row in (10, 60, 140):
        assert years_left_at_60(rates[row]) == pytest.approx(years_left_at_60(implied[row]), rel=0.07)


def test_a_large_cohort_stays_one_cohort_between_known_years():
    births = np.where(np.arange(1900, 2011) == 1970, 3.0, 1.0)
    true = np.array([births[year - 1900 - AGES] * np.exp(-0.01 * AGES) for year in range(2000, 2011)])
    path = path_between([2000, 2010], true[[0, -1]], np.full((2, 101), 0.01))
    np.testing.assert_allclose(path.counts, true, rtol=1e-6)


def test_outside_the_known_years_the_first_people_and_the_last_rates_hold():
    # Every cohort grows by 1% a year through migration, and there are 5 births in the last year.
    counts = np.array([1.01**AGES, np.append(5, 1.01 ** AGES[1:])])
    population = Population(
        counts[0],
        death_rate=np.ones(101),
        demography="projected",
        path=path_between([2000, 2001], counts, np.ones((2, 101))),
    )
    np.testing.assert_array_equal(population.counts_by_year(2, 1900), counts[[0, 0]])
    np.testing.assert_allclose(population.counts_by_year(1, 2200)[0, :100], 5 * 1.01 ** AGES[:100], rtol=1e-6)
    early, late = demography_warnings(population, years=20, start=1990)
    assert "from 2000" in early and "until 2001" in late and "2009" in late


@pytest.mark.parametrize("country", ["South Korea", "Brazil", "Mexico", "Thailand"])
def test_a_pyramid_far_from_its_life_table_is_warned_of(country):
    population = Population.from_country(country)
    (warning,) = demography_warnings(population, years=50)
    assert "undervalues a shingles vaccine" in warning and '"projected"' in warning
    stable = replace(population, demography="stable").counts_by_year(1)[0]
    assert not demography_warnings(replace(population, counts=stable), years=50)
    assert not demography_warnings(replace(population, demography="projected"), years=50)


@pytest.mark.parametrize(("infants", "warns"), [(0.9, False), (0.8, True)])
def test_cases_per_birth_are_warned_of_past_fifteen_percent(infants, warns):
    population = Population(np.append(infants, np.ones(100)), death_rate=np.zeros(101))
    warnings = demography_warnings(population, years=1, infected=1.0 * (AGES == 5))
    assert ["1.25 cases of chickenpox for each birth" in each for each in warnings] == [True] * warns
