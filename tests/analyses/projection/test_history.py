"""Projections that continue from a country's past."""

import numpy as np
import pytest

import vzvjax as vz

CASES = ["varicella", "breakthrough", "zoster"]
PAST_COVERAGE = [0.2, 0.4, 0.6, 0.8]
DOSES = vz.Dose("varicella", 1, coverage_by_year=PAST_COVERAGE), vz.Dose("rzv", 65, 0.6)
HISTORY = vz.History(*DOSES, from_year=2010)


def yearly(result, scenario, outcomes=CASES):
    return result.data["value"].sel(scenario=scenario, outcome=outcomes)


@pytest.fixture(scope="module")
def country():
    return vz.Population.from_country("NLD")


@pytest.fixture(scope="module")
def continued(country):
    shingrix = vz.Programme(DOSES[1], name="shingrix only")
    return vz.project(country, shingrix, years=30, start=2020, history=HISTORY)


def test_as_now_is_the_rest_of_one_unbroken_run(country, continued):
    whole = vz.project(country, vz.Programme(*DOSES, name="whole"), years=30, start=2010)
    outcomes = [*CASES, "doses"]
    np.testing.assert_allclose(
        yearly(continued, "as now", outcomes)[:20], yearly(whole, "whole", outcomes)[10:], rtol=1e-6
    )


def test_no_vaccination_means_stopping(country, continued):
    stopped = vz.Programme(*(vz.Dose(**vars(dose) | {"until": 2019}) for dose in DOSES), name="stopped")
    whole = vz.project(country, stopped, years=30, start=2010)
    np.testing.assert_allclose(
        yearly(continued, "no vaccination")[:20], yearly(whole, "stopped")[10:], rtol=1e-6
    )


def test_results_begin_at_start_and_compare_with_as_now(continued):
    scenarios = continued.tables["scenarios"].set_index("scenario")
    assert continued.summary["comparator"] == "as now"
    assert continued.tables["outcomes"]["year"].min() == 2020
    lost = {name: yearly(continued, name, "qalys_lost").values for name in ("as now", "no vaccination")}
    gained = (lost["as now"] - lost["no vaccination"]) @ 1.035 ** -np.arange(30)
    assert scenarios["qalys_gained"]["no vaccination"] == pytest.approx(gained)
    assert any("'shingrix only' stops the history's varicella" in each for each in continued.warnings)


def test_a_year_of_fewer_contacts_is_followed_by_more_chickenpox(country, continued):
    locked_down = vz.History(*DOSES, from_year=2010, contacts={2018: 0.3, 2019: 0.3})
    result = vz.project(country, [], years=30, start=2020, history=locked_down)
    after, usual = (yearly(each, "as now", "varicella")[:6].sum() for each in (result, continued))
    assert after > 1.1 * usual


def test_any_scenario_can_be_the_comparator(country, continued):
    result = vz.project(country, [], years=30, start=2020, history=HISTORY, comparator="no vaccination")
    benefit, reverse = (
        each.tables["scenarios"].set_index("scenario")["net_benefit"] for each in (result, continued)
    )
    assert benefit["as now"] == pytest.approx(-reverse["no vaccination"])
    with pytest.raises(vz.InputError, match="Did you mean 'as now'"):
        vz.project(country, [], start=2020, history=HISTORY, comparator="as-now")


def test_optimize_spends_its_budget_on_top_of_the_comparators(country, continued):
    spent = yearly(continued, "as now", "vaccine_cost").values
    budget = 0.1 * country.counts[1] * 30
    more = vz.Programme(vz.Dose("varicella", 1, 1), vz.Dose("rzv", 65, coverage_by_year=[0.6]))
    result = vz.optimize(country, more, years=30, start=2020, history=HISTORY, budget=budget)
    extra = yearly(result, result.summary["best"], "vaccine_cost").values - spent
    assert result.summary["comparator"] == "as now"
    assert extra.max() == pytest.approx(budget, rel=0.01)


def test_a_tornado_runs_the_history_again_at_each_end(country, continued):
    options = {"years": 30, "start": 2020, "history": HISTORY}
    table = vz.sensitivity(country, [], method="tornado", ranges={"take_1": (0.5, 0.9)}, **options)
    row = table.tables["sensitivity"].query("scenario == 'no vaccination' and outcome == 'breakthrough'")
    low = vz.project(country, [], parameters={"take_1": 0.5}, **options)
    assert row["at_low"].item() == pytest.approx(float(yearly(low, "no vaccination", "breakthrough").sum()))
    assert row["at_low"].item() > 1.1 * row["at_high"].item()
