import numpy as np
import pytest
from scipy.stats import chi2

from vzvjax.inference.optimum import Optimum, Stop
from vzvjax.inference.profile import THRESHOLD, profile


def interval(loss, optima, bounds):
    def at(x):
        return Optimum(np.asarray(x, float), loss(x[0]), Stop.LEVEL, 1)

    found = profile(at, [at([x]) for x in optima], 0, bounds, stride=0.8)
    return found.interval(found.values.min())


def test_threshold_is_the_likelihood_ratio_tests():
    assert pytest.approx(chi2.ppf(0.95, 1) / 2) == THRESHOLD


@pytest.mark.parametrize("deviation", [0.001, 0.3, 2.0])
def test_a_normal_likelihood_gives_its_known_interval(deviation):
    ends = interval(lambda x: (x - 1) ** 2 / 2 / deviation**2, [1], (-10, 10))
    assert (np.array(ends) - 1) / deviation == pytest.approx([-1.96, 1.96], abs=0.01)


def test_a_flat_side_ends_at_its_bound_and_a_wall_is_found():
    assert interval(lambda x: np.exp(-40 * x), [5], (-10, 7)) == pytest.approx(
        (-np.log(THRESHOLD) / 40, 7), abs=2e-3
    )


def test_the_region_spans_a_second_peak_beyond_a_deep_valley():
    ends = interval(lambda x: min(50 * x**2, 1 + 50 * (x - 5) ** 2), [0, 5], (-10, 10))
    assert ends == pytest.approx((-np.sqrt(THRESHOLD / 50), 5 + np.sqrt((THRESHOLD - 1) / 50)), abs=2e-3)
