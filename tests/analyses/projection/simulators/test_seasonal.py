import math
import pickle

import jax
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import vzvjax as vz
from vzvjax.analyses.projection.plan import make_plan
from vzvjax.analyses.projection.simulators.seasonal.doses import doses_of
from vzvjax.analyses.projection.simulators.seasonal.simulator import simulate_batch
from vzvjax.core.history import History

FOR_LIFE = vz.Dose("zoster", coverage=0.5, duration=math.inf)
AT_BIRTH = vz.Dose("varicella", coverage_by_year=[0.2, 0.6, 0.9])
THREE = [vz.Programme(FOR_LIFE), vz.Programme(AT_BIRTH), vz.Programme(AT_BIRTH, FOR_LIFE)]
SIZE = {"model": "seasonal", "years": 60, "runs": 4}


def yearly(programmes=THREE, population=None, **options):
    values = vz.project(population, programmes, **SIZE | options).data["value"]
    return {str(name): values.sel(outcome=name).to_numpy() for name in values["outcome"].values}


def test_a_lifelong_zoster_vaccine_leaves_one_minus_chi_from_year_26():
    zoster = yearly()["zoster"][:, 25:]
    assert zoster[1] / zoster[0] == pytest.approx(0.5, abs=0.02)
    assert zoster[3] / zoster[2] == pytest.approx(0.5, abs=0.02)


def test_five_years_of_protection_gives_the_ratio_of_its_closed_form():
    doses = [vz.Dose("zoster", coverage=0.5, duration=5), vz.Dose("zoster", coverage=1, efficacy=0.5)]
    zoster = yearly([vz.Programme(dose) for dose in (*doses, FOR_LIFE)])["zoster"][:, 45:].sum(axis=1)
    # Half are protected at each offer, and 73 in 78 of those live to the next.
    assert zoster[1] / zoster[0] == pytest.approx(0.5 / (1 - 0.5 * 73 / 78), abs=0.01)
    assert zoster[2] == pytest.approx(zoster[1])


def test_doses_follow_their_years_and_scenarios_share_their_noise():
    late = vz.Dose("varicella", coverage=0.8, from_year=2040, until=2044)
    counts = yearly([*THREE[:2], vz.Programme(late)], start=2030)
    assert counts["doses"][2, :4] / 814_000 == pytest.approx([0.2, 0.6, 0.9, 0.9])
    assert np.flatnonzero(counts["doses"][3]).tolist() == [10, 11, 12, 13, 14]
    assert (counts["varicella"][3, :10] == counts["varicella"][0, :10]).all()
    assert counts["varicella"][3, 15:].sum() < counts["varicella"][0, 15:].sum()


@pytest.mark.parametrize("demography", ["stationary", "projected", "stable"])
def test_the_total_follows_a_users_population(demography):
    ages = np.arange(101)
    people = vz.Population(
        1e5 * np.exp(-ages / 40), death_rate=2e-4 * np.exp(ages / 14), demography=demography
    )
    counts = yearly(population=people)
    assert counts["population"][2] == pytest.approx(people.counts_by_year(60).sum(axis=1), rel=1e-3)
    assert 0.3e5 < counts["varicella"][0].mean() < 1e5


@pytest.mark.parametrize("country", ["KOR", "QAT"])
def test_a_country_keeps_its_life_expectancy_and_its_migrants(country):
    people = vz.Population.from_country(country, "projected")
    result = vz.project(people, THREE, **SIZE, start=1990)
    total = result.data["value"].sel(outcome="population")[2].to_numpy()
    assert total == pytest.approx(people.counts_by_year(60, 1990).sum(axis=1), rel=0.002)
    assert 68 < result.settings["parameters"]["lifespan"] < 80


@pytest.mark.parametrize(
    ("options", "phrase"),
    [
        ({}, "Thailand's of 2010"),
        ({}, "varicella_take = 1, varicella_duration = 20, zoster_efficacy = 1."),
        ({"parameters": {"transmission_scale": 10}}, "mean age at chickenpox of 0."),
        ({"parameters": {"zoster_duration": 3}}, "zoster_duration is not used"),
        ({"population": vz.Population(np.ones(101)), "parameters": {"lifespan": 60}}, "its total is not"),
    ],
)
def test_what_is_assumed_or_overruled_is_said(options, phrase):
    plan = make_plan(**{"population": None, "programmes": THREE, **SIZE, **options})
    assert any(phrase in warning for warning in plan.warnings)


def test_a_fit_of_chickenpox_alone_projects_no_shingles():
    settings = {"series": ["varicella"], "held": {}, "population": 1e7, "births": 1.2e5, "steps": 52}
    fit = vz.Result("seasonal", {"parameters": {"kappa": [0] * 6}}, {}, xr.Dataset(), [], settings, {})
    programmes = [vz.Programme(vz.Dose("varicella", coverage=each)) for each in (0.3, 0.6, 0.9)]
    result = vz.project(None, programmes, fit=fit, **SIZE)
    assert not result.tables["scenarios"]["zoster"].any()
    assert any("Shingles is not modelled" in warning for warning in result.warnings)
    with pytest.raises(vz.InputError, match="chickenpox alone"):
        yearly(fit=fit)
    assert yearly(fit=fit, parameters={"reactivation_years": 60})["zoster"].all()


def test_named_and_varied_parameters_act():
    plain, leaky = yearly(), yearly(parameters={"varicella_take": 0, "scale_kappa": True})
    assert leaky["varicella"][2] == pytest.approx(leaky["varicella"][0])
    assert leaky["doses"][2] == pytest.approx(plain["doses"][2])
    assert leaky["zoster"][0].sum() < 0.7 * plain["zoster"][0].sum()
    varied = {"transmission_scale": np.array([0.03, 0.04, 0.06, 0.2])}
    cases = make_plan(None, THREE, **SIZE, varied=varied).simulator.simulate(range(4), range(4)).events.cases
    assert (np.diff(cases[0, :, :, 0, 0].sum(axis=1)) > 0).all()


def test_a_run_does_not_depend_on_its_block_or_its_path(monkeypatch):
    simulator = pickle.loads(pickle.dumps(make_plan(None, THREE, **SIZE).simulator))
    whole = simulator.simulate(range(4), range(4)).events.cases
    assert simulator.simulate(range(2, 4), range(1, 3)).events.cases == pytest.approx(
        whole[2:, 1:3], rel=1e-9
    )
    assert not np.allclose(whole[:, 0], whole[:, 1])
    monkeypatch.setenv("VZVJAX_VECTORISE", "1")
    assert simulator.simulate(range(4), range(4)).events.cases == pytest.approx(whole, rel=1e-9)

    one = simulator.sources.parameters(0), doses_of(THREE[2], simulator.calendar)
    by_run, offers = jax.tree.map(lambda leaf: np.stack([leaf] * 2), one)
    export = jax.export.export(simulate_batch, platforms=["cuda"])
    assert export(by_run, simulator.sources.setting, offers, 0, np.arange(2), vectorise=True).platforms == (
        "cuda",
    )


def test_a_study_needs_no_population_and_no_ages(cli, tmp_path):
    dose = '{ vaccine = "zoster", coverage = [0.2, 0.33, 0.5], duration = inf }'
    scenario = f'[[scenario]]\nname = "life"\ndoses = [{dose}]'
    (tmp_path / "study.toml").write_text(f'model = "seasonal"\nyears = 60\nruns = 4\n{scenario}')
    assert cli("project", tmp_path / "study.toml", "--out", tmp_path / "out").exit_code == 0
    zoster = pd.read_csv(tmp_path / "out/outcomes.csv").query("outcome == 'zoster' and year == 40")
    assert list(zoster["value"] / zoster["value"].iloc[0]) == pytest.approx([1, 0.8, 0.67, 0.5], abs=0.02)
    assert (zoster["lower"] < zoster["upper"]).all()


@pytest.mark.parametrize(
    ("doses", "options", "message"),
    [
        ([vz.Dose("rzv", 65, 0.5)], {}, "Use the vaccine 'zoster'"),
        ([vz.Dose("varicella", 2, 0.5, up_to_age=9)], {}, "Remove up_to_age"),
        ([vz.Dose("varicella", 4, 0.5, returning=True)], {}, "Remove returning"),
        ([AT_BIRTH, vz.Dose("varicella", coverage=0.5, from_year=7)], {}, "two varicella doses .* year 7"),
        (
            [
                vz.Dose("zoster", coverage=0.1, until=3),
                vz.Dose("zoster", coverage=1, from_year=4, duration=9),
            ],
            {},
            "differ",
        ),
        ([AT_BIRTH], {"size": 1000}, "number of agents"),
        ([AT_BIRTH], {"history": History(AT_BIRTH, from_year=2000), "start": 2020}, "no history"),
        ([AT_BIRTH], {"immunity": "progressive"}, "immunity"),
        ([AT_BIRTH], {"parameters": {"alpha": 1}}, "dies out"),
        ([AT_BIRTH], {"ranges": {"alpha": (0.99, 1.1)}}, "alpha = 1.* dies out"),
        ([AT_BIRTH], {"solver": "ode"}, "no solver"),
        ([AT_BIRTH], {"preset": "gao2015"}, "Unknown preset"),
        ([AT_BIRTH], {"parameters": {"omgea": 1}}, "Did you mean 'omega'"),
        ([AT_BIRTH], {"parameters": {"noise": 24}}, "write 0.24"),
        ([AT_BIRTH], {"parameters": {"scale_kappa": "yes"}}, "true or false"),
    ],
)
def test_what_means_nothing_to_the_model_is_refused(doses, options, message):
    with pytest.raises(vz.InputError, match=message):
        yearly([vz.Programme(*doses)], **options)
