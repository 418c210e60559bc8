import numpy as np
import pytest

from vzvjax.inference.constrained import minimise_in_box
from vzvjax.inference.optimum import Stop


def search(values, jacobian, size, low=0.0, high=1.0):
    return minimise_in_box(values, lambda x: (values(x), jacobian(x)), size, low, high)


def test_the_nearest_point_under_a_linear_limit():
    target = np.array([0.9, 0.7])
    best = search(
        lambda x: np.array([((x - target) ** 2).sum(), 1 - x.sum()]),
        lambda x: np.array([2 * (x - target), [-1, -1]]),
        2,
    )
    assert best.converged
    assert best.x == pytest.approx([0.6, 0.4], abs=1e-4)
    assert best.x.sum() <= 1


def test_a_hill_between_two_valleys_does_not_hide_the_deeper_one():
    best = search(
        lambda x: np.sin(5 * x) * (1 - x / 2) - x,
        lambda x: np.array([5 * np.cos(5 * x) * (1 - x / 2) - np.sin(5 * x) / 2 - 1]),
        1,
    )
    fine = np.linspace(0, 1, 100_001)
    assert best.x[0] == pytest.approx(fine[(np.sin(5 * fine) * (1 - fine / 2) - fine).argmin()], abs=1e-3)


def test_no_feasible_point_and_a_failed_model_are_told_apart():
    infeasible = search(lambda x: np.array([x[0], x[0] - 2]), lambda x: np.ones((2, 1)), 1)
    assert infeasible.stop == Stop.INFEASIBLE
    failed = search(lambda x: np.array([np.nan]), lambda x: np.ones((1, 1)), 1)
    assert not failed.converged
    assert "no finite value" in failed.reason
