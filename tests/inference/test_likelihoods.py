import jax
import numpy as np
import pytest
from scipy import stats

from vzvjax.inference.likelihoods import (
    binomial_log_likelihood,
    count_kernel,
    count_log_likelihood,
    draw_counts,
    log_factorial,
)

COUNTS, MEANS = np.array([0.0, 1, 7, 300, 80_000]), np.array([0.2, 3, 5, 420, 79_000])
compiled = jax.jit(count_log_likelihood)


@pytest.mark.parametrize("function", [count_log_likelihood, compiled])
@pytest.mark.parametrize("dispersion", [5, 0.02, 1.1e-3, 0.9e-3, 1e-5])
def test_the_negative_binomial_is_scipys(function, dispersion):
    expected = stats.nbinom.logpmf(COUNTS, 1 / dispersion, 1 / (1 + dispersion * MEANS))
    np.testing.assert_allclose(function(COUNTS, MEANS, float(dispersion)), expected, atol=2e-5)


@pytest.mark.parametrize("dispersion", [None, 0.0])
def test_without_dispersion_it_is_the_poisson(dispersion):
    expected = stats.poisson.logpmf(COUNTS, MEANS)
    np.testing.assert_allclose(count_log_likelihood(COUNTS, MEANS, dispersion), expected, atol=1e-4)
    kernel = count_kernel(COUNTS, np.log(MEANS), dispersion)
    np.testing.assert_allclose(kernel - log_factorial(COUNTS), expected, atol=1e-4)


def test_a_mean_of_zero_allows_only_zero_and_a_failed_mean_nothing():
    found = count_log_likelihood(np.array([0.0, 1, 0]), np.array([0, 0, np.nan]), 0.1)
    np.testing.assert_allclose(found, [0, -np.inf, -np.inf], atol=1e-12)


def test_the_binomial_is_scipys_even_at_certainty():
    positive, tested, share = np.array([0.0, 3, 9]), np.array([5.0, 10, 9]), np.array([0, 0.4, 1])
    found = binomial_log_likelihood(positive, tested, share)
    np.testing.assert_allclose(found, stats.binom.logpmf(positive, tested, share), atol=1e-12)


def test_drawn_counts_have_the_stated_variance():
    counts = draw_counts(np.random.default_rng(0), np.full(100_000, 50.0), 0.1)
    assert (counts.mean(), counts.var()) == pytest.approx((50, 300), rel=0.02)
