import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import vzvjax as vz
from vzvjax.analyses.projection import plan as planning
from vzvjax.analyses.projection.simulators.base import Simulated, Simulator, prepare
from vzvjax.core.events import Events

YEARS = 30


def one_dose(coverage, name=None, **settings):
    return vz.Programme(vz.Dose("varicella", 1, coverage, **settings), name=name)


def yearly(result, outcome, column="value"):
    rows = result.tables["outcomes"].query("outcome == @outcome")
    return rows[column].to_numpy().reshape(-1, YEARS)


@pytest.fixture(scope="module")
def country():
    return vz.Population.from_country("NLD")


@pytest.fixture(scope="module")
def result(country):
    return vz.project(country, [one_dose(0.5), one_dose(0.9, "high")], years=YEARS, start=2030, by_age=True)


def test_tables_have_the_promised_columns(result):
    outcomes = result.tables["outcomes"]
    assert list(outcomes) == ["scenario", "year", "outcome", "value", "lower", "upper"]
    assert list(outcomes["scenario"].unique()) == ["no vaccination", "varicella at 1 (50%)", "high"]
    assert (outcomes["year"].min(), outcomes["year"].max()) == (2030, 2059)
    assert np.isfinite(outcomes["value"]).all()
    assert outcomes[["lower", "upper"]].isna().all(axis=None)
    assert list(result.tables["by_age"]) == ["scenario", "year", "age", "outcome", "value"]


@pytest.mark.parametrize("outcome", ["varicella", "breakthrough", "zoster", "population"])
def test_ages_add_up_to_the_totals(result, outcome):
    by_age = result.tables["by_age"].query("outcome == @outcome")["value"].to_numpy()
    np.testing.assert_allclose(by_age.reshape(-1, YEARS, 101).sum(axis=2), yearly(result, outcome))


def test_scenario_totals_follow_from_the_yearly_outcomes(result):
    scenarios = result.tables["scenarios"]
    discount = 1.035 ** -np.arange(YEARS)
    qalys, cost, zoster = (yearly(result, name) for name in ("qalys_lost", "cost", "zoster"))
    gained, extra = (qalys[0] - qalys) @ discount, (cost - cost[0]) @ discount
    np.testing.assert_allclose(scenarios["net_benefit"], 20_000 * gained - extra)
    np.testing.assert_allclose(scenarios["zoster"], zoster.sum(axis=1))
    np.testing.assert_allclose(scenarios["zoster_peak_ratio"], (zoster / zoster[0]).max(axis=1))
    assert scenarios["dose1_coverage"].tolist()[1:] == [0.5, 0.9]
    assert scenarios["final_age_at_infection"].is_monotonic_increasing


def test_cohorts_hold_the_cases_of_those_alive_at_the_start(result):
    rows = result.tables["by_age"].query("outcome == 'zoster' and scenario == 'high'")
    expected = rows["value"][rows["age"] - (rows["year"] - 2030) == 40].sum()
    assert float(result.data["zoster_by_cohort"].sel(scenario="high", age=40)) == pytest.approx(expected)


def test_a_range_of_prices_moves_only_the_cost(country, result):
    varied = vz.project(country, one_dose(0.5), years=YEARS, runs=20, ranges={"varicella_dose": (20, 40)})
    np.testing.assert_allclose(yearly(varied, "zoster", "upper"), yearly(result, "zoster")[:2])
    spread = (yearly(varied, "cost", "upper") - yearly(varied, "cost", "lower"))[1] / yearly(varied, "doses")[
        1
    ]
    assert np.all((spread > 17) & (spread < 20))
    chance = varied.tables["acceptability"].groupby("willingness_to_pay")["probability_best"].sum()
    np.testing.assert_allclose(chance, 1)


def test_a_range_of_a_parameter_brackets_its_middle(country):
    middle = vz.project(country, one_dose(0.9), years=YEARS, parameters={"exogenous": 0.5})
    varied = vz.project(country, one_dose(0.9), years=YEARS, runs=12, ranges={"exogenous": (0.2, 0.8)})
    assert (yearly(varied, "zoster", "lower") < yearly(middle, "zoster")).all()
    assert (yearly(varied, "zoster", "upper") > yearly(middle, "zoster")).all()


def test_a_users_burden_table_replaces_its_columns(country, result):
    own = pd.DataFrame({"age": ["0-49", "50+"], "neuralgia_share": [0.5, 0.5]})
    changed = vz.project(country, [], years=YEARS, economics=vz.Economics(burden=own))
    np.testing.assert_allclose(yearly(changed, "neuralgia"), yearly(changed, "zoster") / 2)
    np.testing.assert_allclose(yearly(changed, "deaths")[0], yearly(result, "deaths")[0])


class FailsAtHalfCoverage(Simulator):
    def __init__(self, model, request):
        self.model, self.programmes = prepare(model, request), request.programmes
        for name in ("runs", "scenarios_per_chunk", "runs_per_chunk", "population", "parameters", "warnings"):
            setattr(self, name, getattr(self.model, name))

    def simulate(self, scenarios, runs):
        events = Events(*map(np.array, self.model.simulate(scenarios, runs).events))
        for row, index in enumerate(scenarios):
            if any(dose.coverage == 0.5 for dose in self.programmes[index].doses):
                events.cases[row, :, -1] = np.nan
        return Simulated(events)


def test_a_failed_scenario_is_named_and_the_others_are_kept(country, result, monkeypatch):
    monkeypatch.setattr(planning, "prepare", FailsAtHalfCoverage)
    partial = vz.project(country, [one_dose(0.5, "bad"), one_dose(0.9, "high")], years=YEARS)
    assert partial.summary["failed"] == ["bad"]
    assert "'bad'" in partial.warnings[0]
    np.testing.assert_allclose(yearly(partial, "zoster"), yearly(result, "zoster")[[0, 2]])
    with pytest.raises(vz.NumericalError, match="every programme"):
        vz.project(country, one_dose(0.5), years=YEARS)


@pytest.mark.parametrize(
    ("programmes", "options", "cause"),
    [
        ([one_dose(0.5, "a"), one_dose(0.6, "a")], {}, "Two scenarios are named 'a'"),
        ([one_dose(0.5, "no vaccination")], {}, "named 'no vaccination'"),
        ([one_dose(0.5, from_year=2030)], {}, "Set start"),
        ([one_dose(0.5, from_year=5)], {"start": 2030}, "Write a calendar year"),
        ([vz.Dose("varicella", 1, 0.5)], {}, "must be a Programme"),
        ([], {"years": 10**9}, "years is"),
        ([], {"model": "agent"}, "Did you mean 'agents'"),
        ([], {"ranges": {"exogenous": (1, 0)}}, "lower end first"),
        ([one_dose(i / 200) for i in range(200)], {"years": 1000, "by_age": True}, "by age"),
    ],
)
def test_bad_requests_are_refused(country, programmes, options, cause):
    with pytest.raises(vz.InputError, match=cause):
        vz.project(country, programmes, **options)


def test_a_dose_outside_the_years_is_warned_of(country):
    late = vz.project(country, one_dose(0.5, "late", from_year=50), years=YEARS)
    assert any("never offered" in warning and "'late'" in warning for warning in late.warnings)


def test_names_stay_text(country, tmp_path):
    names = ["<script>alert(1)</script>", "=1+1", "../$\\frac$", "_水痘"]
    programmes = [one_dose(0.5, name) for name in names]
    hostile = vz.project(
        replace(country, name="<b>"), programmes, years=YEARS, economics=vz.Economics(currency="$")
    )
    hostile.save(tmp_path / "out")
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert "<script>" not in page and "<b>" not in page and "&lt;script&gt;" in page
    assert not pd.read_csv(tmp_path / "out" / "scenarios.csv")["scenario"].str.startswith("=").any()
    assert vz.load(tmp_path / "out").tables["scenarios"]["scenario"].tolist()[1:] == names
    assert [path.name for path in tmp_path.iterdir()] == ["out"]
    assert json.loads((tmp_path / "out" / "summary.json").read_text())["scenarios"] == 5
