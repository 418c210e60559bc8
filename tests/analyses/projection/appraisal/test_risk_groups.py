import numpy as np
import pytest

import vzvjax as vz
from vzvjax.policy.declared import RiskGroup

FRAIL = RiskGroup("frail", {18: 0.02, 60: 0.1}, 3, relative_efficacy=0.7, burden={"neuralgia_share": 0.5})


def by_group(result, outcome="zoster"):
    rows = result.tables["by_risk_group"].query("outcome == @outcome")
    return rows.pivot(index=["scenario", "year"], columns="group", values="value")


def test_groups_add_up_to_the_whole_which_is_unchanged_before_vaccination(project):
    targeted = vz.Programme(vz.Dose("rzv", 60, 0.8, group="frail"), name="targeted")
    result, plain = project(targeted, economics={"groups": [FRAIL]}, by_age=True), project(by_age=True)
    for outcome in ("zoster", "population"):
        whole = (
            result.tables["outcomes"].query("outcome == @outcome").set_index(["scenario", "year"])["value"]
        )
        np.testing.assert_allclose(by_group(result, outcome).sum(axis=1)[whole.index], whole)
    before = plain.data["cases_by_age"].values[0, 2]
    np.testing.assert_allclose(result.data["cases_by_age"].values[0, 2], before)

    cases = by_group(result).groupby("scenario", observed=True).sum()
    frail = before[18:60].sum() * 0.06 / 1.04 + before[60:].sum() * 0.3 / 1.2
    assert cases["frail"]["no vaccination"] == pytest.approx(frail)
    assert cases["others"]["targeted"] == pytest.approx(cases["others"]["no vaccination"])
    assert cases["frail"]["targeted"] < 0.85 * frail
    ours, theirs = (each.tables["scenarios"].set_index("scenario") for each in (result, plain))
    assert ours["neuralgia"]["no vaccination"] > theirs["neuralgia"]["no vaccination"] + 0.15 * frail
    assert ours["zoster"]["both"] > theirs["zoster"]["both"]


@pytest.mark.parametrize("timing", [{"age": 64.5, "from_year": 3, "until": 12}, {"age": 60, "up_to_age": 79}])
def test_a_dose_for_an_ordinary_half_is_the_models_own_dose_at_half_the_coverage(project, timing):
    by_model = vz.Programme(vz.Dose("rzv", coverage=0.4, **timing), name="model")
    to_half = vz.Programme(vz.Dose("rzv", coverage=0.8, group="half", **timing), name="group")
    result = project(by_model, to_half, economics={"groups": [RiskGroup("half", 0.5, 1)]})
    table = result.tables["scenarios"].set_index("scenario")
    for name in ("zoster_averted", "doses", "qalys_gained", "extra_cost"):
        assert table[name]["group"] == pytest.approx(table[name]["model"], rel=0.015)


def test_a_group_must_be_defined_and_cannot_be_optimised(project, country):
    programme = vz.Programme(vz.Dose("rzv", 60, 0.8, group="frial"))
    with pytest.raises(vz.InputError, match="Did you mean 'frail'"):
        project(programme, economics={"groups": [FRAIL]})
    with pytest.raises(vz.InputError, match="do not reach risk groups"):
        both = vz.Programme(vz.Dose("varicella", 1, 0.9), vz.Dose("rzv", 70, 0.6))
        vz.sensitivity(country, both, years=30, economics={"groups": [FRAIL]})
