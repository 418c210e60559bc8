"""The transmission model against reference values, other solvers and finite differences."""

from dataclasses import replace
from types import SimpleNamespace

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import vzvjax as vz
from benchmarks.peers.scipy_scenario import TwoDoses
from vzvjax.core.ages import AGES, band_of_age
from vzvjax.models import reactivation
from vzvjax.models.transmission import (
    RANGES,
    Schedule,
    Setting,
    endemic_state,
    gao2015,
    reproduction_number,
    simulate,
    trajectory,
)

YEARS = 50
GAO = gao2015(matrices=2)


def varicella(age, coverage=None, **options):
    return vz.Dose("varicella", age, coverage, **options)


# It has every kind of dose. All schedules here take its shape, so that each function compiles once.
EVERYTHING = (
    varicella(1.5, 0.8),
    varicella(4, 0.6, from_year=3),
    varicella(12, 0.35, recall=vz.Recall(0.65, 0.5)),
    vz.Dose("zvl", 65, 0.6),
)


def schedule(*doses):
    return Schedule.from_programme(vz.Programme(*doses), years=YEARS, like=[vz.Programme(*EVERYTHING)])


def by_year(events):
    return np.asarray(events.cases).sum(axis=2)


@pytest.fixture(scope="module")
def setting(population):
    return Setting.from_population(population, years=YEARS)


@pytest.fixture(scope="module")
def run(setting):
    def events(*doses, parameters=GAO, setting=setting):
        return simulate(parameters, setting, schedule(*doses), initial=endemic_state(parameters, setting))

    return events


@pytest.fixture(scope="module")
def australia(data, run):
    contacts = [data / "uk_contacts_physical.csv", data / "uk_contacts_all.csv"]
    people = vz.read_population(data / "australia_population.csv", contacts)
    setting = Setting.from_population(people, years=YEARS)

    def cases(*doses, **values):
        return by_year(run(*doses, parameters=GAO.replace(**values), setting=setting)) / people.size

    return SimpleNamespace(cases=cases, setting=setting)


def test_reference_before_vaccination(australia):
    np.testing.assert_allclose(1000 * australia.cases()[0], [12.8, 0, 3.59], rtol=0.02)
    assert reproduction_number(GAO, australia.setting) == pytest.approx(4.04, rel=0.02)


def test_reference_with_one_dose(australia):
    without, cases = australia.cases(), australia.cases(varicella(1, 0.83))
    ratios = cases.sum(axis=0) / without.sum(axis=0)[[0, 0, 2]]
    np.testing.assert_allclose(ratios, [0.129, 0.081, 1.03], rtol=0.02)
    rise = cases[:, 2] / without[:, 2]
    assert rise.max() == pytest.approx(1.116, abs=0.002)
    assert rise.argmax() + 1 == 19


def test_reference_zoster_never_rises_without_boosting(australia):
    rise = australia.cases(varicella(1, 0.83), exogenous=0)[:, 2] / australia.cases(exogenous=0)[:, 2]
    assert rise.max() < 1 + 1e-4


@pytest.mark.parametrize(("returning", "expected"), [(False, 0.0211), (True, 0.0776)])
def test_reference_with_two_doses(australia, returning, expected):
    cases = australia.cases(varicella(1, 0.83), varicella(4, 0.83, returning=returning))
    assert cases[:, 0].sum() / australia.cases()[:, 0].sum() == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize(("doses", "expected"), [(1, 0.64), (2, 0.88)])
def test_reference_protection_after_ten_years(setting, doses, expected):
    nobody_infected = GAO.replace(q=[0, 0], zoster_force=0)
    programme = schedule(*[varicella(0, 1)] * doses)
    states = trajectory(nobody_infected, setting, programme, initial=endemic_state(GAO, setting))
    protected = states.VTP2 if doses == 2 else states.VTP1
    assert protected[9, 9] == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize(
    "values",
    [
        {},
        {"recurrent": 1, "endogenous": 0.05},
        {"q": [0.035, 0]},
        {"q": [0.6, 0]},
        {"zoster_force": 0},
        {"waning": 20, "reactivation": 0.003, "exogenous": 1},
        {"waning": 0.003, "reactivation": 30},
    ],
)
def test_it_stays_level_without_vaccination(run, values):
    cases = by_year(run(parameters=GAO.replace(**values)))
    assert (cases[0, [0, 2]] > 0).all()
    np.testing.assert_allclose(cases, np.broadcast_to(cases[0], cases.shape), rtol=1e-5)


@pytest.mark.parametrize("recurrent", [False, True])
@pytest.mark.parametrize("endogenous", [0, 0.05])
def test_zoster_by_age_is_the_reactivation_models(run, setting, recurrent, endogenous):
    p = GAO.replace(recurrent=float(recurrent), endogenous=endogenous)
    hazard = -np.diff(np.log(endemic_state(p, setting).S))
    rates = reactivation.Parameters(p.waning, p.endogenous, p.exogenous, p.reactivation)
    expected = jax.jit(reactivation.simulate)(rates, np.append(hazard, hazard[-1]), recurrent=recurrent)
    events = run(parameters=p)
    incidence = np.asarray(events.cases)[-1, 2] / np.asarray(events.population)[-1]
    np.testing.assert_allclose(incidence[10:], np.asarray(expected.incidence)[10:], rtol=0.02)


def test_it_agrees_with_an_independent_calculation(run, population, setting):
    peer = TwoDoses(
        GAO, population.contact_matrices(), population.counts, np.array(endemic_state(GAO, setting))
    )
    expected, cases = peer.run(0.7, 0.5, 20, 1e-6), by_year(run(varicella(1, 0.7), varicella(4, 0.5)))[:20]
    np.testing.assert_allclose(cases.sum(axis=0), expected.sum(axis=0), rtol=1e-3)
    np.testing.assert_allclose(cases, expected, rtol=1e-2)


@pytest.mark.parametrize("values", [{}, {"recurrent": 1, "endogenous": 0.05}])
def test_the_two_solvers_agree(run, setting, values):
    p = GAO.replace(**values)
    fast = run(*EVERYTHING, parameters=p)
    full = simulate(p, setting, schedule(*EVERYTHING), initial=endemic_state(p, setting), solver="ode")
    np.testing.assert_allclose(by_year(fast).sum(axis=0), by_year(full).sum(axis=0), rtol=1e-3)
    np.testing.assert_allclose(fast.doses, full.doses, rtol=1e-3)
    np.testing.assert_allclose(np.sum(fast.wasted), np.sum(full.wasted), rtol=1e-3)
    member = band_of_age([0, 5, 15, 45, 65])[:, None] == np.arange(5)
    np.testing.assert_allclose(
        *(np.sum(each.cases, axis=0) @ member for each in (fast, full)), rtol=1e-2, atol=1
    )


def test_the_default_steps_follow_diffrax_through_the_rebound_after_a_programme_stops(run, setting):
    p, stopped = GAO.replace(q=[0.2, 0], take_1=0.96), varicella(1, 1, until=12)
    fast = by_year(run(stopped, parameters=p))
    full = by_year(simulate(p, setting, schedule(stopped), initial=endemic_state(p, setting), solver="ode"))
    assert full[:, 0].max() > 2 * full[0, 0]
    np.testing.assert_allclose(fast.sum(axis=0), full.sum(axis=0), rtol=1e-3)
    np.testing.assert_allclose(fast[:, 0], full[:, 0], atol=1e-3 * full[:, 0].max())


def test_the_fast_path_for_two_states_agrees_with_the_general_one(run):
    # With its states in the other order, the theory is not recognised as the temporary one.
    swapped = replace(GAO.immunity, name="swapped", reactivation={"W": 1, "V": 0})
    assert not swapped.is_temporary
    for values in ({}, {"recurrent": 1, "endogenous": 0.05}, {"waning": 20, "reactivation": 0.003}):
        special, general = (
            run(*EVERYTHING, parameters=GAO.replace(immunity=theory, **values)).cases
            for theory in ("temporary", swapped)
        )
        np.testing.assert_allclose(general.sum(axis=2), special.sum(axis=2), rtol=1e-4)
        np.testing.assert_allclose(general[:, 2, 5:], special[:, 2, 5:], rtol=3e-3)


@pytest.mark.parametrize("coverage", [0.6, 1])
@pytest.mark.parametrize("recurrent", [0, 1])
def test_cohorts_sum_to_one_and_nothing_is_negative(setting, coverage, recurrent):
    p = GAO.replace(recurrent=recurrent)
    programme = schedule(*EVERYTHING)
    for dose in range(len(EVERYTHING)):
        programme = jax.device_get(programme.with_coverage(dose, coverage))
    states = np.array(trajectory(p, setting, programme, initial=endemic_state(p, setting)))
    np.testing.assert_allclose(states.sum(axis=0), 1, atol=1e-10)
    assert states.min() >= 0


@pytest.fixture(scope="module")
def slopes(setting):
    """A weighted sum of everything that a run returns, and its gradient, from the endemic state on."""
    inside = GAO.replace(endogenous=0.01, recurrent=0.3, vaccinee_boosting_2=0.1, breakthrough_latent_days=13)
    weights = np.array([1, 2, 3])[:, None] * (1 + AGES / 50)

    def outcome(events):
        return (events.cases * weights).sum() + 0.1 * events.doses.sum() + 0.1 * events.wasted.sum()

    def covered(coverages):
        programme = schedule(*EVERYTHING)
        for dose, coverage in enumerate(coverages):
            programme = programme.with_coverage(dose, coverage)
        return programme

    def value(p, coverages):
        programme = jax.device_get(covered(coverages))
        return float(outcome(simulate(p, setting, programme, initial=endemic_state(p, setting))))

    gradient = jax.jit(jax.grad(lambda p, each: outcome(simulate(p, setting, covered(each))), (0, 1)))
    return SimpleNamespace(at=inside, value=value, gradient=gradient)


@pytest.mark.parametrize("name", RANGES)
def test_gradients_in_every_rate_match_finite_differences(slopes, name):
    coverages, at = np.array([0.8, 0.6, 0.35, 0.6]), getattr(slopes.at, name)
    step = 1e-4 * at * np.random.default_rng(0).uniform(0.5, 1, at.shape)
    up, down = (slopes.value(slopes.at.replace(**{name: at + sign * step}), coverages) for sign in (1, -1))
    slope = getattr(slopes.gradient(slopes.at, coverages)[0], name)
    assert jnp.vdot(slope, step) == pytest.approx((up - down) / 2, rel=1e-3)


@pytest.mark.parametrize("coverages", [(0.8, 0.6, 0.35, 0.6), (0, 0, 0, 0), (1, 1, 1, 1)])
def test_gradients_in_coverage_match_finite_differences(slopes, coverages):
    at = np.array(coverages, float)
    step = 1e-6 if at[0] < 1 else -1e-6
    expected = [
        (slopes.value(slopes.at, at + step * unit) - slopes.value(slopes.at, at)) / step for unit in np.eye(4)
    ]
    np.testing.assert_allclose(slopes.gradient(slopes.at, at)[1], expected, rtol=1e-3)


@pytest.fixture(scope="module")
def first_year(setting):
    """The compartments at the start, and after a year in which only the doses move anyone out of S."""
    start = jax.device_get(endemic_state(GAO, setting))
    still = GAO.replace(q=[0, 0], zoster_force=0, vaccine_waning_1=0, vaccine_waning_2=0)

    def after(*doses, year=0):
        states = trajectory(still, setting, schedule(*doses), initial=start)
        return jax.tree.map(lambda each: np.asarray(each)[year], states)

    return start, after


def test_a_first_dose_splits_the_susceptible_by_take_and_failure(first_year):
    start, after = first_year
    end, reached = after(varicella(1.5, 0.8)), 0.8 * start.S[1]
    assert (end.VTP1[1], end.VS1[1]) == pytest.approx((0.84 * reached, 0.12 * reached))
    assert end.S[1] == pytest.approx(start.S[1] - 0.96 * reached)
    assert np.delete(end.VTP1, 1).max() < 1e-30


@pytest.mark.parametrize("returning", [False, True])
def test_a_second_dose_treats_failures_and_the_unvaccinated_as_gao_does(first_year, returning):
    start, after = first_year
    end, S = after(varicella(1, 0.8), varicella(2, 0.5, returning=returning), year=1), start.S[1]
    responded, failed, missed = 0.8 * 0.96 * S, 0.8 * 0.04 * S, 0.2 * S
    assert end.VTP2[2] == pytest.approx(0.5 * 0.97 * (responded + failed))
    assert end.S[2] == pytest.approx(
        failed * (1 - 0.5 * 0.98) + missed * (1 if returning else 1 - 0.5 * 0.96)
    )


@pytest.mark.parametrize("coverage", [0.2, 0.9])
def test_a_catch_up_by_recall_follows_gaos_formula(first_year, run, population, coverage):
    start, after = first_year
    dose, S = varicella(12, coverage, recall=vz.Recall(0.65, 0.5)), start.S[12]
    reached = min(1, coverage / (0.35 * (1 - S) + 0.5 * S)) * S
    assert after(dose).VTP1[12] == pytest.approx(0.84 * reached)
    events = run(dose)
    assert np.sum(events.doses[0]) == pytest.approx(coverage * population.counts[12])
    assert events.wasted[0] == pytest.approx((coverage - reached) * population.counts[12])


def test_a_campaign_reaches_its_ages_once(first_year, run, population):
    start, after = first_year
    campaign = varicella(2, 0.7, up_to_age=9)
    np.testing.assert_allclose(
        after(campaign).VTP1, 0.7 * 0.84 * start.S * (AGES >= 2) * (AGES <= 9), atol=1e-12
    )
    doses = np.sum(run(campaign).doses, axis=1)
    assert doses.tolist() == pytest.approx([0.7 * population.counts[2:10].sum(), *[0] * (YEARS - 1)])


def test_doses_start_stop_and_change(run, population):
    dose = varicella(1, coverage_by_year={3: 0.2, 5: 0.8}, from_year=3, until=6)
    events, without = run(dose), run()
    given = np.sum(events.doses, axis=1) / population.counts[1]
    assert given[:8].tolist() == pytest.approx([0, 0, 0.2, 0.5, 0.8, 0.8, 0, 0])
    np.testing.assert_allclose(events.cases[:2], without.cases[:2], rtol=1e-12)


def test_coverage_0_is_the_baseline(run):
    unused = (replace(dose, coverage=0) for dose in EVERYTHING)
    for ours, without in zip(run(*unused), run(), strict=True):
        np.testing.assert_allclose(ours, without, rtol=1e-12)


def test_a_zoster_vaccine_silences_its_efficacy_of_its_recipients_cases(run):
    dose = vz.Dose("zoster", 60, 0.5, efficacy=0.8, duration=10)
    harmless = GAO.replace(zoster_force=0)
    with_it, without = (np.asarray(run(*doses, parameters=harmless).cases)[-1, 2] for doses in ([dose], []))
    mean_efficacy = 0.8 * -10 * np.diff(np.exp(-np.arange(31) / 10))
    np.testing.assert_allclose((with_it / without)[60:90], 1 - 0.5 * mean_efficacy, rtol=1e-3)
    np.testing.assert_allclose(with_it[:60], without[:60], rtol=1e-9)
