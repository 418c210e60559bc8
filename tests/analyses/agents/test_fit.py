"""The calibration recovers known values, and its result feeds a projection."""

import json

import numpy as np
import pandas as pd
import pytest

import vzvjax as vz
from vzvjax.models.agents import Community, rafferty2018, timer_distribution

TRUTH = rafferty2018().replace(r0=4.5, base_waning=0.026, reactivation_shape=2.5, reactivation_scale=0.15)
QUICK = {"size": 40_000, "runs": 2}


@pytest.fixture(scope="module")
def france():
    return vz.Population.from_country("France")


def simulated_tables(population, truth):
    (counts,) = Community(population, size=100_000, years=60).simulate(truth, [vz.Programme()], seed=9)
    lived, ages = counts.people.sum(axis=(0, 1)), np.arange(1, 25)
    positive = np.round(500 * counts.seropositive.sum(axis=0)[ages] / lived[ages])
    zoster = {
        "age": [f"{first}-{first + 9}" for first in range(0, 100, 10)],
        "cases": counts.cases[:, :, 2, :100].sum(axis=(0, 1)).reshape(10, 10).sum(axis=1),
        "person_years": lived[:100].reshape(10, 10).sum(axis=1),
    }
    return pd.DataFrame({"age": ages, "positive": positive, "tested": 500}), pd.DataFrame(zoster)


@pytest.fixture(scope="module")
def tables(france):
    return simulated_tables(france, TRUTH)


def test_the_command_recovers_known_parameters_and_a_study_uses_them(cli, tables, tmp_path):
    files = [tmp_path / "serology.csv", tmp_path / "zoster.csv"]
    for table, path in zip(tables, files, strict=True):
        table.to_csv(path, index=False)
    options = ["--country", "France", "--size", 40_000, "--runs", 2, "--fix", "refusing_share=0.1"]
    assert cli("agents", "calibrate", *files, *options, "--out", tmp_path / "fit").exit_code == 0
    assert "Calibration of the agent model" in (tmp_path / "fit" / "report.html").read_text()
    found = json.loads((tmp_path / "fit" / "summary.json").read_text())["parameters"]
    assert found["r0"] == pytest.approx(TRUTH.r0, rel=0.06)
    years = [10, 30, 50, 70]
    assert timer_distribution(TRUTH.replace(**found), years) == pytest.approx(
        timer_distribution(TRUTH, years), rel=0.1
    )
    origins = vz.load(tmp_path / "fit").tables["parameters"].set_index("name")["origin"]
    assert origins[["r0", "refusing_share", "urban_share"]].tolist() == ["calibrated", "given", "assumed"]

    (tmp_path / "study.toml").write_text(
        'model = "agents"\nyears = 5\nruns = 1\n[population]\ncountry = "France"\nsize = 2000\n'
        '[parameters]\nfit = "fit"\n[[scenario]]\nname = "one"\n'
        'doses = [{ vaccine = "varicella", age = 1, coverage = 0.9 }]\n'
    )
    assert cli("project", tmp_path / "study.toml", "--out", tmp_path / "out", "--no-report").exit_code == 0
    used = vz.load(tmp_path / "out").settings["parameters"]
    assert {name: used[name] for name in found} == found
    assert used["refusing_share"] == 0.1
    dose = vz.Programme(vz.Dose("rzv", 60, 0.5))
    alone = vz.project(None, dose, model="agents", fit=tmp_path / "fit", size=1_000, years=1, runs=1)
    assert alone.settings["population"] == "France"


def test_waning_leaves_its_published_range_only_when_it_must(france):
    fast = TRUTH.replace(base_waning=0.08, reactivation_scale=0.02)
    result = vz.calibrate_agents(*simulated_tables(france, fast), france, fixed={"r0": 4.5}, **QUICK)
    assert "r0" not in result.summary["parameters"]
    assert any("outside the 1% to 2%" in warning for warning in result.warnings)
    rows = result.tables["zoster"][4:8]
    assert rows["fitted"].to_numpy() == pytest.approx(rows["observed"].to_numpy(), rel=0.1)


def test_bad_input_is_refused(cli, france, tables, tmp_path):
    serology, zoster = tables
    for arguments, options, message in (
        ((serology, zoster, None), {}, "ages and contacts"),
        ((serology, zoster.assign(cases=0), france), {}, "no cases"),
        ((serology, zoster, france), {"size": 10**11}, "GB"),
        ((serology, zoster, france), {"fixed": {"waning_coefficient": 0}}, "never wanes"),
        ((serology, zoster, france), {"fixed": {"boost": 3}}, "Unknown parameter"),
    ):
        with pytest.raises(vz.InputError, match=message):
            vz.calibrate_agents(*arguments, **options)
    refused = cli("agents", "calibrate", "a.csv", "b.csv", "--fix", "boost_years", "--out", tmp_path / "out")
    assert refused.exit_code == 2
    assert not (tmp_path / "out").exists()
