from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from vzvjax import InputError, Population, read_population
from vzvjax.io.inputs.population import population_from_dataset, population_to_dataset


def by_year(years, **columns):
    table = pd.MultiIndex.from_product([years, range(101)], names=["year", "age"]).to_frame(index=False)
    return table.assign(population=1000 * (table.year - 1990) * np.exp(-0.03 * table.age), **columns)


def test_the_uns_table_is_followed_exactly_and_every_fifth_year_of_it_closely(data):
    table = pd.read_csv(data / "japan_population_by_year.csv")
    true = table.population.to_numpy().reshape(151, 101)
    japan = read_population(data / "japan_population_by_year.csv", demography=None)
    np.testing.assert_allclose(japan.counts_by_year(151, 1950), true, rtol=1e-9)
    assert (japan.year, japan.size) == (2020, true[70].sum()) and "no death rates" in japan.notes[-1]

    sparse = read_population(table[table.year % 5 == 0], country="Japan", demography="projected")
    decades = [
        each[:, :90].reshape(151, 9, 10).sum(axis=2) for each in (sparse.counts_by_year(151, 1950), true)
    ]
    np.testing.assert_allclose(*decades, rtol=0.10)
    np.testing.assert_allclose(*(each[:, :8] for each in decades), rtol=0.03)
    built_in = Population.from_country("Japan", "projected")
    np.testing.assert_allclose(sparse.mortality_by_year(151, 1950), built_in.mortality_by_year(151, 1950))


def test_a_tables_own_death_rates_are_used_and_stored():
    table = by_year([2000, 2002])
    population = read_population(
        table.assign(death_rate=0.01 * (table.year - 1998) ** 2 / 4), demography="projected"
    )
    stored = population_from_dataset(population_to_dataset(population))
    np.testing.assert_allclose(stored.mortality_by_year(4, 2000)[:, 30], [0.01, 0.02, 0.04, 0.04])
    np.testing.assert_array_equal(stored.counts_by_year(9, 1999), population.counts_by_year(9, 1999))


def test_a_region_of_one_year_follows_its_countrys_path():
    country = Population.from_country("NL", "projected")
    tenth = pd.DataFrame(
        {"year": 2010, "age": range(101), "population": country.counts_by_year(1, 2010)[0] / 10}
    )
    region = read_population(tenth, country="NL", demography="projected")
    np.testing.assert_allclose(
        region.counts_by_year(151, 1950), country.counts_by_year(151, 1950) / 10, rtol=1e-6
    )
    assert "of 2010" in region.notes[-1]


def test_a_stored_country_without_its_path_finds_it():
    stored = population_from_dataset(population_to_dataset(Population.from_country("NL")))
    np.testing.assert_array_equal(
        replace(stored, demography="projected").counts_by_year(2, 1960),
        Population.from_country("NL", "projected").counts_by_year(2, 1960),
    )


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (by_year([2000, 2030]), "more than 10 years"),
        (by_year([2000]).assign(year="2000-2004"), "not one year"),
        (by_year([2000, 2001]).query("year == 2000 or age < 50"), "2001"),
        (by_year([2000, 2001]).query("year == 2000 or age != 50"), "50"),
    ],
)
def test_a_table_that_cannot_be_followed_is_refused(table, cause):
    with pytest.raises(InputError, match=cause):
        read_population(table, demography="projected")
