"""Doses in the agent model: who gets them, and what they do."""

import numpy as np
import pytest

import vzvjax as vz
from vzvjax.core.events import DOSE_KINDS
from vzvjax.models.agents import Community, rafferty2018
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
