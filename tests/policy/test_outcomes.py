import numpy as np

from vzvjax.policy.counting import Discount, headlines
from vzvjax.policy.outcomes import HEADLINES, MEASURES, MONEY, outcome_named


def test_the_headlines_are_computed_in_the_order_declared():
    yearly = np.ones((2, len(MEASURES)))
    assert tuple(headlines(yearly, yearly, Discount.at_rates(2, 0, 0), 1.0)) == HEADLINES


def test_costs_and_net_benefit_are_money_and_nothing_else_is():
    money = {name for name in HEADLINES if outcome_named(name).unit == MONEY}
    assert money == {name for name in HEADLINES if name.endswith("cost")} | {"net_benefit"}
