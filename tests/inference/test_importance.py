import numpy as np
import pytest

from vzvjax.inference.importance import K_LIMIT, Proposal, Weighted, adapt, weighted_draws


def banana(points):
    """x is standard normal, and y is x^2 / 2 with noise of 0.3."""
    x, y = points.T
    return -(x**2) / 2 - (y - x**2 / 2) ** 2 / 2 / 0.3**2


def test_a_bent_ridge_gives_its_known_intervals_from_its_laplace_approximation():
    random = np.random.default_rng(0)
    laplace = Proposal.around(np.zeros((1, 2)), np.diag([1, 0.09])[None])
    found = weighted_draws(banana, adapt(banana, laplace, random), 24_000, random)
    assert found.is_reliable
    x, y = found.points[found.resample(10_000, random)].T
    exact = random.normal(size=10**6) ** 2 / 2 + 0.3 * random.normal(size=10**6)
    levels = 0.025, 0.5, 0.975
    assert np.quantile(x, levels) == pytest.approx([-1.96, 0, 1.96], abs=0.1)
    assert np.quantile(y, levels) == pytest.approx(np.quantile(exact, levels), abs=0.15)


@pytest.mark.parametrize("shape", [0.3, 1.0])
def test_pareto_k_is_the_shape_of_the_weights_tail(shape):
    ratios = -shape * np.log(np.random.default_rng(1).random(20_000))
    found = Weighted.of(np.zeros((len(ratios), 1)), ratios)
    assert found.pareto_k == pytest.approx(shape, abs=0.15)
    assert found.is_reliable == (shape < K_LIMIT)


def test_a_failed_draw_is_never_picked_and_all_failing_is_unreliable():
    ratios = np.where(np.arange(200) % 2, np.nan, 0.0)
    found = Weighted.of(np.zeros((200, 1)), ratios)
    assert (found.resample(500, np.random.default_rng(0)) % 2 == 0).all()
    assert found.effective == pytest.approx(100)
    assert not Weighted.of(np.zeros((200, 1)), np.full(200, -np.inf)).is_reliable
