import numpy as np
import pytest
from scipy.stats import norm

from vzvjax.policy.information import evpi, evppi
from vzvjax.policy.ranges import draw_from_ranges

DRAWS = draw_from_ranges(dict.fromkeys("abcd", "normal(0, 1)"), 4000, seed=0)
A, B, C, UNUSED = DRAWS.values()


def against_nothing(gain):
    return np.stack([np.zeros_like(gain), gain])


def normal_loss(mean, sd):
    """The EVPI of a choice whose gain is normal."""
    return sd * norm.pdf(mean / sd) - abs(mean) * norm.cdf(-abs(mean) / sd)


def test_a_normal_gain_has_the_closed_forms():
    benefit = against_nothing(1 + 4 * A + 2 * B + C)
    assert evpi(benefit) == pytest.approx(normal_loss(1, np.sqrt(21)), rel=0.03)
    assert evppi(benefit, [A]) == pytest.approx(normal_loss(1, 4), rel=0.03)
    assert evppi(benefit, [B]) == pytest.approx(normal_loss(1, 2), rel=0.1)
    assert evppi(benefit, [A, B]) == pytest.approx(normal_loss(1, np.sqrt(20)), rel=0.03)
    assert evppi(benefit, [UNUSED]) < 0.002 * evpi(benefit)


def test_a_curved_effect_is_found_where_a_straight_line_would_find_none():
    # The mean of max(a^2 - 1, 0) is twice the normal density at 1.
    assert evppi(against_nothing(A**2 - 1 + B), [A]) == pytest.approx(2 * norm.pdf(1), rel=0.05)


def test_inputs_that_matter_only_together_are_worth_learning_only_together():
    benefit = against_nothing(A * B)
    assert evppi(benefit, [A, B]) == pytest.approx(1 / np.pi, rel=0.06)
    assert evppi(benefit, [A]) < 0.1 / np.pi


def test_a_label_is_worth_the_gain_in_the_runs_where_it_changes_the_choice():
    theory = np.repeat(["temporary", "progressive"], [1000, 3000])
    benefit = against_nothing(np.where(theory == "temporary", -4.0, 2.0) + A)
    assert evppi(benefit, [theory]) == pytest.approx(0.25 * 4, rel=0.03)


def test_with_few_runs_idle_inputs_are_not_ranked_above_the_one_that_decides():
    idle, deciding = [], []
    for seed in range(20):
        main, second, *rest = draw_from_ranges(dict.fromkeys("abcdefgh", "normal(0, 1)"), 100, seed).values()
        benefit = against_nothing(3 + 2 * main + second + 0.3 * main * second)
        deciding.append(evppi(benefit, [main], [second, *rest]))
        idle += [evppi(benefit, [each], [main, second]) for each in rest]
    assert np.mean(deciding) == pytest.approx(normal_loss(3, 2), rel=0.15)
    assert max(idle) < 0.05 * min(deciding)
