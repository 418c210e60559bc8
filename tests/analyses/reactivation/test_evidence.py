"""Household studies and other evidence beside the counts. Most tests share the compiled code of one fit."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import vzvjax as vz
from vzvjax.analyses.reactivation.evidence.findings import left_out_log_likelihood, posterior_information
from vzvjax.analyses.reactivation.outputs import predict
from vzvjax.analyses.reactivation.problem import problem_of
from vzvjax.core.ages import AGES
from vzvjax.io.inputs.household import read_household
from vzvjax.models.reactivation import Parameters, marinelli2017, reference_reactivation
from vzvjax.report import page

FORCE = pd.DataFrame({"age": AGES, "force_of_infection": 0.03 + 0.3 * np.exp(-AGES / 8)})
COUNTS = pd.DataFrame({"age": AGES, "cases": 300 + 5 * AGES, "person_years": 1e5})[50:]
FORBES = {"household": "forbes2020"}


@pytest.fixture(scope="module")
def uk(data):
    return data / "uk_zoster.csv", data / "uk_foi.csv"


@pytest.fixture(scope="module")
def fitted(uk):
    return vz.fit(*uk, **FORBES, bootstrap=48)


def covariance():
    study = read_household("forbes2020")
    errors = np.log(study.upper / study.lower) / (2 * stats.norm.ppf(0.975))
    return np.outer(errors, errors) * (0.5 * np.kron(np.eye(2), np.ones((4, 4))) + 0.5 * np.eye(8))


def mentions(result, words):
    return any(words in warning for warning in result.warnings)


def test_reference_misfits_of_published_estimates(uk):
    problem, rho = problem_of(*uk, None, None, FORBES), reference_reactivation()
    dutch = marinelli2017("6*")
    for waning, exogenous, misfit in (
        (1 / 24.4, 0.75, 214),
        (dutch.waning, dutch.exogenous, 732),
        (0.05, 0, 142),
    ):
        logs = predict(
            problem, Parameters(waning, 0.0, exogenous, rho), problem.force_of_infection, 0.8
        ).figures
        assert np.sum(problem.studies.errors(logs) ** 2) == pytest.approx(misfit, abs=0.5, rel=0.002)


def test_the_study_identifies_boosting_in_the_uk(fitted):
    summary, ratios = fitted.summary, fitted.tables["household"]
    assert summary["profile_intervals"]["exogenous"] == pytest.approx([0.35, 0.46], abs=0.015)
    assert summary["bootstrap"]["intervals"]["exogenous"] == pytest.approx([0.35, 0.46], abs=0.04)
    assert "exogenous" not in summary["unidentified"]
    assert summary["driven_by"]["exogenous"] == "household study"
    assert list(ratios)[:6] == ["age", "years_since", "ratio", "value", "lower", "upper"]
    assert ratios.value.between(ratios.lower, ratios.upper).all()
    assert mentions(fitted, "one observational study") and not mentions(fitted, "conflict")
    assert "The household study" in [section.heading for section in page(fitted).sections]


def test_the_log_likelihood_is_the_sum_of_the_sources(fitted):
    counts, ratios = fitted.tables["fitted"], fitted.tables["household"]
    of_study = stats.multivariate_normal.logpdf(np.log(ratios.ratio), np.log(ratios.value), covariance())
    of_counts = stats.poisson.logpmf(counts.cases, counts.expected).sum()
    assert fitted.summary["log_likelihood"] == pytest.approx(of_counts + of_study, abs=1e-6)
    assert fitted.summary["counts_log_likelihood_lost"] == pytest.approx(-258.73 - of_counts, abs=0.01)


def test_boosting_moves_inversely_with_the_attack_rate(uk, fitted):
    lower = vz.fit(*uk, **FORBES, attack_rate=0.6).summary["parameters"]["exogenous"]
    assert 0.6 * lower == pytest.approx(0.8 * fitted.summary["parameters"]["exogenous"], rel=0.03)


def test_sources_that_conflict_are_warned_of(uk):
    assert mentions(vz.fit(*uk, **FORBES, exogenous=0.9), "miss the household study")
    # Counts from birth show full boosting, which the study denies.
    parents = FORCE.assign(force_of_infection=FORCE.force_of_infection + 0.2 * (AGES // 10 == 3))
    problem = problem_of(COUNTS, parents, None, None, FORBES)
    truth = predict(problem, Parameters(0.05, 0.0, 1.0, 0.01), problem.force_of_infection).curves
    counts = pd.DataFrame({"age": AGES, "cases": np.round(3e5 * truth["incidence"]), "person_years": 3e5})
    assert mentions(vz.fit(counts, parents, **FORBES), "the zoster counts give up")


def test_a_childhood_rate_a_ratio_for_parents_and_a_prior_on_the_attack_rate(uk, fitted):
    evidence = {"with_children": "0.75 (0.63-0.89)", "extra_exposure": 0.08, "zoster_rate": {"0-17": 1.7}}
    result = vz.fit(*uk, **FORBES, **evidence, attack_rate="uniform(0.5, 1)", waning=0.02)
    parents, children = result.tables["evidence"].itertuples()
    assert children.value == pytest.approx(1.7, rel=0.01)
    assert 1000 * result.tables["rates"].incidence[:18].mean() == pytest.approx(1.7, rel=0.01)
    # The unprotected fall as exp(-z x extra x t), less those who wane meanwhile.
    decay = 20 * 0.08 * result.summary["parameters"]["exogenous"]
    assert -np.expm1(-decay) / decay < parents.value < 0.9
    assert np.ptp(result.summary["profile_intervals"]["exogenous"]) > 1.5 * np.ptp(
        fitted.summary["profile_intervals"]["exogenous"]
    )
    assert result.summary["df"] == 11
    assert not mentions(result, "No data speak for children") and mentions(
        fitted, "No data speak for children"
    )
    assert "Other evidence" in [section.heading for section in page(result).sections]


def test_a_figure_left_out_has_its_conditional_density():
    evidence = problem_of(COUNTS, FORCE, None, None, FORBES).evidence
    predicted, observed, joint = np.log(np.linspace(0.6, 0.9, 8)), evidence.studies.observed, covariance()
    whole = stats.multivariate_normal.logpdf(observed, predicted, joint)
    rests = [
        stats.multivariate_normal.logpdf(observed[kept], predicted[kept], joint[kept][:, kept])
        for kept in np.eye(8) == 0
    ]
    np.testing.assert_allclose(left_out_log_likelihood(evidence, predicted), whole - np.array(rests))


def test_a_sources_part_in_a_normal_posterior_is_its_share_of_the_precision():
    draws = np.random.default_rng(0).normal(0, 10**-0.5, 200_000)
    parts = posterior_information(draws, {"strong": -7 * draws**2 / 2, "weak": -2 * draws**2 / 2})
    assert parts == pytest.approx({"strong": 0.7, "weak": 0.2, "priors": 0.1}, abs=0.01)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (FORBES | {"zoster": None}, "no zoster counts"),
        ({"household": "forbes"}, "Did you mean 'forbes2020'"),
        ({"attack_rate": 0.6}, "household, which is not given"),
        (FORBES | {"attack_rate": 80}, "write 0.8"),
        (FORBES | {"attack_rate": "gamma(2, 2)"}, "within 0 to 1"),
        (FORBES | {"exposure_ages": [35]}, "2 age groups"),
        (FORBES | {"exposure_ages": "55,60"}, "aged 18-49 is 55"),
        (FORBES | {"exposure_ages": "35,90"}, "beyond the model's oldest age"),
        (FORBES | {"household_correlation": 1}, "household_correlation is 1"),
        (FORBES | {"solver": "recursive"}, "cannot follow people after an exposure"),
        ({"with_children": (0.75, 0.63, 0.89)}, "needs extra_exposure"),
        ({"with_children": "0.95,0.63,0.89", "extra_exposure": 0.1}, "outside its own interval"),
        ({"zoster_rate": 3.2}, "needs its ages"),
        ({"zoster_rate": "all=320"}, "per 1,000"),
        ({"zoster_rate": {"children": 1.7}}, "not a band"),
        ({"protection": 0.3}, "no protection to set"),
        ({"immunity": "progressive", "protection": 30}, "write 0.3"),
        ({"immunity": "partial", "solver": "recursive"}, "cannot follow 'partial'"),
        ({"susceptibility_breaks": [5]}, "belongs to the fit of serology"),
    ],
)
def test_bad_evidence_names_its_cause(options, message):
    with pytest.raises(vz.InputError, match=message):
        vz.fit(**{"zoster": COUNTS, "foi": FORCE} | options)
