import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import vzvjax as vz
from vzvjax.core.ages import AGES, band_weights


@given(st.integers(0, 10_000), st.sets(st.integers(1, 100), max_size=20))
def test_contacts_are_reciprocal_and_keep_their_total(seed, edges):
    random = np.random.default_rng(seed)
    starts = (0, *sorted(edges))
    counts = random.uniform(1, 1000, 101)
    surveyed = random.uniform(0.1, 5, (len(starts), len(starts)))
    (matrix,) = vz.Population(counts, vz.Contacts(starts, surveyed)).contact_matrices()
    meetings = counts[:, None] * matrix
    np.testing.assert_allclose(meetings, meetings.T)
    assert meetings.sum() == pytest.approx(np.add.reduceat(counts, starts) @ surveyed.sum(axis=1))


def test_two_bands_by_hand():
    counts = np.where(AGES < 10, 10.0, 0.0) + np.where(AGES == 50, 300.0, 0.0)
    (matrix,) = vz.Population(counts, vz.Contacts((0, 10), [[4, 6], [1, 2]])).contact_matrices()
    assert matrix[3, 50] == pytest.approx((6 * 100 + 1 * 300) / (2 * 100))
    assert matrix[50, 3] == pytest.approx((6 * 100 + 1 * 300) / (2 * 300) / 10)


def test_a_life_table_population_stays_as_it_is_when_projected():
    counts = 1000 * np.exp(-0.02 * (AGES + 0.5))
    population = vz.Population(counts, death_rate=np.full(101, 0.02), births=[1000], demography="projected")
    np.testing.assert_allclose(population.counts_by_year(150)[-1], counts)


def test_a_projection_is_advanced_to_its_start():
    population = vz.Population(
        np.ones(101), death_rate=np.zeros(101), births=[1, 2, 3, 4], year=2020, demography="projected"
    )
    np.testing.assert_allclose(
        population.counts_by_year(3, start=2022)[:, :3], [[3, 2, 1], [4, 3, 2], [4, 4, 3]]
    )


def test_a_stable_population_is_the_life_table_of_constant_births():
    population = vz.Population(
        np.ones(101), death_rate=np.full(101, 0.02), births=[1000], demography="stable"
    )
    for counts in population.counts_by_year(2, start=1900):
        np.testing.assert_allclose(counts, 1000 * np.exp(-0.02 * (AGES + 0.5)))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"counts": np.ones(90)}, "shape"),
        ({"counts": -np.ones(101)}, "negative"),
        ({"counts": AGES}, "nobody aged 0"),
        ({"counts": np.ones(101), "demography": "projected"}, "death rates"),
        ({"counts": np.ones(101), "demography": "stationery"}, "Did you mean 'stationary'"),
    ],
)
def test_bad_populations_are_refused(arguments, cause):
    with pytest.raises(vz.InputError, match=cause):
        vz.Population(**arguments)


def test_an_empty_band_weighs_its_ages_equally():
    weights = band_weights([0, 99], [2, 101], np.r_[1.0, 3.0, np.zeros(99)])
    np.testing.assert_allclose(weights[0, :2], [0.25, 0.75])
    np.testing.assert_allclose(weights[1, 99:], [0.5, 0.5])
