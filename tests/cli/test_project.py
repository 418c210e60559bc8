import json

import pandas as pd
import pytest

import vzvjax as vz

STUDY = """
years = 30
[population]
country = "Netherlands"
[[scenario]]
name = "grid"
doses = [{ vaccine = "varicella", age = [1, 2], coverage = [0.6, 0.9] }]
"""


def test_a_study_in_a_folder_with_spaces_and_accents(cli, tmp_path):
    folder = tmp_path / "mon étude"
    folder.mkdir()
    (folder / "âges.csv").write_text("age,population\n0-49,500000\n50-99,250000\n")
    study = STUDY.replace("[population]", '[population]\nages = "âges.csv"')
    (folder / "study.toml").write_text(study, encoding="utf-8-sig", newline="\r\n")
    run = cli("project", folder / "study.toml", "--out", folder / "out", "--by-age")
    assert run.exit_code == 0, run.output
    assert "750,000 people" in run.output
    files = {"summary.json", "outcomes.csv", "scenarios.csv", "by_age.csv", "result.nc", "report.html"}
    files |= {"burden_by_age.csv", "horizons.csv", "inputs.csv", "results.xlsx"}
    assert {path.name for path in (folder / "out").iterdir()} == files
    assert len(pd.read_csv(folder / "out" / "scenarios.csv")) == 5
    assert "The grid &#39;grid&#39;" in (folder / "out" / "report.html").read_text(encoding="utf-8")
    assert "study" in vz.load(folder / "out").inputs


@pytest.mark.parametrize(
    ("right", "wrong", "cause"),
    [
        ("0.6,", "85,", "write 0.85"),
        ("years", "yeers", "Did you mean 'years'"),
        ("Netherlands", "Netherlnds", "Netherlands"),
        ("[1, 2]", "120", "from 0 to 100"),
        ("[1, 2]", "1, from = 9, until = 3", "before it starts"),
        ("[[scenario]]", "[parameters]\nexogenus = 0\n[[scenario]]", "exogenous"),
        ("[[scenario]]", "[parameters]\nfoi = 'nowhere'\n[[scenario]]", "nowhere"),
    ],
)
def test_bad_studies_exit_2_and_write_nothing(cli, tmp_path, right, wrong, cause):
    (tmp_path / "study.toml").write_text(STUDY.replace(right, wrong))
    run = cli("project", tmp_path / "study.toml", "--out", tmp_path / "out")
    assert run.exit_code == 2
    assert cause in run.output
    assert [path.name for path in tmp_path.iterdir()] == ["study.toml"]


def test_init_writes_a_study_that_runs_and_never_overwrites(cli, tmp_path):
    assert cli("init", "--out", tmp_path, "--country", "FR").exit_code == 0
    run = cli("project", tmp_path / "study.toml", "--out", tmp_path / "out", "--no-report", "--quiet")
    assert (run.exit_code, run.output) == (0, "")
    assert vz.load(tmp_path / "out").settings["population"] == "France"
    (tmp_path / "zoster.csv").write_text("mine")
    assert cli("init", "--out", tmp_path, "--country", "FR").exit_code == 2
    assert (tmp_path / "zoster.csv").read_text() == "mine"


def test_the_demo_runs_the_chain_and_says_that_it_is_simulated(cli, tmp_path):
    run = cli("demo", "--out", tmp_path)
    assert run.exit_code == 0, run.output
    assert run.output.count("report.html") == 1
    assert run.output.strip().endswith(str(tmp_path / "project" / "report.html"))
    for step in ("foi", "fit", "sample", "project"):
        assert "simulated" in json.loads((tmp_path / step / "summary.json").read_text())["warnings"][0]
    zoster = pd.read_csv(tmp_path / "project" / "outcomes.csv").query("outcome == 'zoster'")
    assert ((zoster["lower"] < zoster["value"]) & (zoster["value"] < zoster["upper"])).all()
