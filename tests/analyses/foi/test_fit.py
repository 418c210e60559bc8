import json

import jax
import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize
from scipy.stats import binom

import vzvjax as vz
from vzvjax.analyses.foi import forms, likelihood
from vzvjax.analyses.foi.likelihood import evaluate_together
from vzvjax.analyses.foi.serology import serology_problem
from vzvjax.core.ages import EXPOSURE
from vzvjax.models import foi

AGES = np.arange(1, 31)


@pytest.fixture(scope="module")
def uk(data):
    return vz.read_population(data / "uk_population.csv", [data / "uk_contacts_physical.csv"])


def test_the_uk_reference_values(data, uk):
    result = vz.fit_foi(data / "uk_serology.csv", uk, bootstrap=100)
    summary, reference = result.summary, pd.read_csv(data / "uk_foi.csv")["force_of_infection"]
    assert summary["q"] == pytest.approx([0.0994], abs=5e-5)
    assert summary["r0"] == pytest.approx(4.25, abs=0.005)
    np.testing.assert_allclose(result.tables["foi"]["force_of_infection"], reference, rtol=1e-3)
    assert summary["r0_lower"] < summary["r0"] < summary["r0_upper"]


def survey_of(force, tested, seed=None):
    """Expected counts, or with a seed binomial ones."""
    share = -np.expm1(-(np.cumsum(force) - force / 2))[AGES]
    positive = (
        np.round(share * tested) if seed is None else np.random.default_rng(seed).binomial(tested, share)
    )
    return pd.DataFrame({"age": AGES, "positive": positive, "tested": tested})


@pytest.fixture(scope="module")
def two_settings():
    school = vz.Contacts((0, 5, 15), [[0, 0, 0], [0, 9, 0], [0, 0, 0]], "school")
    home = vz.Contacts((0, 5, 15), [[1, 1, 4], [1, 1, 4], [0.5, 1, 5]], "home")
    return vz.Population(np.linspace(1000, 300, 101), [school, home])


def test_each_matrix_gets_its_own_q(two_settings):
    q = np.array([0.02, 0.11])
    force = np.asarray(jax.jit(foi.force_of_infection)(q, foi.Mixing.from_population(two_settings)))
    summary = vz.fit_foi(survey_of(force, 10**6), two_settings, bootstrap=40).summary
    assert summary["q"] == pytest.approx(q, rel=1e-3)
    assert (summary["q_lower"] < q).all() and (q < summary["q_upper"]).all()


def test_a_matrix_that_adds_nothing_reaches_zero(two_settings):
    result = vz.fit_foi(
        survey_of(np.where(np.arange(101) < 5, 0.3, 0.05) * EXPOSURE, 500), two_settings, bootstrap=0
    )
    assert result.summary["q"][0] == 0 < result.summary["q"][1]
    assert "Matrix 1 has a q of 0" in " ".join(result.warnings)


def test_piecewise_intervals_hold_the_truth_and_new_surveys_compile_nothing(monkeypatch):
    traces, evaluate = [], likelihood._evaluate
    monkeypatch.setattr(likelihood, "_evaluate", lambda *given: traces.append(1) or evaluate(*given))
    force = np.select([np.arange(101) < 5, np.arange(101) < 10], [0.15, 0.25], 0.08) * EXPOSURE
    held, compiled = [], set()
    for seed in range(20):
        table = vz.fit_foi(survey_of(force, 300, seed), breaks=[5, 10], bootstrap=100).tables["foi"]
        held.append(((table.iloc[:, 2] < force) & (force < table.iloc[:, 3]))[[2, 7, 20]])
        compiled.add(len(traces))
    assert 0.85 <= np.mean(held) < 1
    assert len(compiled) == 1


def test_a_spline_recovers_a_smooth_force_with_intervals_that_widen_with_age():
    force = (0.05 + 0.2 * np.exp(-(((np.arange(101) - 5) / 5) ** 2))) * EXPOSURE
    result = vz.fit_foi(survey_of(force, 3000, 0), model="spline", bootstrap=100)
    _, value, lower, upper = result.tables["foi"].to_numpy().T
    np.testing.assert_allclose(value[1:11], force[1:11], rtol=0.15)
    assert ((lower < value) & (value < upper)).all()
    assert upper[30] / lower[30] > 1.5 * upper[5] / lower[5]
    assert 3 < result.summary["df"] < 11
    assert result.plot().axes[0].get_ylabel() == "Seropositive (%)"


def test_belgian_sera_a_row_a_person_match_an_independent_fit(data):
    people = pd.read_csv(data / "belgium_serology.csv").dropna()
    ages = np.where(people["age"] % 1 == 0, people["age"] + 0.5, people["age"])
    results, ages = people["seropositive"][ages > 0.5], ages[ages > 0.5]
    years = np.clip(ages[:, None], [0.5, 5, 10], [5, 10, 101]) - [0.5, 5, 10]
    best = minimize(
        lambda logs: -binom.logpmf(results, 1, -np.expm1(-years @ np.exp(logs))).sum(),
        np.log([0.2, 0.2, 0.1]),
    )
    result = vz.fit_foi(data / "belgium_serology.csv", breaks=[5, 10], bootstrap=0)
    assert result.summary["log_likelihood"] == pytest.approx(-best.fun, abs=1e-4)
    np.testing.assert_allclose(result.data["force_of_infection"][[2, 7, 50]], np.exp(best.x), rtol=1e-3)


@pytest.mark.parametrize("options", [{"model": "contacts"}, {"breaks": [5, 10]}, {"model": "spline"}])
@pytest.mark.parametrize(
    "positive",
    [AGES == 30, AGES != 9, AGES > 7, AGES < 10, AGES % 2],
    ids=["one positive", "one negative", "a step", "falling", "flat"],
)
def test_degenerate_serology_gives_finite_results(two_settings, options, positive):
    serology = pd.DataFrame({"age": AGES, "positive": 2 * positive, "tested": 2})
    result = vz.fit_foi(serology, two_settings, bootstrap=20, **options)
    json.dumps(result.summary, allow_nan=False)
    assert all(np.isfinite(table.to_numpy(float)).all() for table in result.tables.values())


def test_a_matrix_whose_q_has_no_limit_is_refused(two_settings):
    with pytest.raises(vz.InputError, match="best R0 is above 500"):
        vz.fit_foi(pd.DataFrame({"age": AGES, "positive": 2 * (AGES > 1), "tested": 2}), two_settings)


def test_the_batch_of_fits_lowers_for_cuda(two_settings):
    problem = serology_problem(survey_of(0.1 * EXPOSURE, 100), two_settings)
    form = forms.FromContacts(problem.mixing, np.ones(2), np.zeros(problem.mixing.contacts.shape[1], int))
    positive = np.ones((20, len(AGES)))
    evaluate = jax.jit(lambda x: evaluate_together(form, problem.survey, x, positive))
    assert "callback" not in jax.export.export(evaluate, platforms=["cuda"])(np.ones((20, 2))).mlir_module()


@pytest.mark.parametrize(
    ("positive", "options", "message"),
    [
        ([0, 0, 0], {}, "None of the 150 people"),
        ([50, 50, 50], {}, "All of the 150 people"),
        ([10, 51, 40], {}, "more are positive"),
        ([10, 30, 40], {"model": "contacts"}, "needs contacts"),
        ([10, 30, 40], {"model": "splines"}, "Did you mean 'spline'"),
        ([10, 30, 40], {"model": "spline", "breaks": [5]}, "belong to the piecewise"),
        ([10, 30, 40], {"breaks": [5, 40]}, "no serology above age 40"),
        ([10, 30, 40], {"breaks": "5,10"}, "list of ages"),
        ([10, 30, 40], {"bootstrap": -1}, "bootstrap is -1"),
        ([10, 30, 40], {"population": "Italy"}, "must be a Population"),
    ],
)
def test_bad_input_names_its_cause(positive, options, message):
    with pytest.raises(vz.InputError, match=message):
        vz.fit_foi(pd.DataFrame({"age": [2, 6, 12], "positive": positive, "tested": 50}), **options)
