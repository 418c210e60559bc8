import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
import pytest
from numpyro.infer import MCMC, NUTS
from scipy import stats
from scipy.special import logsumexp

from vzvjax import Execution
from vzvjax.inference.diagnostics import bulk_ess, rhat, tail_ess
from vzvjax.inference.laplace import find_mode, laplace
from vzvjax.inference.loo import psis_loo
from vzvjax.inference.nuts import run_nuts
from vzvjax.inference.transitions import value_and_gradient


class Skewed(eqx.Module):
    """exp(x) is gamma with a shape of 3, and y is normal around 5 x. Beyond x = `wall` it is undefined."""

    wall: np.ndarray

    def __call__(self, position):
        x, y = position
        value = jnp.exp(x) - 3 * x + ((y - 5 * x) / 0.1) ** 2 / 2
        return jnp.where(x < self.wall, value, jnp.nan), jnp.array([jnp.exp(x), y - 5 * x])


def sampled(wall=np.inf, warmup=200, draws=2000):
    potential = Skewed(np.float64(wall))
    guess = laplace(potential, find_mode(potential, np.zeros((1, 2))))
    settings = {"chains": 2, "warmup": warmup, "target_accept": 0.9, "seed": 0, "execution": Execution()}
    return run_nuts(potential, guess, draws=draws, **settings)


def test_draws_follow_a_known_distribution():
    run = sampled()
    kept = run.transitions.kept
    assert (run.repeats, kept.shape) == (0, (2, 2000, 2))
    np.testing.assert_allclose(kept[..., 0], np.exp(run.transitions.position[..., 0]))
    assert stats.kstest(kept[:, ::4, 0].ravel(), stats.gamma(3).cdf).pvalue > 0.01
    assert stats.kstest(kept[:, ::4, 1].ravel(), stats.norm(0, 0.1).cdf).pvalue > 0.01
    assert 0.9 < run.transitions.acceptance.mean() < 0.98  # dual averaging errs on the safe side


def test_draws_agree_with_numpyros_own_driver():
    potential = Skewed(np.float64(np.inf))
    kernel = NUTS(potential_fn=lambda position: potential(position)[0], dense_mass=True)
    peer = MCMC(kernel, num_warmup=500, num_samples=4000, progress_bar=False)
    peer.run(jax.random.key(0), init_params=np.array([1.0, 5.0]))
    ours, theirs = sampled().transitions.position.reshape(-1, 2), np.asarray(peer.get_samples())
    for direction in ([1, 0], [-5, 1]):
        assert stats.ks_2samp(ours[::5] @ direction, theirs[::5] @ direction).pvalue > 0.01


def test_divergences_are_tried_again_and_then_reported():
    run = sampled(wall=1.5, draws=100)
    assert run.repeats == 2 and run.transitions.diverging.any()
    assert run.transitions.position[..., 0].max() < 1.5
    assert value_and_gradient(Skewed(np.float64(1.5)), np.array([2.0, 0.0]))[0] == np.inf


def test_the_gpu_path_gives_the_same_draws(monkeypatch):
    default = sampled(warmup=1, draws=25).transitions.position
    monkeypatch.setenv("VZVJAX_VECTORISE", "1")
    np.testing.assert_allclose(sampled(warmup=1, draws=25).transitions.position, default, atol=1e-6)


def test_diagnostics_see_correlation_and_chains_that_disagree():
    noise = np.random.default_rng(0).standard_normal((4, 4000, 1))
    assert rhat(noise) < 1.002
    assert tail_ess(noise) == pytest.approx(16_000, rel=0.1)
    assert bulk_ess(np.repeat(noise[:, :400], 10, axis=1)) == pytest.approx(1600, rel=0.15)
    assert rhat(noise + np.arange(4)[:, None, None] / 4) > 1.03
    assert rhat(noise * np.arange(1, 5)[:, None, None]) > 1.03
    stuck = np.repeat(noise[:, :1], 50, axis=1)
    assert 2 < rhat(stuck) < np.inf and bulk_ess(stuck) < 10
    assert 2 < rhat(stuck[:1]) < np.inf
    assert bulk_ess(stuck[:1]) == tail_ess(stuck[:1]) == 1


def test_a_chain_that_misses_a_tail_still_counts():
    arviz = pytest.importorskip("arviz")
    draws = np.random.default_rng(0).standard_normal((4, 60))
    draws[0] = draws[0].clip(-1, 1)
    expected = float(arviz.ess(draws, method="tail", prob=0.95))
    assert tail_ess(draws[..., None]) == pytest.approx(expected, rel=0.1)


def test_psis_loo_matches_exact_leave_one_out_for_a_normal_mean():
    random = np.random.default_rng(0)
    y = random.standard_normal(20)
    means = random.normal(y.mean(), 20**-0.5, (8000, 1))
    exact = stats.norm.logpdf(y, (y.sum() - y) / 19, np.sqrt(1 + 1 / 19))
    loo = psis_loo(stats.norm.logpdf(y, means))
    np.testing.assert_allclose(loo.elpd, exact, atol=0.02)
    assert (loo.pareto_k < loo.k_limit).all()


@pytest.mark.parametrize("scale", [0, 1e-100, 1e-17, 1e6])
def test_psis_loo_is_finite_for_any_spread_of_the_likelihood(scale):
    log_likelihood = -scale * np.random.default_rng(0).exponential(size=(200, 3))
    loo = psis_loo(log_likelihood)
    assert np.isfinite(loo.elpd).all() and not np.isnan(loo.pareto_k).any()
    assert (loo.elpd <= logsumexp(log_likelihood, axis=0) - np.log(200) + 1e-9).all()
