from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from vzvjax import InputError, Population, read_population
from vzvjax.io.inputs.population import population_from_dataset, population_to_dataset


def test_the_real_files(data):
    uk = read_population(data / "uk_population.csv", data / "uk_contacts_physical.csv")
    table = pd.read_csv(data / "uk_population.csv")
    assert uk.counts.tolist() == [*table.population, 0]
    assert (
        uk.death_rate[:100].tolist() == table.death_rate.tolist() and uk.death_rate[100] >= uk.death_rate[99]
    )
    assert (uk.notes, set(uk.sources)) == ((), {"population", "contacts"})
    assert read_population(data / "australia_population.csv").counts[100] == 2943


@given(st.sets(st.integers(1, 110), min_size=1, max_size=20), st.integers(0, 1000))
def test_bands_keep_their_totals(edges, seed):
    starts = [0, *sorted(edges)]
    people = np.random.default_rng(seed).integers(1, 10**6, len(starts))
    labels = [
        *(f"{start}-{end - 1}" for start, end in pairwise(starts)),
        f"{starts[-1]}+",
    ]
    counts = read_population(pd.DataFrame({"age": labels, "population": people})).counts
    young = [start for start in starts if start <= 100]
    np.testing.assert_allclose(np.add.reduceat(counts, young)[:-1], people[: len(young) - 1])
    assert counts.sum() == pytest.approx(people.sum())


def test_an_open_band_thins_out_with_age(file):
    population = read_population(file("age,population,death rate per 1000\n0,9,4\n1-84,840,5\n85+,100,150\n"))
    assert (np.diff(population.counts[85:]) < 0).all() and (np.diff(population.death_rate[60:]) >= 0).all()
    assert population.death_rate[:2] == pytest.approx([0.004, 0.005])
    assert np.average(population.death_rate[85:], weights=population.counts[85:]) == pytest.approx(
        0.15, rel=0.15
    )


@pytest.mark.parametrize(
    "content",
    [
        "age,population\n0-49,5000\n50+,3000\n",
        "age,Males,Females\n0-49,2400,2600\n50+,1000,2000\n",
        "age,Males,Females,Total\n0-49,2400,2600,5000\n50+,1000,2000,3000\n",
        "age,sex,population\n0-49,m,2400\n0-49,f,2600\n50+,m,1000\n50+,f,2000\n",
        "age,year,population\n0-49,2001,4900\n0-49,2002,5100\n50+,2001,3000\n50+,2002,3000\n",
        "age,Population ('000)\n0-49,5.000\n50+,3.000\n",
        "Age,Population (thousands),,\n,Males,Females,Total\n0-49,2.4,2.6,5\n50+,1,2,3\n",
        "DATAFLOW,freq,unit,age,sex,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG\n"
        + "".join(
            f"ESTAT:DEMO_PJAN(1.0),A,NR,{age},{sex},NL,2020,{size * share},\n"
            for age, size in (("TOTAL", 4000), ("Y_LT50", 2500), ("Y_GE50", 1500), ("UNK", 0))
            for sex, share in (("F", 1), ("M", 1), ("T", 2))
        ),
        "lower.age.limit,population\n0,2500\n25,2500\n50,3000\n",
    ],
)
def test_layouts(file, content):
    counts = read_population(file(content)).counts
    assert (counts[0], counts.sum()) == pytest.approx((100, 8000))


def test_a_large_last_single_age_is_an_open_band():
    population = read_population(pd.DataFrame({"age": range(91), "population": [100] * 90 + [400]}))
    assert population.counts[90:].sum() == pytest.approx(400) and population.counts[100] > 0
    assert "read as 90+" in population.notes[0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("age,population\n0-4,9\n10+,9\n", "row 3.*ages 5 to 9 are missing"),
        ("age,Einwohner\n0+,9\n", "name yours with the path table.csv#population=HEADER"),
        ("age,variant,population\n0+,High,9\n0+,Low,8\n", "'High' and of 'Low'"),
        ("age,population\n0,0\n1+,9\n", "nobody is aged 0"),
        ("age,population,death_rate\n0-49,9,2\n50+,9,30\n", "State the unit"),
        ("age;population;death_rate\n0-49;297.437;0.002\n50+;29.341;0.03\n", "decimal or a thousands"),
    ],
)
def test_bad_input(file, content, message):
    with pytest.raises(InputError, match=message):
        read_population(file(content))


def test_files_replace_a_countrys_parts(file):
    country = Population.from_country("NL")
    own_ages = read_population(file("age,population\n0+,1000\n"), country="NL", demography="projected")
    assert own_ages.size == pytest.approx(1000) and own_ages.contacts[0].built_in
    np.testing.assert_array_equal(own_ages.death_rate, country.death_rate)
    assert own_ages.births is None, "the country's births would swamp a smaller population"
    own_contacts = read_population(contacts=[file("age,0-19,20+\n0-19,8,3\n20+,1,6\n")], country="NL")
    assert own_contacts.size == country.size and own_contacts.contacts[0].starts == (0, 20)


def test_a_population_survives_a_file(tmp_path, file):
    matrices = [file("age,0-19,20+\n0-19,8,3\n20+,1,6\n"), *Population.from_country("NL").contacts]
    population = read_population(contacts=matrices, country="NL", demography="projected")
    population_to_dataset(population).to_netcdf(tmp_path / "a.nc", engine="h5netcdf")
    stored = population_from_dataset(xr.load_dataset(tmp_path / "a.nc"))
    np.testing.assert_array_equal(stored.contact_matrices(), population.contact_matrices())
    np.testing.assert_array_equal(stored.counts_by_year(30, 2030), population.counts_by_year(30, 2030))
    assert [each.built_in for each in stored.contacts] == [False, True]
    assert (stored.name, stored.sources) == (population.name, population.sources)
    assert population_from_dataset(xr.Dataset()) is None
