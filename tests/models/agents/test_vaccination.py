"""Doses in the agent model: who gets them, and what they do."""

import numpy as np
import pytest

import vzvjax as vz
from vzvjax.core.events import DOSE_KINDS
from vzvjax.core.history import History
from vzvjax.models.agents import Community, rafferty2018, timer_distribution
from vzvjax.models.zoster_vaccines import vaccine_of

COHORT = 1_000
FLAT = vz.Population(np.ones(101), vz.Contacts((0,), [[10]]), death_rate=np.zeros(101))
NO_VIRUS = rafferty2018().replace(r0=0, import_rate=0)
PRESET = rafferty2018()


def run(*programmes, years=10, parameters=PRESET, size=101 * COHORT):
    community = Community(FLAT, size=size, years=years, start=2030)
    return community.simulate(parameters, [vz.Programme(*doses) for doses in programmes])


def given(counts, kind="varicella"):
    return counts.doses[:, DOSE_KINDS.index(kind)] / COHORT


def test_no_coverage_is_exactly_the_baseline():
    unused = [vz.Dose("varicella", 1, 0), vz.Dose("rzv", 60, 0), vz.Dose("varicella", 2, 0, up_to_age=9)]
    baseline, nobody, later = run([], unused, [vz.Dose("varicella", 1, 0.9, from_year=2035)], size=10_000)
    assert all(np.array_equal(*pair) for pair in zip(baseline, nobody, strict=True))
    assert np.array_equal(later.cases[:5], baseline.cases[:5])
    assert later.cases[5:, :, 0].sum() < baseline.cases[5:, :, 0].sum()


def test_doses_follow_their_coverage_and_years():
    shares = [0.1, 0.5, 0.8, 0.9, 0.98, 1.0]
    ramp, window, at_birth, campaign, zoster = run(
        [vz.Dose("varicella", 1.5, coverage_by_year=shares)],
        [vz.Dose("varicella", 1, 1.0, from_year=2032, until=2034)],
        [vz.Dose("varicella", 0, 1.0)],
        [vz.Dose("varicella", 2, 1.0, up_to_age=11, from_year=2031)],
        [vz.Dose("rzv", 60, 0.6), vz.Dose("zvl", 70, 1.0, up_to_age=79)],
        parameters=NO_VIRUS,
    )
    assert given(ramp) == pytest.approx(shares + [1.0] * 4, abs=0.06)
    assert given(window).tolist() == [0, 0, 1, 1, 1, 0, 0, 0, 0, 0]
    assert (given(at_birth) == 1).all()
    assert given(campaign, "catch_up").tolist() == [0, 10] + [0] * 8
    assert given(zoster, "rzv").mean() == pytest.approx(0.6, abs=0.02)
    assert given(zoster, "zvl").tolist() == [10] + [0] * 9


@pytest.mark.parametrize(
    ("hesitant", "refusing", "returning", "doses", "missed"),
    [
        (0, 0, False, 1.6, 0.2 * 0.2 + 0.32 * 0.04 + 0.64 * 0.04 * 0.02),
        (0, 0, True, 0.8 + 0.64, 0.2 + 0.16 * 0.04 + 0.64 * 0.04 * 0.02),
        (0, 0.2, False, 1.6, 0.2 + 0.8 * 0.04 * 0.02),
        (0.4, 0, False, 1.6, 0.4 * 0.25 + 0.2 * 0.04 + 0.7 * 0.04 * 0.02),
    ],
)
def test_attitudes_decide_who_is_missed_by_both_doses(hesitant, refusing, returning, doses, missed):
    parameters = NO_VIRUS.replace(hesitant_share=hesitant, refusing_share=refusing)
    programme = [vz.Dose("varicella", 1, 0.8), vz.Dose("varicella", 4, 0.8, returning=returning)]
    (counts,) = run(programme, years=41, parameters=parameters)
    assert given(counts)[5:].mean() == pytest.approx(doses, abs=0.015)
    assert 1 - counts.seropositive[-1, 5:40].mean() / COHORT == pytest.approx(missed, abs=0.007)


def test_catch_up_by_recall_wastes_doses_as_gao_has_it():
    parameters = NO_VIRUS.replace(import_rate=0.1)
    (counts,) = run(
        [vz.Dose("varicella", 12, 0.3, recall=vz.Recall(0.65, 0.5))], years=30, parameters=parameters
    )
    susceptible = np.exp(-0.1 * 11.5)
    useful = susceptible * 0.3 / (0.35 * (1 - susceptible) + 0.5 * susceptible)
    assert given(counts, "catch_up").mean() == pytest.approx(0.3, abs=0.02)
    assert (counts.doses.sum() - counts.wasted.sum()) / 30 / COHORT == pytest.approx(useful, abs=0.012)


@pytest.mark.parametrize(
    "dose",
    [
        vz.Dose("rzv", 60, 1.0),
        vz.Dose("zvl", 60, 1.0),
        vz.Dose("zoster", 60, 0.5, efficacy=0.9, duration=np.inf),
    ],
    ids=str,
)
def test_a_zoster_vaccine_has_the_trials_efficacy(dose):
    baseline, vaccinated = run([], [dose], years=100, parameters=PRESET.replace(r0=0, import_rate=0.1))
    without, with_it = (counts.cases[20:, :, 2].sum(axis=(0, 1)) for counts in (baseline, vaccinated))
    assert np.array_equal(without[:60], with_it[:60])
    for first in (60, 70):
        efficacy = np.mean(vaccine_of(dose).efficacy(60, np.linspace(first - 60, first - 50, 200)))
        ratio = with_it[first : first + 10].sum() / without[first : first + 10].sum()
        assert 1 - ratio == pytest.approx(dose.coverage * efficacy, abs=0.025)


def test_a_third_dose_protects_those_whose_second_has_waned():
    # Every dose takes, the second protects for five years, and each exposure then infects.
    takes = {"take_1": 1, "take_2": 1, "susceptibility_2": 1, "vaccinee_boosting_2": 0}
    parameters = NO_VIRUS.replace(**takes, vaccine_waning_1=0, vaccinee_boosting_1=0, vaccine_waning_2=0.2)
    doses = [vz.Dose("varicella", age, 1.0) for age in (0, 1, 21)]
    counts = run(doses[:2], doses, years=70, parameters=parameters.replace(import_rate=0.02))
    two, three = (each.cases[30:, :, 1, 21:26].sum() for each in counts)
    waned = 1 - np.exp(-0.2 * np.linspace(0, 5, 100))
    assert three / two == pytest.approx(waned.mean(), abs=0.05)


def test_recall_buys_no_more_doses_than_there_are_eligible_children():
    recall = vz.Dose("varicella", 12, 0.9, recall=vz.Recall(0.65, 0.9))
    (counts,) = run([recall], years=30, parameters=NO_VIRUS.replace(import_rate=0.1))
    susceptible = np.exp(-0.1 * 11.5)
    assert given(counts, "catch_up").mean() == pytest.approx(0.35 + 0.55 * susceptible, abs=0.02)


def test_a_campaign_wastes_the_doses_of_those_who_have_had_chickenpox():
    (counts,) = run(
        [vz.Dose("varicella", 30, 1.0, up_to_age=39)], parameters=NO_VIRUS.replace(import_rate=0.1)
    )
    immune = 1 - np.exp(-0.1 * np.arange(30, 40)).mean()
    assert counts.wasted.sum() / counts.doses.sum() == pytest.approx(immune, abs=0.01)


def test_the_vaccines_virus_reactivates_at_its_share_of_the_rate_per_carrier():
    # Without boosts the rate per carrier is that of the timers, which here start at about six months.
    perfect = NO_VIRUS.replace(
        import_rate=1, boost_years=0, take_1=1, vaccine_waning_1=0, vaccinee_boosting_1=0
    )
    dose = [vz.Dose("varicella", 0, 1.0)]
    (without,) = run(dose, years=100, parameters=perfect, size=10_000)
    assert not without.cases[70:, :, 2, :70].any()
    (counts,) = run(dose, years=100, parameters=perfect.replace(vaccine_strain=0.5))
    rate = counts.cases[70:, :, 2, 40:70].sum() / counts.people[70:, :, 40:70].sum()
    waiting = 1 - timer_distribution(perfect, [38.5, 68.5])
    assert rate == pytest.approx(0.5 * np.log(waiting[0] / waiting[1]) / 30, rel=0.06)


def test_a_history_is_the_first_years_of_one_long_programme():
    doses = vz.Dose("varicella", 1, 0.8), vz.Dose("varicella", 4, 0.9, returning=True)
    parameters, size = NO_VIRUS.replace(import_rate=0.05), 101 * COHORT
    history = History(*doses, from_year=2010)
    as_now, stopped = Community(FLAT, size=size, years=10, start=2030, history=history).simulate(
        parameters, [history.as_now(2030), vz.Programme()]
    )
    (whole,) = run(doses, years=30, parameters=parameters)
    assert as_now.cases.sum(axis=(0, 1, 3)) == pytest.approx(whole.cases[20:].sum(axis=(0, 1, 3)), rel=0.07)
    # Children who had their first dose in the history return for the second.
    assert given(as_now)[:3] == pytest.approx(0.8 + 0.8 * 0.9, abs=0.06)
    assert np.array_equal(stopped.seropositive[0], as_now.seropositive[0])
    assert not stopped.doses.any()


def test_a_campaign_reaches_those_whom_the_history_missed():
    parameters = NO_VIRUS.replace(hesitant_share=0, refusing_share=0, take_1=1, take_2=1)
    history = History(vz.Dose("varicella", 1, 0.5), from_year=2010)
    community = Community(FLAT, size=101 * COHORT, years=2, start=2030, history=history)
    (counts,) = community.simulate(parameters, [vz.Programme(vz.Dose("varicella", 1, 0.5, up_to_age=15))])
    assert counts.seropositive[1, 3:15].mean() / COHORT == pytest.approx(0.75, abs=0.02)


def test_years_without_contacts_leave_their_children_susceptible():
    parameters, immune = PRESET.replace(import_rate=0), []
    for factor in (1, 0):
        history = History(from_year=2025, contacts=dict.fromkeys(range(2026, 2030), factor))
        community = Community(FLAT, size=30_000, years=1, start=2030, history=history)
        (counts,) = community.simulate(parameters, [vz.Programme()])
        immune.append(counts.seropositive[0, :4].sum())
    assert immune[0] > 50
    assert immune[1] == 0
