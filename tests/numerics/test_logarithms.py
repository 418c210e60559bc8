import jax
import numpy as np
import pytest
from scipy import special, stats

from vzvjax.analyses.seasonal.model import FAST_MATHS
from vzvjax.inference.likelihoods import count_log_likelihood
from vzvjax.numerics.logarithms import log_gamma, log_positive


def test_our_logarithms_are_the_librarys():
    x = np.append(np.geomspace(1e-300, 1e300, 5001), np.linspace(0.5, 2, 5001))
    assert np.array(jax.jit(log_positive)(x)) == pytest.approx(np.log(x), rel=1e-15, abs=1e-16)
    x = np.geomspace(1e-3, 1e9, 5001)
    assert np.array(jax.jit(log_gamma)(x)) == pytest.approx(special.gammaln(x), rel=1e-13, abs=1e-10)


def test_with_them_the_likelihood_of_a_count_is_scipys_negative_binomial():
    count, mean, cv = np.meshgrid([0, 1, 7, 5e4], [1e-8, 0.3, 12, 4e4], [0.005, 0.1, 3])
    density = jax.jit(lambda *values: count_log_likelihood(*values, FAST_MATHS))
    assert np.array(density(count, mean, cv**2)) == pytest.approx(
        stats.nbinom.logpmf(count, cv**-2, 1 / (1 + mean * cv**2)), rel=1e-4, abs=1e-8
    )
    edges = density(np.array([0.0, 1, 0, 1]), np.array([0, 0, np.nan, np.nan]), 0.01)
    assert np.array(edges) == pytest.approx([0, -np.inf, -np.inf, -np.inf], abs=1e-9)
