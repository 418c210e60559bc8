"""Whom each kind of dose reaches, and what it does, against closed forms."""

from dataclasses import replace

import jax
import numpy as np
import pytest

import vzvjax as vz
from tests.models.transmission.runs import EVERYTHING, GAO, YEARS, by_year, schedule, varicella
from vzvjax.core.ages import AGES
from vzvjax.models.transmission import endemic_state, trajectory

NO_VIRUS = GAO.replace(q=[0, 0], zoster_force=0)
STILL = NO_VIRUS.replace(vaccine_waning_1=0, vaccine_waning_2=0)


@pytest.fixture(scope="module")
def start(setting):
    return jax.device_get(endemic_state(GAO, setting))


@pytest.fixture(scope="module")
def after(setting, start):
    """The compartments at the end of a year. By default only the doses move anyone out of S."""

    def state(*doses, year, parameters=STILL):
        states = trajectory(parameters, setting, schedule(*doses), initial=start)
        return jax.tree.map(lambda each: np.asarray(each)[year], states)

    return state


@pytest.mark.parametrize("age", [0, 0.75, 1, 1.4])
def test_a_first_dose_splits_the_susceptible_by_take_and_failure(after, age):
    end = after(varicella(age, 0.8), year=9)
    assert (end.VTP1[5], end.VS1[5], end.S[5]) == pytest.approx((0.8 * 0.84, 0.8 * 0.12, 1 - 0.8 * 0.96))
    assert end.VTP2.max() < 1e-15
    assert end.VTP1[int(age)] == pytest.approx(0.8 * 0.84 * (1 - age % 1))
    assert end.VTP1[12:].max() < 1e-15


@pytest.mark.parametrize("returning", [False, True])
@pytest.mark.parametrize("ages", [(1, 2), (1.1, 1.3), (0.9, 1.25), (1.25, 1.25)])
def test_a_second_dose_treats_failures_and_the_unvaccinated_as_gao_does(after, returning, ages):
    end = after(varicella(ages[0], 0.8), varicella(ages[1], 0.5, returning=returning), year=9)
    responded, failed, missed = 0.8 * 0.96, 0.8 * 0.04, 0.2
    assert end.VTP2[5] == pytest.approx(0.5 * 0.97 * (responded + failed))
    assert end.S[5] == pytest.approx(
        failed * (1 - 0.5 * 0.98) + missed * (1 if returning else 1 - 0.5 * 0.96)
    )


def test_two_doses_in_one_half_year_stay_consistent_when_the_first_stops(after):
    for year in (3, 4, 5):
        end = np.array(after(varicella(1.2, 1, until=4), varicella(1.4, 1), year=year))
        assert end.min() > -1e-15


def test_a_third_dose_protects_again_those_whose_second_has_waned(after):
    two, options = (varicella(1, 1), varicella(2, 1)), {"year": 30, "parameters": NO_VIRUS}
    before, end = after(*two, **options), after(*two, varicella(20, 0.5), **options)
    waned_by_20 = 1 - before.S[20] - before.VS1[20] - before.VTP1[20] - before.VTP2[20] * np.exp(0.01 * 0.5)
    assert before.VS2[20] - end.VS2[20] == pytest.approx(0.5 * 0.97 * waned_by_20, rel=0.02)


@pytest.mark.parametrize(("doses", "expected"), [(1, 0.64), (2, 0.88)])
def test_protection_after_ten_years(after, doses, expected):
    end = after(*[varicella(0, 1)] * doses, year=15, parameters=NO_VIRUS)
    assert (end.VTP2 if doses == 2 else end.VTP1)[9:11].mean() == pytest.approx(expected, rel=0.005)


def test_results_are_continuous_in_the_age_of_a_dose(run):
    for age in (0.5, 0.75, 1, 1.5, 2):
        below, above = (
            by_year(run(varicella(age + step, 0.9), varicella(4 + step, 0.8))) for step in (-1e-6, 1e-6)
        )
        np.testing.assert_allclose(below, above, rtol=1e-3)


def test_a_perfect_dose_at_six_months_removes_infants_cases(run):
    perfect = GAO.replace(take_1=1, vaccine_waning_1=0, imports=0.2)
    with_it, without = (
        run(*doses, parameters=perfect).cases[1, :2, 0].sum() for doses in ([varicella(0.5, 1)], [])
    )
    assert with_it < 0.01 * without


@pytest.mark.parametrize("coverage", [0.2, 0.9])
def test_a_catch_up_by_recall_follows_gaos_formula_and_buys_doses_only_for_the_eligible(
    run, start, population, coverage
):
    events = run(varicella(12, coverage, recall=vz.Recall(0.65, 0.5)))
    S = start.detail.susceptible[0, 23:25].mean()
    eligible = 0.35 * (1 - S) + 0.5 * S
    bought, reached = min(coverage, eligible), min(1, coverage / eligible) * S
    assert np.sum(events.doses[0]) == pytest.approx(bought * population.counts[12], rel=1e-3)
    assert events.wasted[0] == pytest.approx((bought - reached) * population.counts[12], rel=2e-3)


def test_a_campaign_reaches_its_ages_once_and_wastes_doses_on_the_immune(after, run, start, population):
    campaign, reached = varicella(2, 0.7, up_to_age=9), 0.7 * (AGES >= 2) * (AGES <= 9)
    np.testing.assert_allclose(after(campaign, year=0).VTP1[1:], (0.84 * reached * start.S)[:-1], atol=1e-12)
    events = run(campaign)
    assert np.sum(events.doses, axis=1).tolist() == pytest.approx(
        [reached @ population.counts, *[0] * (YEARS - 1)]
    )
    assert events.wasted[0] == pytest.approx((reached * (1 - start.S)) @ population.counts)


def test_a_campaign_from_the_routine_age_leaves_no_gap_and_no_overlap(after):
    end, without = after(varicella(1.2, 0.8), varicella(1.2, 0.8, up_to_age=9), year=2), after(year=2)
    np.testing.assert_allclose(end.VTP1[2:13], 0.8 * 0.84 * without.S[2:13])
    assert end.VTP2.max() < 1e-15


def test_a_campaign_gives_a_second_dose_to_those_who_have_just_had_the_routine_one(after):
    end = after(varicella(1.25, 1), varicella(1.75, 1, up_to_age=4, from_year=9), year=9)
    # Of those who were aged 1 on the day, the oldest quarter were old enough.
    assert end.VTP2[3:5] == pytest.approx([0.97 / 4, 0.97])


def test_doses_start_stop_and_change(run, population):
    dose = varicella(1.25, coverage_by_year={3: 0.2, 5: 0.8}, from_year=3, until=6)
    events, without = run(dose), run()
    given = np.sum(events.doses, axis=1) / population.counts[1]
    assert given[:8].tolist() == pytest.approx([0, 0, 0.2, 0.5, 0.8, 0.8, 0, 0])
    np.testing.assert_allclose(events.cases[:2], without.cases[:2], rtol=1e-12)


def test_coverage_0_is_the_baseline(run):
    unused = (replace(dose, coverage=0) for dose in EVERYTHING)
    for ours, without in zip(run(*unused), run(), strict=True):
        np.testing.assert_allclose(ours, without, rtol=1e-12)


@pytest.mark.parametrize("age", [60, 59.8])
def test_a_zoster_vaccine_silences_its_efficacy_of_its_recipients_cases(run, age):
    dose = vz.Dose("zoster", age, 0.5, efficacy=0.8, duration=10)
    harmless = GAO.replace(zoster_force=0)
    with_it, without = (np.asarray(run(*doses, parameters=harmless).cases)[-1, 2] for doses in ([dose], []))
    mean_efficacy = 0.8 * -10 * np.diff(np.exp(-(np.arange(31) + 60 - age) / 10))
    np.testing.assert_allclose((with_it / without)[60:90], 1 - 0.5 * mean_efficacy, rtol=1e-3)
    np.testing.assert_allclose(with_it[:59], without[:59], rtol=1e-9)


def test_the_vaccine_strain_gives_vaccinees_a_share_of_a_carriers_rate(run, start, population):
    p = GAO.replace(take_1=1, vaccine_waning_1=0, vaccinee_boosting_1=0)
    with_it, without = (
        run(varicella(0, 1), parameters=p.replace(vaccine_strain=each)).cases for each in (0.2, 0)
    )
    rate = GAO.reactivation * start.ZS / (start.R + start.ZS)
    np.testing.assert_allclose(
        (with_it - without)[-1, 2, 5:45], (0.2 * rate * population.counts)[5:45], rtol=2e-3
    )
    np.testing.assert_array_equal(with_it[:, :2], without[:, :2])


def test_imports_are_a_hazard_at_all_ages_from_six_months(after):
    end = after(year=20, parameters=STILL.replace(imports=0.01))
    np.testing.assert_allclose(end.S[1:20], np.exp(-0.01 * AGES[1:20]), rtol=1e-4)
