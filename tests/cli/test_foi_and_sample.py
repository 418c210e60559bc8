import json

import pandas as pd
import pytest

import vzvjax as vz
from vzvjax.analyses.examples import simulated as examples

RATES = ["waning", "endogenous_boosting", "reactivation", "waned_fraction", "incidence"]


@pytest.fixture(scope="module")
def folder(cli, tmp_path_factory):
    folder = tmp_path_factory.mktemp("chain")
    examples.simulated_serology().to_csv(folder / "serology.csv", index=False)
    examples.simulated_zoster().to_csv(folder / "zoster.csv", index=False)
    outcome = cli(
        "foi", folder / "serology.csv", "--country", "NLD", "--bootstrap", 40, "--out", folder / "foi"
    )
    assert outcome.exit_code == 0
    return folder


def test_foi_writes_the_documented_files(folder):
    summary = json.loads((folder / "foi" / "summary.json").read_text())
    assert summary["r0"] == pytest.approx(examples.R0, rel=0.05)
    assert len(summary["q"]) == 1 and summary["log_likelihood"] < 0
    assert list(pd.read_csv(folder / "foi" / "foi.csv"))[:2] == ["age", "force_of_infection"]
    assert "R0 is" in (folder / "foi" / "report.html").read_text()


def test_sample_writes_the_documented_files(cli, folder, tmp_path):
    options = ["--chains", 2, "--warmup", 100, "--draws", 50, "--prior", "exogenous=beta(8, 2)"]
    outcome = cli("sample", folder / "zoster.csv", "--foi", folder / "foi", "--out", tmp_path, *options)
    assert outcome.exit_code == 0
    assert "Warning: The smallest effective sample size" in outcome.stderr
    assert {"max_rhat", "min_ess", "divergences"} <= json.loads(
        (tmp_path / "summary.json").read_text()
    ).keys()
    columns = list(pd.read_csv(tmp_path / "rates.csv"))
    assert columns == ["age", *RATES, *(f"{name}_{end}" for name in RATES for end in ("lower", "upper"))]
    assert "beta(8, 2)" in (tmp_path / "report.html").read_text()
    assert vz.load(tmp_path).data.sizes["draw"] == 100


@pytest.mark.parametrize(
    ("command", "options", "message"),
    [
        ("foi", ["--country", "Nederlands"], "Netherlands"),
        ("foi", ["--breaks", "five"], "as in --breaks 5,10,20"),
        ("sample", ["--prior", "waning"], "needs a name and a distribution"),
        ("sample", ["--prior", "wanning=beta(1, 9)"], "Did you mean 'waning'"),
        ("sample", ["--exogenous", "85"], "write 0.85"),
    ],
)
def test_bad_options_exit_2_and_write_nothing(cli, folder, tmp_path, command, options, message):
    inputs = (
        [folder / "serology.csv"] if command == "foi" else [folder / "zoster.csv", "--foi", folder / "foi"]
    )
    outcome = cli(command, *inputs, "--out", tmp_path / "out", *options)
    assert outcome.exit_code == 2
    assert message in outcome.stderr
    assert not list(tmp_path.iterdir())
