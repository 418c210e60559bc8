"""Following cohorts for life, and counting the people whom doses reach."""

import numpy as np
import pytest

import vzvjax as vz
from vzvjax.analyses.projection.appraisal.doses import per_dose
from vzvjax.analyses.projection.appraisal.scope import Scope


def scope_of(*doses, years=10, history=None, **economics):
    return Scope(vz.Economics(**economics), (vz.Programme(*doses),), 2030 + np.arange(years), history)


def test_a_cohort_followed_for_life_gains_what_it_does_in_a_horizon_that_outlasts_it(country):
    def one_year(years, until, **economics):
        # The varicella dose reaches nobody. It is there to share the other tests' compiled code.
        doses = vz.Dose("varicella", 90, 0), vz.Dose("rzv", 74, 0.6, until=until)
        # With boosting, the long horizon would also count a little more shingles among younger people.
        options = {"years": years, "economics": economics, "parameters": {"exogenous": 0}}
        return vz.project(country, vz.Programme(*doses), **options).tables

    followed, long = one_year(3, None, follow_up="lifetime"), one_year(30, 3)
    for name in ("zoster_averted", "doses", "needed_to_vaccinate_zoster"):
        assert followed["scenarios"][name][1] == pytest.approx(long["scenarios"][name][1], rel=1e-3)
    assert followed["scenarios"]["qalys_gained"][1] == pytest.approx(
        long["scenarios"]["qalys_gained"][1], rel=0.01
    )
    within, for_life = followed["horizons"]["qalys_gained"].iloc[-2:]
    assert within < 0.25 * for_life


def test_children_vaccinated_within_the_horizon_are_followed_and_later_ones_are_not():
    first, second = vz.Dose("varicella", 1, 0.9), vz.Dose("varicella", 4.5, 0.9)
    scope = scope_of(first, second, follow_up="lifetime")
    assert scope.simulated[0].doses == (first, second)
    assert (scope.counted(first).sum(), scope.counted(second).sum()) == (10, 13.5)
    # The last child to be followed is born after 9 years, and so is 40 to 41 through year 50.
    np.testing.assert_allclose(scope.followed()[49, 38:43], [0, 0, 0.5, 1, 1])
    assert scope.followed()[:10].all()
    assert not scope.followed()[-1, :100].any()


def test_a_person_counts_as_vaccinated_once_however_many_doses_follow():
    doses = (
        vz.Dose("varicella", 1, 0.8),
        vz.Dose("varicella", 4, 0.5),
        vz.Dose("varicella", 6, 1, returning=True),
    )
    new = per_dose(scope_of(*doses), range(1), 3)["vaccinated_varicella"][0]
    np.testing.assert_allclose(new[[0, 2, 3, 9]], [[1, 1, 0], [1, 1, 0], [1, 0.2, 0], [1, 0.2, 0]])

    history = vz.History(vz.Dose("varicella", 1, 0.6), from_year=2000)
    campaign = vz.Dose("varicella", 2, 0.5, up_to_age=9)
    new = per_dose(scope_of(*doses[:2], campaign, history=history), range(1), 3)["vaccinated_varicella"][0]
    assert new[0, 1] == pytest.approx(0.4 * 0.5)
    assert new[9, 1] == pytest.approx(0.2)
