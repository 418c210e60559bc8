import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import vzvjax as vz
from vzvjax.core.events import Events
from vzvjax.policy import burden
from vzvjax.policy.economics import acceptability, frontier
from vzvjax.policy.prices import PRICES
from vzvjax.policy.ranges import draw_from_ranges


def test_dominance_by_hand():
    cost = np.array([0, 100, 150, 400, 500, 900.0])
    qalys = np.array([0, 10, 8, 12, 20, 22.0])
    icer, standing = frontier(cost, qalys)
    assert standing == [
        "efficient",
        "efficient",
        "dominated",
        "extendedly dominated",
        "efficient",
        "efficient",
    ]
    np.testing.assert_allclose(icer, [np.nan, 10, np.nan, np.nan, 40, 200])


@given(st.integers(0, 10_000), st.floats(0.01, 100))
def test_the_best_net_benefit_is_the_last_efficient_option_worth_its_icer(seed, threshold):
    cost, qalys = np.random.default_rng(seed).normal(size=(2, 30))
    icer, standing = frontier(cost, qalys)
    worth_it = [i for i in range(30) if standing[i] == "efficient" and not icer[i] > threshold]
    assert max(worth_it, key=qalys.__getitem__) == np.argmax(threshold * qalys - cost)


def test_acceptability_counts_winners():
    cost, qalys = np.array([[0, 0, 0, 0], [10, 10, 10, 10.0]]), np.array([[0, 0, 0, 0], [1, 2, 4, -1.0]])
    np.testing.assert_allclose(acceptability(cost, qalys, np.array([0, 3, 100]))[:, 1], [0, 0.25, 0.75])


def test_life_expectancy_under_a_constant_hazard():
    leaving = 0.02 + np.log(1.035)
    expected = -np.expm1(-leaving * (100.5 - np.arange(101))) / leaving
    np.testing.assert_allclose(burden.discounted_life_expectancy(np.full(101, 0.02), 0.035), expected)


def test_burden_and_cost_by_hand():
    cases = np.zeros((1, 3, 101))
    cases[0, 0, 20], cases[0, 2, 70] = 1000, 100
    events = Events(cases, np.ones((1, 101)), np.array([[10, 1, 2, 3.0]]), np.zeros(1))
    doses = [vz.Dose("varicella", 1, 1), vz.Dose("varicella", 9, 1, up_to_age=12)]
    doses += [vz.Dose("rzv", 70, 1), vz.Dose("zvl", 70, 1)]
    per_case = burden.per_case(burden.default_burden(), np.full(101, 10.0))
    weights = burden.weights_for(per_case, doses, 4, list(PRICES))
    counts = {name: value[0] for name, value in burden.yearly_counts(events, weights, PRICES).items()}
    days = 1000 * 0.0062 * 3.97 + 100 * 0.0228 * 13.54
    deaths = 1000 * 0.00009 + 100 * 0.00061
    assert counts["hospital_days"] == pytest.approx(days)
    assert counts["deaths"] == pytest.approx(deaths)
    assert counts["qalys_lost"] == pytest.approx(1000 * 0.005 + 100 * 0.01 + 31 * 0.462 + 10 * deaths)
    assert counts["doses"] == 10 + 1 + 4 + 3
    vaccines = 10 * 30 + 40 + 4 * 85 + 3 * 110
    assert counts["cost"] == pytest.approx(vaccines + 219 * days + 22 * (1000 * 0.72 * 1.29 + 100 * 1.68))


def test_draws_fill_each_range_evenly():
    draws = draw_from_ranges({"a": (2, 4)}, 20, seed=1)["a"]
    assert sorted((draws - 2) // 0.1) == list(range(20))


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"discount_rate": 3.5}, "write 0.035"),
        ({"prices": {"rzv": 1}}, "rzv_dose"),
        ({"prices": {"gp_visit": -1}}, "at least 0"),
    ],
)
def test_bad_economics_are_refused(settings, cause):
    with pytest.raises(vz.InputError, match=cause):
        vz.Economics(**settings)
