import numpy as np
import pytest

from experiments import uk_burden
from vzvjax.policy import burden


def test_life_expectancy_under_a_constant_hazard():
    leaving = 0.02 + np.log(1.035)
    expected = -np.expm1(-leaving * (100.5 - np.arange(101))) / leaving
    np.testing.assert_allclose(burden.discounted_life_expectancy(np.full(101, 0.02), 0.035), expected)


def test_life_expectancy_follows_a_cohort_into_the_mortality_of_later_years():
    # Nobody dies for ten years, and then everybody does at once.
    hazard = np.where(np.arange(20) < 10, 0.0, 1e6)[:, None] * np.ones(101)
    years = burden.discounted_life_expectancy(hazard, 0.0)
    np.testing.assert_allclose(years[[0, 4, 12], 30], [9.5, 5.5, 0], atol=1e-3)


@pytest.mark.parametrize("name", burden.BURDENS)
def test_every_built_in_burden_has_every_column_within_its_limits(name):
    table = burden.named_burden(name)
    assert tuple(table) == burden.BURDEN_COLUMNS
    assert all(each.min() >= 0 and (each.max() <= 1 or "_share" not in key) for key, each in table.items())


def test_the_current_burden_is_the_fit_to_the_uk_records_and_matches_them(data):
    np.testing.assert_allclose(burden.CPRD_NEURALGIA, uk_burden.fit_neuralgia(), rtol=0.003)
    np.testing.assert_allclose(burden.CPRD_QALYS, uk_burden.fit_qalys(), rtol=0.003)
    table = uk_burden.comparison()
    for quantity in ("neuralgia", "QALYs"):
        np.testing.assert_allclose(table[quantity, "uk_cprd"], table[quantity, "records"], rtol=0.02)
