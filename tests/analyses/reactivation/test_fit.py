from dataclasses import replace
from pathlib import Path

import jax
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import vzvjax as vz
from vzvjax.analyses.examples import simulated as examples
from vzvjax.analyses.reactivation import likelihood
from vzvjax.core.ages import AGES
from vzvjax.models.reactivation import Parameters, reference_reactivation, simulate

FORCE = pd.DataFrame(
    {"age": AGES, "force_of_infection": 0.03 + 0.3 * np.exp(-AGES / 8) + 0.1 * (AGES // 10 == 3)}
)
CONSTANT = {"endogenous": "constant", "reactivation": "constant"}
TRUTH = {"waning": 0.05, "endogenous": 0.02, "exogenous": 0.8, "reactivation": 0.01}
RISING = 0.004 * np.exp(AGES / 50)


def expected_table(parameters, person_years=1e8, **options):
    """Counts without noise, in so many person-years that a fit must return the parameters."""
    run = jax.jit(lambda: simulate(parameters, FORCE.force_of_infection.to_numpy(), **options))
    cases = np.round(person_years * np.asarray(run().incidence))
    return pd.DataFrame({"age": AGES, "cases": cases, "person_years": person_years})


def in_bands(table, starts):
    labels = [f"{a}-{b - 1}" for a, b in zip(starts, [*starts[1:], 101], strict=True)]
    bands = pd.cut(table.age, [*starts, 101], right=False, labels=labels)
    return table.drop(columns="age").groupby(bands, observed=True).sum().reset_index()


def mentions(result, words):
    return any(words in warning for warning in result.warnings)


@pytest.fixture(scope="module")
def precise():
    return expected_table(Parameters(0.07, 0.0, 0.6, RISING))


@pytest.fixture(scope="module")
def noisy(precise):
    cases = np.random.default_rng(0).poisson(precise.cases / 1e3)
    return precise.assign(cases=cases, person_years=1e5)


@pytest.mark.parametrize(
    ("options", "reference", "df"),
    [({}, -258.73, 11), ({"endogenous": "constant"}, -258.69, 12), (CONSTANT, -2751.98, 4)],
)
def test_uk_reference_likelihoods(data, options, reference, df):
    summary = vz.fit(data / "uk_zoster.csv", data / "uk_foi.csv", **options).summary
    assert reference - 0.005 <= summary["log_likelihood"] < reference + 0.2
    assert summary["df"] == df
    assert summary["aic"] == pytest.approx(2 * df - 2 * summary["log_likelihood"])
    assert summary["bic"] == pytest.approx(df * np.log(51) - 2 * summary["log_likelihood"])
    if options == CONSTANT:
        assert (summary["parameters"]["endogenous"], summary["parameters"]["exogenous"]) == (0, 1)
    else:
        assert "exogenous" in summary["unidentified"]


def test_uk_fit_says_what_it_cannot_tell(data):
    result = vz.fit(data / "uk_zoster.csv", data / "uk_foi.csv")
    for words in ("do not identify how much exposure", "0-49 are extrapolated", "negative-binomial"):
        assert mentions(result, words)


@pytest.mark.parametrize(
    "options", [{}, {"recurrent": True}, {"solver": "recursive", "cycles": 3}, {"solver": "ode"}], ids=str
)
def test_recovers_constant_rates(options):
    table = expected_table(Parameters(**TRUTH), **options)
    result = vz.fit(table, FORCE, waning=TRUTH["waning"], starts=2, **CONSTANT, **options)
    assert result.summary["parameters"] == pytest.approx(TRUTH, rel=5e-3)
    assert result.summary["unidentified"] == []
    assert mentions(result, "recursive solver") == (options.get("solver") == "recursive")


@pytest.mark.parametrize("endogenous", ["constant", 0.02])
def test_constant_waning_and_reactivation_cannot_be_told_apart_and_the_fit_says_so(endogenous):
    table = expected_table(Parameters(**TRUTH))
    result = vz.fit(table, FORCE, endogenous=endogenous, reactivation="constant", starts=1)
    eta, gamma, z, rho = result.summary["parameters"].values()
    assert (eta * rho, eta + gamma + rho, z) == pytest.approx((0.0005, 0.08, 0.8), rel=5e-3)
    lower, upper = result.summary["profile_intervals"]["waning"]
    assert lower <= 0.01 and upper >= 0.05
    assert mentions(result, "Swapping the two fits as well")


@pytest.mark.parametrize("link", ["log", "identity"])
def test_recovers_a_spline(precise, link):
    result = vz.fit(precise, FORCE, link=link)
    assert result.summary["parameters"] == pytest.approx(
        {"waning": 0.07, "endogenous": 0, "exogenous": 0.6}, rel=5e-3
    )
    np.testing.assert_allclose(result.tables["rates"].reactivation, RISING, rtol=5e-3)


def test_log_likelihood_is_that_of_the_reported_rates(noisy):
    result = vz.fit(noisy, FORCE)
    expected = stats.poisson.logpmf(noisy.cases, result.tables["rates"].incidence * noisy.person_years).sum()
    assert result.summary["log_likelihood"] == pytest.approx(expected, abs=1e-7)
    assert not mentions(result, "negative-binomial")


def test_holding_a_rate_at_the_end_of_its_profile_interval_costs_the_threshold(noisy):
    free = vz.fit(noisy, FORCE).summary
    for name, side in (("waning", 0), ("waning", 1), ("exogenous", 0)):
        end = free["profile_intervals"][name][side]
        held = vz.fit(noisy, FORCE, **{name: end}).summary
        assert free["log_likelihood"] - held["log_likelihood"] == pytest.approx(1.92, abs=0.03)
        assert (held["parameters"][name], held["df"]) == (end, 10)


def test_outside_the_data_reactivation_follows_the_reference_curve(noisy):
    result = vz.fit(noisy[noisy.age.between(40, 89)], FORCE, waning="spline", intervals=2, starts=2)
    rates, shape = result.tables["rates"], result.tables["rates"].reactivation / reference_reactivation()
    for outside, edge in ((slice(0, 40), 40), (slice(90, 101), 89)):
        np.testing.assert_allclose(shape[outside], shape[edge])
        np.testing.assert_allclose(rates.waning[outside], rates.waning[edge])
    assert result.summary["extrapolated_ages"] == ["0-39", "90+"]


def test_bands_are_weighted_by_the_population(precise):
    people = np.exp(-AGES / 15)
    table = in_bands(
        precise.assign(cases=np.round(precise.cases * people), person_years=1e8 * people), range(0, 91, 5)
    )
    weighted = vz.fit(table, FORCE, population=vz.Population(people))
    np.testing.assert_allclose(weighted.tables["rates"].incidence, precise.cases / 1e8, rtol=0.01)
    assert not mentions(weighted, "assumed survival")
    assert mentions(vz.fit(table, FORCE), "assumed survival")


def test_ascertainment_gives_the_true_rates(precise):
    result = vz.fit(precise.assign(cases=np.round(0.9 * precise.cases)), FORCE, ascertainment=0.9)
    np.testing.assert_allclose(result.tables["rates"].reactivation, RISING, rtol=5e-3)


def test_negative_binomial_is_suggested_and_recovers_the_dispersion(precise, noisy):
    cases = np.random.default_rng(2).negative_binomial(25, 25 / (25 + precise.cases / 100))
    table = precise.assign(cases=cases, person_years=1e6)
    assert mentions(vz.fit(table, FORCE), "--likelihood negative-binomial")
    result = vz.fit(table, FORCE, likelihood="negative-binomial")
    size, mean = 1 / result.summary["dispersion"], result.tables["fitted"].expected
    assert size == pytest.approx(25, rel=0.4)
    assert result.summary["df"] == 12
    expected = stats.nbinom.logpmf(cases, size, size / (size + mean)).sum()
    assert result.summary["log_likelihood"] == pytest.approx(expected, abs=1e-5)

    contained, larger = (vz.fit(noisy, FORCE, likelihood=name) for name in ("poisson", "negative-binomial"))
    assert larger.summary["log_likelihood"] > contained.summary["log_likelihood"] - 1e-3


def test_smoothing_runs_from_the_free_spline_to_a_straight_line(noisy):
    held = {"waning": 0.07, "exogenous": 0.6}
    free, light, chosen, heavy = (
        vz.fit(noisy, FORCE, smoothing=s, **held) for s in (None, 1e-4, "auto", 1e8)
    )
    assert (light.summary["df"], heavy.summary["df"]) == pytest.approx((9, 2), abs=0.01)
    assert np.abs(np.diff(np.log(heavy.tables["rates"].reactivation), 2)).max() < 1e-6
    assert chosen.summary["aic"] < free.summary["aic"]

    def error(result):
        return np.abs(np.log(result.tables["rates"].reactivation / RISING)).mean()

    assert error(chosen) < error(free)


def test_bootstrap_of_one_rate_agrees_with_its_profile():
    table = expected_table(Parameters(0.07, 0.0, 0.6, 0.01), person_years=1e4)
    result = vz.fit(table, FORCE, waning=0.07, exogenous=0.6, reactivation="constant", bootstrap=600)
    profiled = np.array(result.summary["profile_intervals"]["reactivation"])
    ends = result.summary["bootstrap"]["intervals"]["reactivation"]
    assert ends == pytest.approx(profiled, abs=0.1 * np.ptp(profiled))
    assert result.tables["rates"].loc[
        50, ["reactivation_lower", "reactivation_upper"]
    ].tolist() == pytest.approx(ends)
    assert result.data["reactivation_draws"].shape == (600, 101)


def test_failed_replicates_are_counted():
    table = pd.DataFrame({"age": [60, 61, 62], "cases": [1, 0, 1], "person_years": 200})
    result = vz.fit(table, FORCE, waning=0.07, exogenous=0.6, reactivation="constant", bootstrap=60)
    failed = result.summary["bootstrap"]["failed"]
    assert 0 < failed == 60 - result.data.sizes["draw"]
    assert mentions(result, f"{failed} of 60 bootstrap replicates")


def test_an_interrupted_bootstrap_resumes_to_the_same_numbers(noisy, tmp_path):
    def interrupt(label, done, total):
        if label == "Bootstrap" and done >= 16:
            raise KeyboardInterrupt

    execution = vz.Execution(checkpoint=tmp_path / "chunks")
    with pytest.raises(KeyboardInterrupt):
        vz.fit(noisy, FORCE, bootstrap=40, execution=replace(execution, progress=interrupt))
    with pytest.raises(vz.InputError):
        vz.fit(noisy, FORCE, bootstrap=40, seed=1, execution=replace(execution, resume=True))
    resumed = vz.fit(noisy, FORCE, bootstrap=40, execution=replace(execution, resume=True))
    assert resumed.data.equals(vz.fit(noisy, FORCE, bootstrap=40).data)


def test_joint_fit_is_at_least_as_good_as_two_steps():
    people, zoster, serology = (
        examples.example_population(),
        examples.simulated_zoster(),
        examples.simulated_serology(),
    )
    first = vz.fit_foi(serology, people)
    two_steps = first.summary["log_likelihood"] + vz.fit(zoster, first).summary["log_likelihood"]
    joint = vz.fit(zoster, serology=serology, population=people, bootstrap=8)
    assert two_steps - 1e-3 <= joint.summary["log_likelihood"] < two_steps + 3
    assert joint.summary["q"] == pytest.approx(first.summary["q"], rel=0.03)
    assert joint.summary["df"] == 12
    assert 0.005 < float(joint.data["q_draws"].std() / joint.data["q_draws"].mean()) < 0.1


@pytest.mark.parametrize("shape", ["four bands", "a gap", "no person-years", "one case"])
def test_thin_data_give_finite_rates(noisy, shape):
    table = {
        "four bands": in_bands(noisy, [50, 60, 70, 80]),
        "a gap": noisy[~noisy.age.between(8, 90)],
        "no person-years": noisy.assign(**{c: noisy[c] * (AGES % 7 > 0) for c in ("cases", "person_years")}),
        "one case": noisy.assign(cases=1 * (AGES == 70)),
    }[shape]
    result = vz.fit(table, FORCE)
    assert np.isfinite(result.tables["rates"]).all(axis=None)
    assert result.tables["fitted"].expected.sum() == pytest.approx(table.cases.sum(), rel=0.02)
    assert mentions(result, "too few, or too far apart") == (shape in ("four bands", "a gap"))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda table: {"zoster": table.assign(cases=0)}, "no cases"),
        (lambda table: {"zoster": table[60:66]}, "Too few ages.*--intervals 3"),
        (lambda _: {"foi": None}, "Give a force of infection"),
        (lambda _: {"foi": None, "serology": "sera.csv"}, "needs contacts"),
        (lambda _: {"foi": FORCE.assign(force_of_infection=0)}, "nobody could have had chickenpox"),
        (lambda _: {"foi": FORCE.assign(force_of_infection=20)}, "percentage"),
        (lambda _: {"waning": "none"}, "nobody ever gets zoster"),
        (lambda _: {"waning": "splin"}, "Did you mean 'spline'"),
        (lambda _: {"exogenous": "spline"}, "Choose from: constant, none"),
        (lambda _: {"exogenous": 80}, "write 0.8"),
        (lambda _: {"endogenous": "nan"}, "finite"),
        (lambda _: {"ascertainment": 90}, "such as 0.9"),
        (lambda _: {"smoothing": "lots"}, "auto, none or a number"),
        (lambda _: {"bootstrap": 10**9}, "bootstrap"),
        (lambda _: {"starts": 0}, "starts"),
    ],
)
def test_bad_input_names_its_cause(noisy, change, message):
    with pytest.raises(vz.InputError, match=message):
        vz.fit(**{"zoster": noisy, "foi": FORCE} | change(noisy))


def test_new_data_and_other_forms_compile_nothing(noisy, compilations):
    vz.fit(noisy, FORCE)
    compiled = compilations(likelihood.solve_one)
    vz.fit(
        noisy[50:], FORCE, endogenous="constant", exogenous=0, recurrent=True, link="identity", intervals=4
    )
    assert compilations(likelihood.solve_one) == compiled


def test_a_bootstrap_that_is_stuck_at_a_bound_is_warned_of():
    inputs = Path(__file__).parents[2] / "fixtures" / "format-1"
    result = vz.fit(inputs / "inputs" / "zoster.csv", inputs / "foi", bootstrap=10)
    assert result.summary["profile_intervals"]["exogenous"] == [0, 1]
    assert result.summary["bootstrap"]["intervals"]["exogenous"][0] > 0.5
    assert mentions(result, "much narrower than the profiles")
