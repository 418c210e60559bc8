import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from vzvjax.policy.decision import chance_of_best, frontier, threshold_price, uk_rule_price, with_ties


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


def test_a_tie_is_not_dominance_but_the_same_gain_for_more_is():
    qalys = with_ties(np.array([0, 10, 10 + 1e-13, 10 + 2e-13, 1e-14]), 1e-9)
    icer, standing = frontier(np.array([0, 100, 100, 101, 0.0]), qalys)
    assert standing == ["efficient", "efficient", "efficient", "dominated", "efficient"]
    np.testing.assert_allclose(icer, [np.nan, 10, 10, np.nan, np.nan])


@given(st.integers(0, 10_000), st.floats(0.01, 100))
def test_the_best_net_benefit_is_the_last_efficient_option_worth_its_icer(seed, threshold):
    cost, qalys = np.random.default_rng(seed).normal(size=(2, 30))
    icer, standing = frontier(cost, qalys)
    worth_it = [i for i in range(30) if standing[i] == "efficient" and not icer[i] > threshold]
    assert max(worth_it, key=qalys.__getitem__) == np.argmax(threshold * qalys - cost)


def test_winners_are_counted_and_ties_share_a_run():
    benefit = np.array([[0, 0, 0, 0], [-1, 2, 4, -1.0], [-2, 2, 1, -3]])
    np.testing.assert_allclose(chance_of_best(benefit), [0.5, 0.375, 0.125])


def test_mean_net_benefit_is_zero_at_the_threshold_price():
    worth, bought, price = np.random.default_rng(0).uniform(1, 9, (3, 50))
    threshold = threshold_price(worth - price * bought, bought, price)
    assert abs((worth - threshold * bought).mean()) < 1e-12


def test_the_uk_rule_takes_the_lower_of_a_median_and_a_tenth_percentile():
    prices = np.arange(101.0)
    assert uk_rule_price(prices, prices + 45, 0.9) == 50
    np.testing.assert_allclose(uk_rule_price(prices, prices + 30, 0.9), 40)
