"""The agents through `project`."""

import pickle

import numpy as np
import pandas as pd
import pytest

import vzvjax as vz
from vzvjax.analyses.projection.plan import make_plan
from vzvjax.models.agents import Community, rafferty2018

TWO_DOSES = vz.Programme(vz.Dose("varicella", 1, 0.9), vz.Dose("varicella", 5, 0.85), name="two doses")
SMALL = {"model": "agents", "size": 3_000, "years": 10, "runs": 2}


@pytest.fixture(scope="module")
def canada():
    return vz.Population.from_country("Canada")


def test_counts_are_those_of_the_whole_population(canada):
    result = vz.project(canada, TWO_DOSES, by_age=True, **SMALL)
    outcomes = result.tables["outcomes"].set_index(["scenario", "year", "outcome"])["value"]
    assert outcomes.xs("population", level="outcome").to_numpy() == pytest.approx(canada.size)
    for table in ("by_age", "by_group"):
        sums = result.tables[table].groupby(["scenario", "year", "outcome"], observed=True)["value"].sum()
        assert sums.to_numpy() == pytest.approx(outcomes[sums.index].to_numpy())
    assert set(result.tables["by_group"]["group"]) == {"urban", "rural"}
    assert any("3,000 people are simulated" in warning for warning in result.warnings)
    assert any("chance alone" in warning for warning in result.warnings)


def test_the_seed_fixes_the_result_on_any_worker(canada):
    first, again, other = (vz.project(canada, TWO_DOSES, seed=seed, **SMALL) for seed in (1, 1, 2))
    pd.testing.assert_frame_equal(first.tables["outcomes"], again.tables["outcomes"])
    assert not first.tables["outcomes"].equals(other.tables["outcomes"])
    simulator = make_plan(canada, TWO_DOSES, **SMALL).simulator
    whole = simulator.simulate(range(2), range(2)).events.cases
    part = pickle.loads(pickle.dumps(simulator)).simulate(range(1, 2), range(1, 2)).events.cases
    assert np.array_equal(whole[1:, 1:], part)


def test_interrupted_runs_resume_to_the_same_numbers(canada, tmp_path):
    def interrupt(label, done, total):
        if done == 2:
            raise KeyboardInterrupt

    options, progress = SMALL | {"runs": 4}, []
    with pytest.raises(KeyboardInterrupt):
        vz.project(
            canada, TWO_DOSES, execution=vz.Execution(checkpoint=tmp_path, progress=interrupt), **options
        )
    again = vz.Execution(checkpoint=tmp_path, resume=True, progress=lambda *told: progress.append(told[1]))
    resumed = vz.project(canada, TWO_DOSES, execution=again, **options)
    assert progress == [2, 3, 4]
    assert resumed.data.identical(vz.project(canada, TWO_DOSES, **options).data)


def test_with_everyone_in_range_the_agents_agree_with_the_transmission_model(canada):
    one_dose = vz.Programme(vz.Dose("varicella", 1, 0.7))
    shared = {"years": 60, "parameters": {"q": 0.05}}
    expected = vz.project(canada, [one_dose, TWO_DOSES], **shared).data["cases_by_age"]
    shared["parameters"] |= {"contact_range": np.inf, "hesitant_share": 0, "refusing_share": 0}
    result = vz.project(canada, [one_dose, TWO_DOSES], model="agents", size=150_000, runs=2, **shared)
    cases = result.data["cases_by_age"]
    bands = [each[0, 0, :15].values.reshape(3, 5).sum(axis=1) for each in (cases, expected)]
    assert bands[0] == pytest.approx(bands[1], rel=0.1)
    assert cases[1, :2].sum("age").values == pytest.approx(expected[1, :2].sum("age").values, rel=0.1)


def test_the_agents_agree_with_the_transmission_model_on_the_age_of_a_dose(canada):
    doses = [vz.Programme(vz.Dose("varicella", age, 0.9)) for age in (0.75, 2)]
    # Steady imports damp the rebound, whose timing would otherwise differ widely from run to run.
    shared = {"r0": 6.8, "imports": 0.01}
    alike = {"contact_range": np.inf, "hesitant_share": 0, "refusing_share": 0, "zoster_infectiousness": 0}
    agents = {"model": "agents", "years": 10, "size": 500_000, "runs": 3, "parameters": shared | alike}
    shares = []
    for options in (agents, {"years": 30, "parameters": shared | {"zoster_force": 0}}):
        values = vz.project(canada, doses, **options).data["value"].isel(year=slice(10))
        cases = values.sel(outcome=["varicella", "breakthrough"]).sum(["year", "outcome"]).to_numpy()
        shares.append(cases[1:] / cases[0])
    # The slope is about -0.03, and chance gives each share a standard error of 0.006.
    assert shares[0] == pytest.approx(shares[1], abs=0.02)
    assert np.diff(shares[0]) == pytest.approx(np.diff(shares[1]), abs=0.015)


def test_the_agents_follow_the_uns_population(data):
    people = vz.Population.from_country("GBR", "projected")
    (counts,) = Community(people, size=20_000, years=151, start=1950).simulate(
        rafferty2018(), [vz.Programme()]
    )
    table = pd.read_csv(data / "uk_population_by_year.csv")
    wanted = table.pivot(index="year", columns="age", values="population").to_numpy()
    simulated = counts.people.sum(axis=1) * people.counts_by_year(1, 1950).sum() / 20_000
    assert simulated.sum(axis=1) == pytest.approx(wanted.sum(axis=1), rel=0.03)
    bands = [each[:, :90].reshape(151, 9, 10).sum(axis=2) for each in (simulated, wanted)]
    assert bands[0] == pytest.approx(bands[1], rel=0.1)


def test_a_history_has_already_lowered_chickenpox_at_the_start():
    people = vz.Population.from_country("Canada", "projected")
    history = vz.History(*TWO_DOSES.doses, from_year=2000)
    options = SMALL | {"start": 2025, "size": 10_000}
    with_history = vz.project(people, [], history=history, **options).data["value"]
    without = vz.project(people, [], **options).data["value"].sel(outcome="varicella")[0]
    as_now, stopped = (
        with_history.sel(scenario=name, outcome="varicella") for name in ("as now", "no vaccination")
    )
    assert as_now.sum() < 0.25 * without.sum()
    assert stopped[-3:].sum() > 3 * as_now[-3:].sum()
    assert with_history.sel(outcome="population")[0, 0] == pytest.approx(people.counts_by_year(1, 2025).sum())


def test_fitted_susceptibility_gives_the_agents_the_fitted_force_of_infection(data):
    uk = vz.read_population(data / "uk_population.csv", [data / "uk_contacts_physical.csv"])
    foi = vz.fit_foi(data / "uk_serology.csv", uk, susceptibility_breaks=[5], bootstrap=0)
    # Without a few imports, chickenpox would fade out and come back in rare, large epidemics.
    alone = {"contact_range": np.inf, "zoster_infectiousness": 0, "imports": 0.003}
    plan = make_plan(uk, [], foi=foi, parameters=alone, **SMALL | {"size": 100_000, "years": 60})
    assert plan.simulator.parameters["r0"] == pytest.approx(foi.summary["r0"])
    events = plan.simulator.simulate(range(1), range(1)).events
    infected = np.cumsum(
        events.cases[0, 0, :, 0, :15].sum(axis=0) / events.population[0, 0, :, :15].sum(axis=0)
    )
    expected = -np.expm1(-np.cumsum(foi.data["force_of_infection"].to_numpy()))
    assert infected[[4, 9, 14]] == pytest.approx(expected[[4, 9, 14]], abs=0.025)


@pytest.mark.parametrize(
    ("parameters", "phrase"),
    [
        (
            {"imports": 0.01},
            "assumed: hesitant_share = 0.25, refusing_share = 0.03, vaccine_strain = 0.",
        ),
        ({"reactivation_scale": 0.1}, "With reactivation_scale replaced"),
    ],
)
def test_what_is_assumed_or_moved_is_said(canada, parameters, phrase):
    assert any(
        phrase in each for each in make_plan(canada, TWO_DOSES, parameters=parameters, **SMALL).warnings
    )


def test_the_rise_in_zoster_grows_with_the_years_of_a_boost(canada):
    rises = []
    for years in (0, 2, 5, 10):
        options = {"size": 50_000, "years": 25, "runs": 2, "parameters": {"boost_years": years}}
        zoster = vz.project(canada, TWO_DOSES, model="agents", **options).tables["scenarios"]["zoster"]
        rises.append(zoster[1] / zoster[0])
    assert 0.85 < rises[0] <= 1
    assert (np.diff(rises) > 0.02).all()
    assert rises[-1] > 1.1


def test_the_preset_meets_its_targets_in_canada(canada, data):
    (counts,) = Community(canada, size=100_000, years=60).simulate(rafferty2018(), [vz.Programme()])
    lived, cases = counts.people.sum(axis=(0, 1)), counts.cases.sum(axis=(0, 1))
    assert cases[0].sum() == pytest.approx(counts.flows[:, 0].sum(), rel=0.15)
    assert counts.seropositive[:, 20].sum() / lived[20] >= 0.85
    assert 2.5 <= 1000 * cases[2].sum() / lived.sum() <= 5
    uk = pd.read_csv(data / "uk_zoster.csv").query("age < 90").groupby(lambda row: row // 10).sum()
    bands = cases[2, 50:90].reshape(4, 10).sum(axis=1) / lived[50:90].reshape(4, 10).sum(axis=1)
    assert bands == pytest.approx((uk["cases"] / uk["person_years"]).to_numpy(), rel=0.25)


def test_ranges_give_each_run_its_own_parameters(canada):
    result = vz.project(canada, TWO_DOSES, ranges={"waning_coefficient": (0.1, 3)}, **SMALL)
    zoster = np.sort(result.data["discounted_total"].sel(outcome="zoster")[0])
    assert zoster[1] > 1.3 * zoster[0]
    assert result.settings["parameters"]["waning_coefficient"] == "by run"


@pytest.mark.parametrize(
    ("parameters", "warns"),
    [({}, False), ({"boost_years": 2}, True), ({"boost_years": 2, "waning_coefficient": 0.5}, False)],
)
def test_boosting_away_from_the_calibration_is_pointed_out(canada, parameters, warns):
    plan = make_plan(canada, TWO_DOSES, parameters=parameters, **SMALL)
    assert any("no longer matches" in warning for warning in plan.warnings) == warns


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"size": 10**11}, r"needs about [\d,.]+ GB"),
        ({"size": 10**30}, r"needs about [\d,.]+ GB"),
        ({"size": 10}, "at least 1,000"),
        ({"size": 2500.5}, "whole number"),
        ({"solver": "ode"}, "solver"),
        ({"immunity": "progressive"}, "immunity"),
        ({"parameters": {"imports": 0.01, "import_rate": 0.02}}, "two names"),
        ({"preset": "gao2015"}, "rafferty2018"),
        ({"parameters": {"boost_year": 3}}, "Did you mean 'boost_years'"),
        ({"parameters": {"q": 0.05, "r0": 4}}, "one of them"),
        ({"parameters": {"q": [0.05, 0.1]}}, "one q for each"),
        ({"parameters": {"q": 5}}, "R0 ="),
        ({"parameters": {"hesitant_share": 0.8, "refusing_share": 0.3}}, "more than 1"),
        ({"ranges": {"boost_years": (1, 1000)}}, "boost_years"),
        ({"execution": vz.Execution(device="gpu")}, "CPU"),
        ({"population": None}, "contacts"),
        ({"programmes": vz.Programme(vz.Dose("varicella", coverage=0.9))}, "needs an age"),
    ],
)
def test_what_means_nothing_to_the_agents_is_refused(canada, options, message):
    with pytest.raises(vz.InputError, match=message):
        vz.project(**{"population": canada, "programmes": TWO_DOSES, **SMALL, **options})
