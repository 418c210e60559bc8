import numpy as np
from scipy.optimize import least_squares

from vzvjax.inference.optimum import Stop
from vzvjax.inference.scoring import score

TIMES = np.linspace(0, 2, 9)
OBSERVED = 3 * np.exp(-1.5 * TIMES) + 0.05 * np.cos(7 * TIMES)


def residuals(x):
    return x[0] * np.exp(-x[1] * TIMES) - OBSERVED


def local(points, _fits):
    misses = np.array([residuals(x) for x in points])
    slopes = np.array([np.exp(-x[1] * TIMES) * [TIMES**0, -x[0] * TIMES] for x in points])
    return (misses**2).sum(axis=1) / 2, np.einsum("fit,ft->fi", slopes, misses), slopes @ slopes.mT


def test_it_ends_where_scipy_does_on_a_bound_and_says_why_a_start_failed():
    found = score(local, np.array([[0.5, 0.1], [2.0, 2.0], [np.nan, 1.0]]), 0.0, 2.5)
    expected = least_squares(residuals, [1, 1], bounds=(0, 2.5), xtol=1e-12, ftol=1e-12)
    assert found.stop.tolist() == [Stop.LEVEL, Stop.LEVEL, Stop.NOT_FINITE]
    np.testing.assert_allclose(found.x[:2], [expected.x] * 2, atol=1e-3)
    np.testing.assert_allclose(found.value[:2], expected.cost, atol=1e-7)
