"""The cohort model under any theory of immunity."""

import jax
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import expm

from vzvjax import InputError
from vzvjax.models.immunity import Immunity
from vzvjax.models.reactivation import Parameters, household_ratios, simulate

run = jax.jit(simulate, static_argnames=("solver", "immunity"))
SEEDS = st.integers(0, 2**32 - 1)
WINDOWS = [(0, 2), (2, 5), (5, 10), (10, 20)]

# Its moves form a cycle, so its matrix has complex eigenvalues.
STAGES = Immunity(
    "stages",
    reactivation={"low": 1.5, "high": 0, "middle": 1},
    waning={"high": "middle", "middle": "low"},
    boost={"low": "high"},
    after_chickenpox="middle",
    layers={"middle": 2},
    protection=0.4,
)
# Temporary immunity with its states in the other order, which the fast path does not take.
REORDERED = Immunity(
    "reordered", reactivation={"W": 1, "V": 0}, waning={"V": "W"}, boost={"W": "V"}, after_chickenpox="V"
)


def random_case(seed, highest):
    random = np.random.default_rng(seed)
    force, waning, endogenous, reactivation = (
        highest * 10 ** random.uniform(-4, 0, (4, 101)) * (random.random((4, 101)) > 0.15)
    )
    return Parameters(waning, endogenous, random.random(), reactivation, random.random()), force


def stages_by_matrix_exponential(parameters, force, recurrent):
    state, at_risk, middle = np.array([1.0, 0, 0, 0, 0]), [], (1 - parameters.protection) ** 2
    for lam, eta, gamma, rho in zip(
        force, parameters.waning, parameters.endogenous, parameters.reactivation, strict=True
    ):
        boost = parameters.exogenous * lam + gamma
        matrix = [
            [-lam, 0, 0, 0, 0],
            [0, -boost - 1.5 * rho, 0, eta, 0],
            [0, boost, -eta, 0, 0],
            [lam, recurrent * 1.5 * rho, eta, -eta - (1 - recurrent) * middle * rho, 0],
            [0, 1.5, 0, middle, 0],
        ]
        state = expm(np.array(matrix)) @ (state * [1, 1, 1, 1, 0])
        at_risk.append(state[-1])
    return at_risk


@pytest.mark.parametrize(("solver", "tolerance"), [("exact", 1e-8), ("ode", 1e-6)])
@given(SEEDS, st.sampled_from([0.01, 0.3, 3.0, 50.0]), st.booleans())
def test_a_theory_of_three_states_equals_its_matrix_exponential(solver, tolerance, seed, highest, recurrent):
    case = random_case(seed, highest)
    ours = run(*case, solver=solver, recurrent=recurrent, immunity=STAGES).waned
    np.testing.assert_allclose(ours, stages_by_matrix_exponential(*case, recurrent), tolerance, 1e-11)


@given(SEEDS, st.sampled_from([0.3, 50.0]), st.booleans())
def test_the_fast_path_equals_the_general_one(seed, highest, recurrent):
    assert not REORDERED.is_temporary
    case = random_case(seed, highest)
    general = run(*case, recurrent=recurrent, immunity=REORDERED)
    np.testing.assert_allclose(run(*case, recurrent=recurrent), general, rtol=1e-8, atol=1e-10)


def test_rates_too_fast_to_solve_are_not_a_number():
    case = random_case(0, 1e5)
    assert np.isnan(run(*case, solver="exact", recurrent=False, immunity=STAGES).incidence).all()


@pytest.mark.parametrize(
    ("immunity", "per_thousand", "ratios"),
    [
        ("temporary", [0.7039, 1.9758, 1.8094], [0.442, 0.611, 0.784, 0.923]),
        ("partial", [3.0470, 4.7053, 3.5640], [0.805, 0.868, 0.926, 0.973]),
        ("progressive", [5.5235, 3.7028, 0.9016], [0.813, 0.823, 0.837, 0.857]),
    ],
)
def test_reference_incidence_and_household_ratios(data, immunity, per_thousand, ratios):
    @jax.jit
    def both(force):
        rates = Parameters(0.05, 0.02, 0.8, 0.01)
        incidence = simulate(rates, force, immunity=immunity).incidence
        return incidence, household_ratios(rates, force, 35, WINDOWS, immunity=immunity)

    np.testing.assert_allclose(
        1000 * np.asarray(both(np.full(101, 0.2))[0])[[5, 25, 80]], per_thousand, 0, 5.1e-5
    )
    uk = pd.read_csv(data / "uk_foi.csv").force_of_infection.to_numpy()
    np.testing.assert_allclose(both(uk)[1], ratios, rtol=0.002)


def test_gradients_through_a_household_study_match_differences():
    def total(x):
        ratios = household_ratios(
            Parameters(*x[:5]), x[5] * np.ones(101), 35, WINDOWS, attack_rate=x[6], immunity=STAGES
        )
        return ratios @ np.arange(1, 5)

    both = jax.jit(jax.value_and_grad(total))
    for x in np.array([[0.05, 0.02, 0.8, 0.01, 0.4, 0.2, 0.7], [0.1, 0, 0, 0.01, 1, 0.1, 1]]):
        slopes = [(both(x + step)[0] - both(x - step)[0]) / 2e-6 for step in 1e-6 * np.eye(7)]
        np.testing.assert_allclose(both(x)[1], slopes, rtol=1e-5, atol=1e-6)


def test_the_recursive_solver_refuses_other_theories():
    with pytest.raises(InputError, match="cannot follow 'stages'"):
        simulate(*random_case(0, 1.0), solver="recursive", immunity=STAGES)
