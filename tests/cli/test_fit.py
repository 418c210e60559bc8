import json

import pandas as pd
import pytest

import vzvjax as vz
from vzvjax.analyses.examples import simulated as examples

RATES = ["waning", "endogenous_boosting", "reactivation", "waned_fraction", "incidence"]


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    examples.simulated_zoster().to_csv(folder / "zoster.csv", index=False)
    force = pd.DataFrame({"age": range(101), "force_of_infection": examples.true_force_of_infection()})
    force.to_csv(folder / "foi.csv", index=False)
    return folder / "zoster.csv", "--foi", folder / "foi.csv"


def test_fit_writes_the_documented_files(cli, inputs, tmp_path):
    outcome = cli("fit", *inputs, "--out", tmp_path, "--exogenous", "0.9", "--bootstrap", 20)
    assert outcome.exit_code == 0
    assert "exogenous boosting held at 0.9" in outcome.stdout
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary["converged"] is True
    assert summary["df"] == 10
    assert summary["parameters"]["exogenous"] == 0.9
    columns = list(pd.read_csv(tmp_path / "rates.csv"))
    assert columns == ["age", *RATES, *(f"{name}_{end}" for name in RATES for end in ("lower", "upper"))]
    assert "What the data identify" in (tmp_path / "report.html").read_text()
    assert vz.load(tmp_path).plot().axes[0].get_ylabel() == "Zoster cases per 1,000 person-years"


def test_a_model_with_nothing_to_fit_still_has_a_report(cli, inputs, tmp_path):
    held = ["--waning", "0.1", "--exogenous", "none", "--reactivation", "0.01"]
    assert cli("fit", *inputs, "--out", tmp_path, *held).exit_code == 0
    assert "What the data identify" not in (tmp_path / "report.html").read_text()
    assert vz.load(tmp_path).summary["df"] == 0


def test_compare_writes_the_documented_table(cli, inputs, tmp_path):
    assert cli("compare", *inputs, "--out", tmp_path, "--intervals", "4", "--starts", 1).exit_code == 0
    models = pd.read_csv(tmp_path / "models.csv", dtype=str)
    assert list(models)[:8] == [
        "variant",
        "intervals",
        "exogenous",
        "recurrent",
        "log_likelihood",
        "df",
        "aic",
        "bic",
    ]
    assert models.iloc[6, :4].tolist() == ["6*", "4", "true", "false"]
    assert "lowest AIC" in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize(
    ("command", "option", "value", "message"),
    [
        ("fit", "--exogenous", "85", "write 0.85"),
        ("fit", "--solver", "exakt", "Did you mean 'exact'"),
        ("fit", "--country", "Nederlands", "Netherlands"),
        ("compare", "--intervals", "4-7", "as in --intervals 4,5,6,7"),
    ],
)
def test_bad_options_exit_2_and_write_nothing(cli, inputs, tmp_path, command, option, value, message):
    outcome = cli(command, *inputs, "--out", tmp_path / "out", option, value)
    assert outcome.exit_code == 2
    assert message in outcome.stderr
    assert not list(tmp_path.iterdir())
