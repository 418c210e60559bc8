from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import vzvjax as vz
from vzvjax.core.events import DOSE_KINDS
from vzvjax.core.vaccines import VACCINES, Vaccine
from vzvjax.models.zoster_vaccines import vaccine_of
from vzvjax.policy.prices import PRICES

NEW = Vaccine("longvax", price=90, injections=3, efficacy=0.8, waning=0.05)


def dose_of(vaccine):
    if vaccine.disease == "varicella":
        return vz.Dose(vaccine, 1, 0.5)
    return vz.Dose(vaccine, 70, 0.5, **({"efficacy": 0.8, "duration": 20} if not vaccine.efficacy else {}))


@pytest.fixture(scope="module")
def netherlands():
    return vz.Population.from_country("Netherlands")


@pytest.fixture(scope="module")
def scenarios(netherlands):
    programmes = [vz.Programme(dose_of(each), name=each.name) for each in (*VACCINES.values(), NEW)]
    return vz.project(netherlands, programmes, years=30).tables["scenarios"].set_index("scenario")


@pytest.mark.parametrize("vaccine", [*VACCINES.values(), NEW], ids=lambda vaccine: vaccine.name)
def test_every_vaccine_is_counted_paid_for_and_prevents_its_disease(netherlands, scenarios, vaccine):
    row, dose = scenarios.loc[vaccine.name], dose_of(vaccine)
    assert dose.kind in DOSE_KINDS
    assert row["dose1_vaccine"] == vaccine.name
    recipients = 30 * 0.5 * netherlands.counts[int(dose.age)]
    assert row["doses"] == pytest.approx(recipients * vaccine.injections, rel=0.03)
    administration = PRICES["zoster_administration"] if vaccine.disease == "zoster" else 0
    assert row["vaccine_cost"] == pytest.approx(row["doses"] * (vaccine.price + administration))
    assert row[f"{vaccine.disease}_averted"] > 0.01 * row[vaccine.disease]


def test_a_new_vaccine_works_as_the_generic_one_with_its_efficacy(scenarios):
    np.testing.assert_allclose(*scenarios.loc[["longvax", "zoster"], "zoster_averted"], rtol=1e-9)


def test_a_dose_keeps_its_vaccine_until_another_is_named():
    dose = replace(dose_of(NEW), coverage=0.9)
    assert (dose.vaccine, dose.product) == ("longvax", NEW)
    assert replace(dose, vaccine="rzv") == vz.Dose("rzv", 70, 0.9) == vz.Dose(VACCINES["rzv"], 70, 0.9)


def test_one_name_cannot_mean_two_vaccines(netherlands):
    both = vz.Programme(dose_of(NEW), dose_of(replace(NEW, price=1)))
    with pytest.raises(vz.InputError, match="Two different vaccines"):
        vz.project(netherlands, both, years=30)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"name": "Long vax"}, "lower-case"),
        ({"name": "varicella"}, "cannot be named"),
        ({"efficacy": 80}, "write 0.8"),
        ({"efficacy": None}, "needs an efficacy"),
        ({"injections": 1.5}, "whole number"),
        ({"price": -1}, "at least 0"),
        ({"disease": "varicella", "injections": 1}, "has no efficacy"),
        ({"disease": "varicella"}, "a dose of its own"),
        ({"injections": 1, "completion": 0.8}, "no course"),
        ({"disease": "shingles"}, "Unknown disease"),
    ],
)
def test_impossible_vaccines_are_refused(settings, cause):
    with pytest.raises(vz.InputError, match=cause):
        replace(NEW, **settings)


def test_the_real_world_efficacy_of_rzv_is_that_observed_in_the_first_year(data):
    rows = (
        pd.read_csv(data / "zoster_vaccine_efficacy.csv").query("study == 'Izurieta 2021'").set_index("ages")
    )
    curve = vaccine_of(vz.Dose(Vaccine.like("rzv", efficacy="real-world"), 70, 1))
    for ages, age in (("65-79", 72), ("80+", 85)):
        assert curve.efficacy(age, 0.5) == pytest.approx(rows["efficacy"][ages], abs=0.002)


def test_those_who_stop_after_one_injection_have_part_of_the_efficacy():
    half = replace(NEW, completion=0.5, incomplete_efficacy=0.5)
    assert (half.mean_injections, vaccine_of(dose_of(half)).initial) == pytest.approx((2, 0.6))
