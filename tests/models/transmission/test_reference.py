"""Australia's ages with UK contacts, against an independent calculation with a new cohort every month."""

import numpy as np
import pytest

from tests.models.transmission.runs import GAO, varicella
from vzvjax.models.transmission import reproduction_number


def test_before_vaccination(australia):
    np.testing.assert_allclose(1000 * australia.cases()[0], [12.8, 0, 3.59], rtol=0.005)
    assert reproduction_number(GAO, australia.setting) == pytest.approx(4.04, rel=0.005)


@pytest.mark.parametrize(
    ("ages", "totals", "peak"),
    [((1,), (0.136, 0.079, 1.031), 1.117), ((1, 4), (0.0291, 0.0068, 1.019), 1.123)],
)
def test_fifty_years(australia, ages, totals, peak):
    without, cases = australia.cases(), australia.cases(*(varicella(age, 0.83) for age in ages))
    np.testing.assert_allclose(cases.sum(axis=0) / without.sum(axis=0)[[0, 0, 2]], totals, rtol=0.04)
    assert (cases[:, 2] / without[:, 2]).max() == pytest.approx(peak, abs=0.002)


@pytest.mark.parametrize(("months", "left"), [(9, 0.332), (12, 0.32), (15, 0.307), (18, 0.294), (24, 0.264)])
def test_ten_years_by_the_age_of_the_dose(australia, months, left):
    cases = australia.cases(varicella(months / 12, 0.9))
    assert cases[:10, :2].sum() / australia.cases()[:10, 0].sum() == pytest.approx(left, abs=0.012)


def test_zoster_never_rises_without_boosting(australia):
    rise = australia.cases(varicella(1, 0.83), exogenous=0)[:, 2] / australia.cases(exogenous=0)[:, 2]
    assert rise.max() < 1 + 1e-4


@pytest.mark.parametrize(
    ("theory", "expected"),
    [
        ("temporary", (1.931, 1.072, 1.241)),
        ("partial", (4.057, 0.777, 1)),
        ("progressive", (4.454, 0.746, 1)),
    ],
)
def test_each_theory_of_immunity(australia, theory, expected):
    values = {"immunity": theory, "waning": 0.02, "exogenous": 0.8, "reactivation": 0.01}
    without, zoster = australia.cases(**values)[:, 2], australia.cases(varicella(1, 0.83), **values)[:, 2]
    found = 1000 * without[0], zoster.sum() / without.sum(), (zoster / without).max()
    np.testing.assert_allclose(found, expected, rtol=0.02)
